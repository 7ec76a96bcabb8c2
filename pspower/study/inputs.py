"""The files that a study rests on, so that no output replaces one."""

import contextlib
import warnings
from pathlib import Path

from pspower.errors import InputError, PSpowerWarning
from pspower.study import syntax
from pspower.study.schema import Study


def files_of(study: Study) -> list[Path]:
    """What it was read from, and its pilot."""
    origin = study._origin
    pilot = [(origin.folder / study.pilot.file).absolute()] if study.pilot else []
    return [*origin.files, *pilot]


def files_named_in(path: Path) -> list[Path]:
    """The same for a study file that has not been checked, and may be invalid."""
    data: object = None
    quiet = warnings.catch_warnings(action="ignore", category=PSpowerWarning)
    with quiet, contextlib.suppress(InputError):
        data = syntax.read_file(path)
    match data:
        case {"fingerprint": _, "study": {"pilot": {"file": str(name)}}}:
            return [path, path.parent / name]
        case {"pilot": {"file": str(name)}}:
            return [path, path.parent / name]
    return [path]
