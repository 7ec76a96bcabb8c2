"""A table's columns as the user has described them: their missing codes, and which are flags."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import SupportsInt

from pspower.core import Mask
from pspower.formatting import counted, listing
from pspower.pilot.quality import missing_codes
from pspower.pilot.specification import EVERY_COLUMN, Specification
from pspower.pilot.summary import Step
from pspower.tables.columns import declared_missing, levels
from pspower.tables.columns.column import Column
from pspower.tables.columns.interpretation import column_of
from pspower.tables.columns.spelling import MAY_BE_LEVELS
from pspower.tables.table import Kind, Stored, Table


@dataclass
class ColumnsInUse:
    """Reads a column when it is first asked for, and notes what was done to it.

    `whole` is the table before `where`, in which a flag must be nothing but yes or empty.
    `blanks` has, where a column has any, the rows that came with no value, not even a code.
    """

    table: Table
    whole: Table
    spec: Specification
    steps: list[Step] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    read: dict[str, Column] = field(default_factory=dict)
    blanks: dict[str, Mask] = field(default_factory=dict)

    def __call__(self, name: str) -> Column:
        name = self.table.find(name)
        if name not in self.read:
            self.read[name] = self._column(name)
        return self.read[name]

    def own_codes(self, name: str) -> tuple[str, ...] | None:
        """The missing codes given for this column by name; None if it was not named."""
        lists = list(self._code_lists(name))
        return tuple(code for codes in lists for code in codes) if lists else None

    def _code_lists(self, name: str) -> Iterator[tuple[str, ...]]:
        for key, codes in (self.spec.missing_codes or {}).items():
            if key != EVERY_COLUMN and self.table.find(key) == name:
                yield codes

    def _column(self, name: str) -> Column:
        stored = self.table.column(name)
        self.warnings += filter(None, [stored.doubt])
        own = self.own_codes(name)
        codes = (self.spec.missing_codes or {}).get(EVERY_COLUMN, ()) if own is None else own
        unknown = declared_missing.declared_rows(stored)
        if unknown.any():
            self._note("declared-missing", name, "", unknown.sum())
        if codes:
            coded = declared_missing.coded_rows(stored, codes) & ~unknown
            unknown |= coded
            if own or coded.any():
                self._note("missing-codes", name, ", ".join(codes), coded.sum())
        column = self._interpreted(
            declared_missing.without(stored, unknown), has_no_codes=own == ()
        )
        if column.symbol:
            self._note("symbol", name, column.symbol, (~column.missing).sum())
        if not (blanks := column.missing & ~unknown).any():
            return column
        self.blanks[name] = blanks
        if self._is_flag(name, column, has_unknown=bool(unknown.any())):
            column = levels.with_blanks_as_no(column, blanks)
            self._note("flag", name, "", blanks.sum())
        return column

    def _interpreted(self, stored: Stored, *, has_no_codes: bool) -> Column:
        """NA is a level if the user says that nothing is a code, or a factor of places has it."""
        column = column_of(stored)
        if column.levels is None or not column.missing.any():
            return column
        if not (has_no_codes or missing_codes.holds_places(column)):
            return column
        kept = column_of(replace(stored, kept_words=MAY_BE_LEVELS if has_no_codes else ("NA",)))
        words = {x: rows for x, rows in kept.counts().items() if x in MAY_BE_LEVELS}
        if has_no_codes or stored.kind is Kind.CATEGORY:
            for word, rows in words.items():
                self._note("kept-level", column.name, word, rows)
            if words and has_no_codes and missing_codes.has_unknown_level(column):
                self.warnings.append(
                    f"The empty list for {column.name} also made a level of "
                    f"{listing(list(words))}. If that means missing, give it in missing_codes."
                )
            return kept
        self.warnings += [
            f"{column.name} is NA in {counted(rows, 'row')}, which was read as missing. If it is "
            f"a place, give {column.name} an empty list in missing_codes; if not, give NA there."
            for rows in words.values()
        ]
        return column

    def _is_flag(self, name: str, column: Column, *, has_unknown: bool) -> bool:
        """Y or empty is a convention. With another word for yes, it is only the likely meaning."""
        if name in map(self.table.find, self.spec.flags or ()):
            return True
        is_candidate = column.missing.all() or levels.only_yes(column)
        if has_unknown or not is_candidate:
            return False
        yes = levels.only_yes(column_of(self.whole.column(name)))
        if yes not in (None, "Y"):
            self.warnings.append(
                f"{name} is either {yes} or empty, so an empty cell was read as no. To confirm, "
                "name it in flags."
            )
        return yes is not None

    def _note(self, action: str, name: str, detail: str, affected: SupportsInt) -> None:
        self.steps.append(Step(action, len(self.table), name, detail, int(affected)))
