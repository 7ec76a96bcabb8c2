"""The files that a study rests on, so that no output replaces one."""

import contextlib
import warnings
from pathlib import Path

from pspower.errors import InputError, PSpowerWarning
from pspower.study import syntax
from pspower.study.schema import Study
from pspower.tables.read.fingerprints import with_parquet_parts


def files_of(study: Study) -> list[Path]:
    """What it was read from, and its pilot's files."""
    origin = study._origin
    names = study.pilot.file_names if study.pilot else []
    return [*origin.files, *with_parquet_parts((origin.folder / name).absolute() for name in names)]


def files_named_in(path: Path) -> list[Path]:
    """The same for a study file that has not been checked, and may be invalid."""
    data: object = None
    quiet = warnings.catch_warnings(action="ignore", category=PSpowerWarning)
    with quiet, contextlib.suppress(InputError):
        data = syntax.read_file(path)
    match data:
        case {"fingerprint": _, "study": {"pilot": dict(pilot)}} | {"pilot": dict(pilot)}:
            stated = (pilot.get(key) for key in ("file", "join", "catalog"))
            names = (name for x in stated for name in (x if isinstance(x, list) else [x]))
            return [
                path,
                *with_parquet_parts(path.parent / n for n in names if isinstance(n, str) and n),
            ]
    return [path]
