"""Write the rows of `Plan.to_frame`, or of an amendment, as a CSV file or an Excel workbook.

A row is a *bound* if it rests on a masked count. Its figures are then those at the count's limit.
"""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from pspower.files import tabular
from pspower.files.archives import pack, unpack
from pspower.files.seal import add_seal, is_sealed
from pspower.report.writers.rendering import GENERATOR, creation_time

_CSV_ENCODING = "utf-8-sig"  # Excel needs the byte-order mark to read UTF-8.
_WIDEST_COLUMN = 40  # characters
# The sign to show before each figure of a bound, in a row that looks for an increase. It is "<" if
# the true figure is less than the one stored.
_SIGNS_OF_INCREASE = {
    "events_below": "<",
    "power": "<",
    "simulated_power": "<",
    "ci_half_width": ">",
    "detectable_effect": ">",
    "detectable_opposite": "<",
}
_SIGNS_OF_DECREASE = _SIGNS_OF_INCREASE | {"detectable_effect": "<", "detectable_opposite": ">"}


def render_csv(frame: pd.DataFrame) -> bytes:
    """Return the rows as CSV. A label that a spreadsheet would run gets an apostrophe before it."""
    text = io.StringIO()
    tabular.write_csv(_records(frame), text)
    return text.getvalue().encode(_CSV_ENCODING)


def render_xlsx(frame: pd.DataFrame) -> bytes:
    """Return the rows as a workbook of one sheet. The same rows and date give the same bytes.

    Every label is stored as text. A bound is stored as a number, and shown after "<" or ">".
    """
    # A CSV file need not wait for openpyxl to load.
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("Rows")
    sheet.freeze_panes = "B2"
    for number, name in enumerate(frame.columns, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = _width(frame[name])
    sheet.append(list(frame.columns))
    for record in _records(frame):
        sheet.append(list(_cells(sheet, record)))

    saved = io.BytesIO()
    workbook.save(saved)
    members = unpack(saved.getvalue())
    members["docProps/core.xml"] = _properties()  # openpyxl stamps its own with the clock's time.
    return add_seal(pack(members))


def holds_other_data(path: Path, file_format: str, new_contents: bytes) -> bool:
    """Return whether there is a file at `path` that is not an earlier output in this format.

    An edited workbook is not one. A CSV file is taken for one if it has the same columns
    as the `new_contents` that are to replace it.
    """
    try:
        data = path.read_bytes() if path.is_file() else b""
    except OSError:  # Writing it will fail too, and explain why.
        return False
    if not data:
        return False
    if file_format == "xlsx":
        return not is_sealed(data)
    header, _, _ = new_contents.partition(b"\n")
    return not data.startswith(header + b"\n")


def _records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return each row's values by column, as plain Python values with None for a missing one."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def _cells(sheet: Any, record: dict[str, Any]) -> Iterator[object]:
    """Yield a row's values, as cells of this sheet where a plain value would be misread."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    signs = _SIGNS_OF_INCREASE if record.get("direction") == "increase" else _SIGNS_OF_DECREASE
    for name, value in record.items():
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            cell.data_type = "s"  # Otherwise "=1+1" would be a formula, and "#N/A" an error.
            yield cell
        elif record.get("is_bound") and name in signs and value is not None:
            cell = WriteOnlyCell(sheet, value)
            cell.number_format = f'"{signs[name]}"General;"{signs[name]}"-General'
            yield cell
        else:
            yield value


def _width(column: "pd.Series[Any]") -> int:
    """Return the width in characters that shows a column's name, and its labels if it has any."""
    labels = column.dropna().unique() if column.dtype == "string" else ()
    longest = max(len(str(text)) for text in (column.name, *labels))
    return min(longest, _WIDEST_COLUMN) + 2


def _properties() -> bytes:
    """Return the workbook's properties, which name the program that wrote it and the date."""
    from openpyxl.packaging.core import DocumentProperties
    from openpyxl.xml.functions import tostring

    date = creation_time().replace(tzinfo=None)
    properties = DocumentProperties(creator=GENERATOR, created=date, modified=date)
    return bytes(tostring(properties.to_tree()))
