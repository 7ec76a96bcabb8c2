"""Find a column by the name that a user gives for it.

R, Stata and SAS each change the case, spaces and punctuation of a name, so "Blood pressure" may
arrive as Blood.pressure or BLOOD_PRESSURE. Names that differ only in these ways match. A header is
the list of a table's column names, as the file spells them.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from pspower.errors import InputError
from pspower.messages.phrases import shown, suggestion

_MAX_NAMES_LISTED = 30


class MissingColumnError(InputError):
    """A table has no column of the name that was asked for."""


def normalize_name(name: str) -> str:
    """Return the form in which names are compared: only the letters and digits, in lower case.

    A name that has neither, such as "%", is only stripped of the spaces around it.
    """
    letters_and_digits = re.sub(r"[\W_]+", "", unicodedata.normalize("NFC", name))
    return letters_and_digits.casefold() or name.strip()


def matching_positions(wanted: Iterable[str] | None, header: Sequence[str]) -> list[int]:
    """Return the positions in the header that match a wanted name, in order. None wants all."""
    if wanted is None:
        return list(range(len(header)))
    wanted_forms = {normalize_name(name) for name in wanted}
    return [
        position for position, name in enumerate(header) if normalize_name(name) in wanted_forms
    ]


def spelling_in_header(name: str, header: Sequence[str], source: str) -> str:
    """Return the header's spelling of a name. An exact match comes before any other.

    Raises InputError, which calls the table `source`, if no name matches or several do.
    """
    if name in header:
        return name
    matches = list(
        dict.fromkeys(header[position] for position in matching_positions([name], header))
    )
    if len(matches) > 1:
        raise InputError(
            f"{shown(name)} could be {' or '.join(matches)} in {source}. Spell it exactly."
        )
    if not matches:
        raise MissingColumnError(missing_column_message(name, header, source))
    return matches[0]


def missing_column_message(name: str, header: Sequence[str], source: str) -> str:
    """Return the message that the table called `source` has no such column, with a hint."""
    problem = f"{source} has no column {shown(name)}."
    similar_name_hint = suggestion(name, header)
    if similar_name_hint:
        return problem + similar_name_hint
    # Without a header row the "names" would be one patient's values, which must not be listed.
    if any(re.fullmatch(r"[-+]?[\d.,]+", column_name) for column_name in header):
        return f"{problem} Does it have a header row, with the names of the columns?"
    listed = ", ".join(header[:_MAX_NAMES_LISTED])
    if len(header) > _MAX_NAMES_LISTED:
        listed += ", ..."
    return f"{problem} Its columns are {listed}."
