"""The files behind a pilot: which they are, their fingerprints, and their bytes."""

import hashlib
import io
import os
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

from pspower.errors import InputError
from pspower.files.text import too_large
from pspower.tables.data_file import DataFile

MAX_FILE_BYTES = 4 * 2**30
MAX_UNPACKED_BYTES = 2**30  # these are held in memory
_PART_ENDINGS = (".parquet", ".parq", ".pq", "")


@dataclass(frozen=True)
class Source:
    """A file on disk, or the bytes of one that was unpacked. `name` is for messages."""

    name: str
    suffix: str
    content: Path | bytes

    def open(self) -> BinaryIO:
        if isinstance(self.content, Path):
            return self.content.open("rb")
        return io.BytesIO(self.content)

    def read(self) -> bytes:
        return self.content.read_bytes() if isinstance(self.content, Path) else self.content

    def library(self, module: str) -> Any:
        """The optional library that reads it."""
        try:
            return import_module(module)
        except ImportError:
            raise InputError(
                f"Reading {self.suffix} files needs {module}. In pspower's folder, run: "
                'pip install ".[data]"'
            ) from None


def parts_of(folder: Path) -> list[Path]:
    """A Parquet folder's files. As in Spark and Arrow, a name that starts with _ or . is none."""
    parts = []
    for place, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(("_", "."))]
        paths = (Path(place, name) for name in names if not name.startswith(("_", ".")))
        parts += [path for path in paths if path.suffix.lower() in _PART_ENDINGS and path.is_file()]
    return sorted(parts, key=Path.as_posix)


def files_read(paths: Iterable[Path]) -> list[Path]:
    """These, and the parts of any folder among them: all that no output may replace."""
    return [file for p in paths for file in (p, *(parts_of(p) if os.path.isdir(p) else ()))]


def record_of(path: Path, role: str) -> DataFile:
    """A folder's fingerprint is that of its parts' fingerprints and names, one a line."""
    try:
        if not path.is_dir():
            if not path.is_file():
                raise InputError(f"Cannot read {path}: there is no such file.")
            return DataFile(role, path.name, *_digests([path], path))
        if not (parts := parts_of(path)):
            raise InputError(f"{path} is a folder, and holds no Parquet file. Name a file in it.")
        names = (part.relative_to(path).as_posix() for part in parts)
        digests = dict(zip(names, _digests(parts, path), strict=True))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    lines = "".join(f"{digest}  {name}\n" for name, digest in digests.items())
    whole = hashlib.sha256(lines.encode(errors="replace")).hexdigest()
    return DataFile(role, path.resolve().name, whole, digests)


def _digests(files: list[Path], whole: Path) -> list[Any]:
    if sum(file.stat().st_size for file in files) > MAX_FILE_BYTES:
        raise too_large(whole, MAX_FILE_BYTES)
    digests = []
    for path in files:
        with path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digests
