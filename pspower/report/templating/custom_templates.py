"""Hand out copies of the templates to edit, and find the files in a user's folder of them.

The manual calls a user's own templates house templates. Their folder, `template_dir`, holds only
the files that differ from the built-in ones: .j2 templates, which `environment.py` loads, and
perhaps a stylesheet, which `stylesheet.py` reads.

Each template that is handed out opens with a *stamp*, a comment that gives its version.
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from pspower.errors import InputError, OutputError
from pspower.files.writing import write_files
from pspower.report.templating.environment import builtin_files
from pspower.report.templating.stylesheet import STYLESHEET_NAME

TEMPLATES_VERSION = 2
_STAMP = re.compile(r"{#-?\s*pspower templates, version (\d{1,9})")

# Only these are promised to users. Within a version, none of their blocks is renamed or removed,
# and no block loses a value that it may use.
HANDED_OUT = ("section.j2", "answer.j2", "basis.j2", "confidence.j2", "terms.j2", STYLESHEET_NAME)


def copy_templates(folder: str | os.PathLike[str]) -> list[Path]:
    """Copy the templates and the stylesheet into a folder, to edit for `template_dir`.

    Delete the files and the sentences that you do not change. The built-in ones are then used in
    their place, with any later improvements.

    Parameters
    ----------
    folder
        The folder to copy to, which is made if need be. If it already has a file with the name of
        one of the copies, nothing is written.

    Returns
    -------
    list of Path
        The files written.
    """
    folder = Path(folder)
    contents = {folder / name: builtin_files()[name].encode() for name in HANDED_OUT}
    existing_names = [path.name for path in contents if path.exists()]
    if existing_names:
        raise OutputError(f"{folder} already has {', '.join(existing_names)}. Choose a new folder.")
    write_files(contents, inputs=(), new_folders=[folder])
    return list(contents)


def find_custom_templates(folder: Path) -> dict[str, Path]:
    """Return each template in a folder or its subfolders, by its path relative to the folder."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. `pspower templates {folder}` makes one.")
    return {
        path.relative_to(folder).as_posix(): path
        for path in folder.rglob("*.j2")
        if path.name != "page.html.j2"  # The HTML writer's page layout cannot be replaced.
    }


def stamped_names(folder: Path, sources: Mapping[str, str]) -> list[str]:
    """Return the names of those templates that have a stamp. One of a later version is refused."""
    names = []
    for name, source in sorted(sources.items()):
        stamp = _STAMP.search(source)
        if stamp and int(stamp[1]) > TEMPLATES_VERSION:
            raise InputError(
                f"{folder / name} is from a later release of pspower (templates of version "
                f"{stamp[1]}). Upgrade pspower to use it."
            )
        if stamp:
            names.append(name)
    return names


def custom_files(folder: Path) -> list[Path]:
    """Return the absolute paths that a section may read in a folder of custom templates.

    The stylesheet's path is included whether or not there is such a file.
    """
    folder = folder.absolute()
    return [*folder.rglob("*.j2"), folder / STYLESHEET_NAME]
