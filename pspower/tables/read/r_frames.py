"""R's data frames, with what base R, haven and bit64 say of their columns."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pspower.errors import InputError
from pspower.files.packed import check_unpacked_size, unpacked
from pspower.files.text import known_encoding
from pspower.tables import column_names
from pspower.tables.read.sources import MAX_UNPACKED_BYTES, Source
from pspower.tables.table import Kind, Request, Sheet, Stored, Table, stored, table_of

if TYPE_CHECKING:
    from pspower.files.r_objects import RValue

_UNITS = {"secs": "seconds", "mins": "minutes"}
_SECONDS_A_DAY = 86_400


def sheets(source: Source, request: Request) -> list[Sheet]:
    from pspower.files.r_objects import saved_object  # rdata takes a while to load

    if isinstance(source.content, Path):
        check_unpacked_size(source.content.stat().st_size, source.name, MAX_UNPACKED_BYTES)
    data = unpacked(source.read(), source.name, MAX_UNPACKED_BYTES)
    saved = saved_object(data, request.encoding and known_encoding(request.encoding))
    objects = [(Path(source.name).stem, saved)] if _is_frame(saved) else saved.items()
    found = [
        Sheet(name, item.words("names"), partial(_table, item, source.name, request))
        for name, item in objects
        if _is_frame(item)
    ]
    if not found:
        raise InputError(
            f"{source.name} holds no data frame. In R: saveRDS(as.data.frame(x), file)"
        )
    return found


def _is_frame(item: "RValue") -> bool:
    return "data.frame" in item.words("class")


def _table(frame: "RValue", source: str, request: Request) -> Table:
    members, header = frame.items(), frame.words("names")
    chosen = [members[index] for index in column_names.positions_of(request.wanted, header)]
    vectors = [_vector(item) for _, item in chosen]
    rows = max((len(vector) for vector in vectors if vector is not None), default=0)
    columns = []
    for (name, item), vector in zip(chosen, vectors, strict=True):
        if vector is None:
            refusal = (
                f"{name} in {source} is not one plain value a row, but a matrix, a list or the "
                "like. In R, save what you need of it as a column of its own."
            )
            columns.append(stored(name, pd.Series(np.full(rows, np.nan)), refusal=refusal))
        else:
            columns.append(_column(name, item, vector, request.decimal))
    return table_of(source, header, columns)


def _vector(item: "RValue") -> Any:
    """scale() leaves a matrix of one column. lubridate's Period has only its seconds here."""
    shape = item.attributes["dim"].vector() if "dim" in item.attributes else [0]
    return (
        item.vector() if np.prod(shape[1:]) == 1 and "Period" not in item.words("class") else None
    )


def _column(name: str, item: "RValue", vector: Any, decimal: str | None) -> Stored:
    classes = item.words("class")
    described = partial(stored, name, title=" ".join(item.words("label")), decimal=decimal)
    if "factor" in classes:
        levels = np.array([None, *item.attributes["levels"].vector()], dtype=object)
        return described(pd.Series(levels[np.ma.filled(vector, 0)]), kind=Kind.CATEGORY)
    values = _series(vector, classes)
    if "Date" in classes:
        return described(values, kind=Kind.DATE)
    if "POSIXct" in classes:
        return described(values / _SECONDS_A_DAY, kind=Kind.DATE)
    if "difftime" in classes or "Duration" in classes:
        unit = "".join(item.words("units")) or "secs"
        return described(values, kind=Kind.DURATION, unit=_UNITS.get(unit, unit))
    return described(values, labels=_labels(item), declared=_declared(item))


def _series(vector: Any, classes: list[str]) -> "pd.Series[Any]":
    if "integer64" in classes:  # the bits of an integer, stored as a double; the lowest is NA
        whole = vector.view(np.int64)
        return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
    if vector.dtype == bool:
        return pd.Series(pd.arrays.BooleanArray(np.ma.getdata(vector), np.ma.getmaskarray(vector)))
    if vector.dtype == object:
        return pd.Series(vector)
    numbers = np.ma.filled(vector.astype(float), np.nan)
    return pd.Series(np.where(np.isnan(numbers), np.nan, numbers))  # R's own NA is a signalling one


def _labels(item: "RValue") -> dict[Any, str]:
    """As haven keeps them, or foreign."""
    labels = item.attributes.get("labels") or item.attributes.get("value.labels")
    if labels is None or (codes := labels.vector()) is None:
        return {}
    return dict(zip(codes.tolist(), labels.words("names"), strict=False))


def _declared(item: "RValue") -> tuple[tuple[Any, Any], ...]:
    found = {
        key: vector.tolist()
        for key in ("na_values", "na_range")
        if key in item.attributes and (vector := item.attributes[key].vector()) is not None
    }
    ranges = [(value, value) for value in found.get("na_values", ())]
    if "na_range" in found:
        low, high = found["na_range"]
        ranges.append((low, high))
    return tuple(ranges)
