"""Hand out copies of the templates to edit, and list the files in a user's folder of them.

The manual calls a user's own templates house templates. Their folder, `template_dir`, holds only
the files that differ from the built-in ones: .j2 templates, which `environment.py` loads, and
perhaps a stylesheet, which `stylesheet.py` reads.
"""

import os
from pathlib import Path

from pspower.errors import OutputError
from pspower.files.writing import write_files
from pspower.report.templating.environment import builtin_files
from pspower.report.templating.stylesheet import STYLESHEET_NAME

# These files lay out the page, or belong to the web page's preview or to the comparison with R.
# A copy of one would have no effect on a section.
_NOT_HANDED_OUT = (
    "page.html.j2",
    "page.css",
    "validation.j2",
    "preview.j2",
)


def copy_templates(folder: str | os.PathLike[str]) -> list[Path]:
    """Copy the templates and the stylesheet into a folder, to edit for `template_dir`.

    Delete the copies that you do not change. The built-in files are then used in their place,
    with any later improvements.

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
    contents = {
        folder / name: text.encode()
        for name, text in sorted(builtin_files().items())
        if name not in _NOT_HANDED_OUT
    }
    existing_names = [path.name for path in contents if path.exists()]
    if existing_names:
        raise OutputError(f"{folder} already has {', '.join(existing_names)}. Choose a new folder.")
    write_files(contents, inputs=(), new_folders=[folder])
    return list(contents)


def custom_files(folder: Path) -> list[Path]:
    """Return the absolute paths that a section may read in a folder of custom templates.

    The stylesheet's path is included whether or not there is such a file.
    """
    folder = folder.absolute()
    return [*folder.rglob("*.j2"), folder / STYLESHEET_NAME]
