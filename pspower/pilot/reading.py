"""Read a pilot file in any of the formats that data arrive in."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from pspower.design.rules import suggestion
from pspower.errors import InputError
from pspower.files.r_data import read_r_file
from pspower.files.text import too_large
from pspower.pilot import names
from pspower.pilot.delimited import read_delimited
from pspower.pilot.table import MAX_FILE_BYTES, Request, Table, table_of

_MAX_R_BYTES = 2**30
_MAX_TITLE_ROWS = 50


def fingerprint(path: Path) -> str:
    try:
        if not path.is_file():
            raise InputError(f"Cannot read {path}: there is no such file.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise too_large(path, MAX_FILE_BYTES)
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def read_table(path: Path, request: Request) -> Table:
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"Cannot tell the format of {path}. Those read are {', '.join(_READERS)}.")
    try:
        return reader(path, request)
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own
        raise InputError(
            f"Cannot read {path}: it is damaged, or is not a {path.suffix} file ({error})."
        ) from error


def _optional(module: str, path: Path) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"Reading {path.suffix} files needs {module}. In pspower's folder, run: "
            'pip install ".[data]"'
        ) from None


def _excel(path: Path, request: Request) -> Table:
    def header_row(cells: pd.DataFrame) -> int | None:
        rows = ([names.plain(str(c)) for c in row if c != ""] for row in cells.to_numpy().tolist())
        key = names.plain(request.key)
        return next((i for i, row in enumerate(rows) if key in row and len(row) > 1), None)

    options: Any = {"header": None, "dtype": object, "keep_default_na": False}
    with pd.ExcelFile(path, engine="openpyxl") as book:
        tops = {
            str(name): pd.read_excel(book, name, nrows=_MAX_TITLE_ROWS, **options)
            for name in book.sheet_names
        }
        sheet = _one_of(tops, path, request, lambda top: header_row(top) is not None)
        cells: Any = pd.read_excel(book, sheet, **options)
    if cells.empty:
        raise InputError(f"The sheet {sheet} of {path} is empty.")
    row = header_row(cells[:_MAX_TITLE_ROWS])
    row = int((cells[:_MAX_TITLE_ROWS] != "").sum(axis=1).argmax()) if row is None else row
    return table_of(cells[row + 1 :].set_axis(cells.iloc[row].tolist(), axis=1), str(path), request)


def _r(path: Path, request: Request) -> Table:
    saved = read_r_file(path, _MAX_R_BYTES)
    objects = saved if isinstance(saved, dict) else {path.stem: saved}
    frames = {str(name): item for name, item in objects.items() if isinstance(item, pd.DataFrame)}
    if not frames:
        raise InputError(f"{path} holds no data frame. In R: saveRDS(as.data.frame(x), file)")
    chosen = _one_of(
        frames, path, request, lambda f: bool(names.positions_of([request.key], list(f)))
    )
    return table_of(frames[chosen], str(path), request)


def _one_of(
    tables: dict[str, Any], path: Path, request: Request, fits: Callable[[Any], bool]
) -> str:
    """The sheet, or the data frame, that was named or that alone has the key column."""
    if request.sheet is not None:
        if request.sheet not in tables:
            hint = suggestion(request.sheet, tables) or f" It has {', '.join(tables)}."
            raise InputError(f"{path} has nothing called {request.sheet}.{hint}")
        return request.sheet
    fitting = [name for name, table in tables.items() if fits(table)] or list(tables)[:1]
    if len(fitting) > 1:
        raise InputError(
            f"{path} has {request.key} in {' and in '.join(fitting)}. Choose one with sheet."
        )
    return fitting[0]


def _statistical(function: str) -> Callable[[Path, Request], Table]:
    def read(path: Path, request: Request) -> Table:
        load = getattr(_optional("pyreadstat", path), function)
        options = {"encoding": request.encoding} if request.encoding else {}
        header = load(str(path), metadataonly=True, **options)[1].column_names
        names.find(request.key, header, str(path))
        wanted = [header[index] for index in names.positions_of(request.wanted, header)]
        frame, details = load(str(path), usecols=wanted, **options)
        codes = {}
        for name, labels in details.variable_value_labels.items():
            # Labels on some values only, as on a score's two ends, leave the column a number.
            if name in frame and frame[name].dropna().isin(list(labels)).all():
                codes[name] = {str(label).strip(): code for code, label in labels.items()}
                frame[name] = frame[name].map(labels).astype("category")
        return replace(table_of(frame, str(path), request), header=header, codes=codes)

    return read


def _parquet(path: Path, request: Request) -> Table:
    file = _optional("pyarrow.parquet", path).ParquetFile(path)
    header = file.schema_arrow.names
    wanted = [header[index] for index in names.positions_of(request.wanted, header)]
    frame = file.read(wanted).to_pandas(ignore_metadata=True)
    return replace(table_of(frame, str(path), request), header=[name.strip() for name in header])


_READERS: dict[str, Callable[[Path, Request], Table]] = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".tab"), read_delimited),
    ".xlsx": _excel,
    ".dta": _statistical("read_dta"),
    ".sav": _statistical("read_sav"),
    ".sas7bdat": _statistical("read_sas7bdat"),
    ".xpt": _statistical("read_xport"),
    **dict.fromkeys((".rds", ".rdata", ".rda"), _r),
    ".parquet": _parquet,
}
