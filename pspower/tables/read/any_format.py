"""Read a pilot file in any of the formats that data arrive in."""

import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from pspower.errors import InputError
from pspower.files.packed import check_members, unpacked
from pspower.files.text import read_bytes
from pspower.messages.phrases import suggestion
from pspower.tables import column_names
from pspower.tables.read import delimited, excel, parquet, r_frames, sas_stata_spss
from pspower.tables.read.sources import MAX_UNPACKED_BYTES, Source
from pspower.tables.table import Request, Sheet, Table

_READERS: dict[str, Callable[[Source, Request], list[Sheet]]] = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".tab"), delimited.sheets),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls"), excel.sheets),
    **dict.fromkeys(sas_stata_spss.FUNCTIONS, sas_stata_spss.sheets),
    **dict.fromkeys((".rds", ".rdata", ".rda"), r_frames.sheets),
    ".parquet": parquet.sheets,
}
_PACKED = (".gz", ".bz2", ".xz")


def read_table(path: Path, request: Request) -> Table:
    suffix = ".parquet" if path.is_dir() else path.suffix.lower()
    if suffix in _PACKED:
        suffix = Path(path.stem).suffix.lower()
    _check_format(path, suffix)
    try:
        return _chosen(_sheets(path, suffix, request), path, request).load()
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"There is not enough memory to read {path}. Use a random sample of its rows."
        ) from None
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except Exception as error:  # each library has errors of its own, and some quote the data
        raise InputError(
            f"Cannot read {path}: it is damaged, or is not a {suffix} file "
            f"({type(error).__name__})."
        ) from error


def _check_format(path: Path, suffix: str) -> None:
    if suffix == ".sas7bcat":
        raise InputError(
            f"{path} holds labels and no data. Name the .sas7bdat file, and give this as catalog."
        )
    if suffix not in _READERS and path.suffix.lower() != ".zip":
        raise InputError(
            f"Cannot tell the format of {path}. Those read are {', '.join(_READERS)}, also when "
            f"packed as {', '.join(_PACKED)} or .zip."
        )


def _sheets(path: Path, suffix: str, request: Request) -> list[Sheet]:
    if suffix == ".zip":
        return _members(path, request)
    content: Path | bytes = path
    if path.suffix.lower() in _PACKED and not path.is_dir():
        content = unpacked(read_bytes(path, MAX_UNPACKED_BYTES), str(path), MAX_UNPACKED_BYTES)
    return _READERS[suffix](Source(str(path), suffix, content), request)


def _members(path: Path, request: Request) -> list[Sheet]:
    """The tables of each data file in a zip archive. A file that has none is passed over."""
    sheets, refusals = [], []
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if _is_data(member.filename)]
        members = [member for member in members if member.filename == request.sheet] or members
        check_members(members, str(path), MAX_UNPACKED_BYTES)
        for member in members:
            name, suffix = member.filename, PurePosixPath(member.filename).suffix.lower()
            source = Source(f"{path} ({name})", suffix, archive.read(member))
            try:
                found = _READERS[suffix](source, request)
            except InputError as error:
                refusals.append(error)
                continue
            sheets += [
                sheet._replace(name=f"{name}/{sheet.name}" if len(found) > 1 else name)
                for sheet in found
            ]
    if refusals and not any(_has(sheet, request.key) for sheet in sheets):
        raise refusals[0]
    if not sheets:
        raise InputError(f"{path} holds no file that ends in {', '.join(_READERS)}.")
    return sheets


def _is_data(member: str) -> bool:
    """macOS adds a ._ twin of each file that it packs."""
    path = PurePosixPath(member)
    return path.suffix.lower() in _READERS and not path.name.startswith(".")


def _has(sheet: Sheet, *wanted: str) -> bool:
    return bool(column_names.positions_of(wanted, sheet.header))


def _chosen(sheets: list[Sheet], path: Path, request: Request) -> Sheet:
    """The table that was named, or that alone has the key column."""
    named = {sheet.name: sheet for sheet in sheets}
    if request.sheet is not None and "" not in named:
        if request.sheet not in named:
            hint = suggestion(request.sheet, named) or f" It has {', '.join(named)}."
            raise InputError(f"{path} has nothing called {request.sheet}.{hint}")
        return named[request.sheet]
    fitting = [sheet for sheet in sheets if _has(sheet, request.key)] or sheets[:1]
    fitting = [sheet for sheet in fitting if _has(sheet, *request.sought)] or fitting
    if len(fitting) > 1:
        places = " and in ".join(sheet.name for sheet in fitting)
        remedy = "Save the one to join by itself" if request.sought else "Choose one with sheet"
        raise InputError(f"{path} has {request.key} in {places}. {remedy}.")
    return fitting[0]
