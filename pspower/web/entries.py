"""What a request has entered in the form, and which of it counts."""

import re
from collections.abc import Iterable, Iterator, Mapping

from pspower.web.conditions import Unless
from pspower.web.fields import FIELDS, Field, Kind, row_fields

_ROW_NAME = re.compile(r"databases\.([1-9][0-9]{0,3})\.")
_MOST_ROWS = 200  # far above a study's limit, which has its own message
_BY_NAME = {field.name: field for field in FIELDS}


class Entries:
    """A database's row is named "databases.3". Numbers give the order, and may have gaps."""

    def __init__(self, values: Mapping[str, str], *new_rows: str) -> None:
        self.values = {name: values[name].strip() for name in values}
        numbers = {int(found[1]) for name in values if (found := _ROW_NAME.match(name))}
        self.rows = [f"databases.{number}" for number in sorted(numbers)[:_MOST_ROWS]]
        rows = (*self.rows, *new_rows)
        self.fields = _BY_NAME | {field.name: field for row in rows for field in row_fields(row)}
        self.values.setdefault("sizes", self._sizes())

    def __getitem__(self, name: str) -> str:
        return self.values.get(name, "")

    @property
    def kind(self) -> str:
        """The type of the outcome that the form edits."""
        return self["type"]

    def hiding(self, name: str) -> Iterator[Unless]:
        """The conditions that hide this field now."""
        for unless in self.fields[name].unless:
            if self.values.get(unless.switch) in unless.values and self.shows(unless.switch):
                yield unless

    def shows(self, name: str) -> bool:
        return name in self.fields and not any(self.hiding(name))

    def counts(self, name: str) -> bool:
        """Whether it is filled in, and is part of the study."""
        field = self.fields.get(name)
        if field is None or not self[name]:
            return False
        return all(self[field.value_name] in unless.keeps for unless in self.hiding(name))

    def counts_any(self, fields: Iterable[Field]) -> bool:
        return any(self.counts(field.name) for field in fields if field.kind is not Kind.SWITCH)

    def filled_rows(self) -> list[str]:
        """The databases that count: a row that is still blank does not."""
        return [row for row in self.rows if self.counts_any(row_fields(row))]

    def is_in_sight(self, field: Field) -> bool:
        if not self.shows(field.name):
            return False
        return field.beside is None or any(map(self.counts, (field.name, *field.beside)))

    def needed_by(self, switch: str) -> list[str]:
        """The fields in sight that its chosen option needs."""
        options = self.fields[switch].options if self.shows(switch) else ()
        chosen = (option for option in options if option.value == self[switch])
        return [name for option in chosen for name in option.needs if self.shows(name)]

    def _sizes(self) -> str:
        """For a request that does not say, such as a link from the first release."""
        if self.rows:
            return "databases"
        if self["design.n_treated"]:
            return "groups" if self["design.n_control"] else "treated"
        if self["design.n_control"]:
            return "controls"
        return "free" if self["question"] == "size" else "total"
