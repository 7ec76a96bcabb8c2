"""Find a column by the name that a user gives for it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from pspower.errors import InputError
from pspower.messages.phrases import shown, suggestion

_MAX_LISTED = 30


def plain(name: str) -> str:
    """A name without what R, Stata and SAS each change in it: case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", name)).casefold() or name.strip()


def positions_of(wanted: Iterable[str] | None, header: Sequence[str]) -> list[int]:
    """Every column that could be one of those wanted; all of them for None."""
    keys = None if wanted is None else set(map(plain, wanted))
    return [index for index, name in enumerate(header) if keys is None or plain(name) in keys]


def find(name: str, header: Sequence[str], source: str) -> str:
    """The header's own spelling of the name."""
    if name in header:
        return name
    matches = list(dict.fromkeys(other for other in header if plain(other) == plain(name)))
    if len(matches) > 1:
        raise InputError(
            f"{shown(name)} could be {' or '.join(matches)} in {source}. Spell it exactly."
        )
    if not matches:
        raise InputError(missing_column(name, header, source))
    return matches[0]


def missing_column(name: str, header: Sequence[str], source: str) -> str:
    hint = suggestion(name, header)
    # Without a header row, the "names" would be one patient's values.
    if not hint and any(re.fullmatch(r"[-+]?[\d.,]+", other) for other in header):
        hint = " Does it have a header row, with the names of the columns?"
    listed = ", ".join(header[:_MAX_LISTED]) + ", ..." * (len(header) > _MAX_LISTED)
    return f"{source} has no column {shown(name)}.{hint or f' Its columns are {listed}.'}"
