"""What every reader takes and returns: a file of tables, and a table that is yet to be loaded."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

from pspower.errors import InputError
from pspower.tables import column_names
from pspower.tables.table import DataTable


@dataclass(frozen=True)
class TableFile:
    """A file of data tables, either on disk or unpacked into memory.

    Attributes:
        name: What messages call the file.
        suffix: The ending that gives its format, in lower case, such as ".csv".
        content: Its path, or its bytes if it came out of a compressed file.
    """

    name: str
    suffix: str
    content: Path | bytes

    def open(self) -> BinaryIO:
        if isinstance(self.content, Path):
            return self.content.open("rb")
        return io.BytesIO(self.content)

    def read_bytes(self) -> bytes:
        if isinstance(self.content, Path):
            return self.content.read_bytes()
        return self.content

    def import_library(self, module: str) -> ModuleType:
        """Return an optional library that this format needs, or say how to install it."""
        try:
            return import_module(module)
        except ImportError:
            raise InputError(
                f"Reading {self.suffix} files needs {module}. In pspower's folder, run: "
                'pip install ".[data]"'
            ) from None


@dataclass(frozen=True)
class ListedTable:
    """One of a file's tables, of which only the name and the header have been read.

    Attributes:
        name: The name by which a user chooses it, or "" where there is nothing to choose.
        header: The names of all its columns.
        load: A function that reads the wanted columns.
    """

    name: str
    header: Sequence[str]
    load: Callable[[], DataTable]

    def has_any_column(self, *names: str) -> bool:
        return bool(column_names.matching_positions(names, self.header))
