"""List the files that a data table is read from, and take their fingerprints.

A table is one file, or a folder of Parquet files, which are called its parts. A fingerprint is a
SHA-256 digest. Every study loads this module, so it must not import pandas, which is slow.
"""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

from pspower.errors import InputError
from pspower.files.text import too_large_error
from pspower.tables.data_file import DataFile
from pspower.tables.read.limits import MAX_FILE_BYTES

_PART_SUFFIXES = (".parquet", ".parq", ".pq", "")
_IGNORED_PREFIXES = ("_", ".")  # as in Spark and Arrow, which keep notes such as _SUCCESS


def parquet_parts(folder: Path) -> list[Path]:
    """Return the Parquet files in a folder and its subfolders, sorted by path."""
    parts = []
    for parent, subfolders, file_names in os.walk(folder):
        # os.walk enters only the subfolders that are left in this list.
        subfolders[:] = [name for name in subfolders if not name.startswith(_IGNORED_PREFIXES)]
        for name in file_names:
            if name.startswith(_IGNORED_PREFIXES):
                continue
            path = Path(parent, name)
            if path.suffix.lower() in _PART_SUFFIXES and path.is_file():
                parts.append(path)
    return sorted(parts, key=Path.as_posix)


def with_parquet_parts(paths: Iterable[Path]) -> list[Path]:
    """Return the paths and the parts of any folder among them: all that no output may replace."""
    files = []
    for path in paths:
        files.append(path)
        if os.path.isdir(path):
            files += parquet_parts(path)
    return files


def fingerprint_file(path: Path, role: str) -> DataFile:
    """Return the name and fingerprint of a data file or a Parquet folder.

    `role` is "data", "join" or "catalog". Raises InputError if the path is missing, unreadable or
    too large.
    """
    try:
        if path.is_dir():
            return _fingerprint_folder(path, role)
        if not path.is_file():
            raise InputError(f"Cannot read {path}: there is no such file.")
        _validate_total_size([path], path)
        return DataFile(role, path.name, _sha256(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _fingerprint_folder(folder: Path, role: str) -> DataFile:
    """Return a folder's record, whose digest is that of what sha256sum prints for its parts."""
    parts = parquet_parts(folder)
    if not parts:
        raise InputError(f"{folder} is a folder, and holds no Parquet file. Name a file in it.")
    _validate_total_size(parts, folder)
    part_digests = {part.relative_to(folder).as_posix(): _sha256(part) for part in parts}
    listing = "".join(f"{digest}  {name}\n" for name, digest in part_digests.items())
    folder_digest = hashlib.sha256(listing.encode(errors="replace")).hexdigest()
    return DataFile(role, folder.resolve().name, folder_digest, part_digests)


def _validate_total_size(files: list[Path], path_to_name: Path) -> None:
    if sum(file.stat().st_size for file in files) > MAX_FILE_BYTES:
        raise too_large_error(path_to_name, MAX_FILE_BYTES)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
