"""Interpret a table's columns as the user has described them, with `missing_codes` and `flags`.

A missing code is a value that stands for missing, such as 999. A flag is a column in which an empty
cell means no. The two kinds of gap are kept apart here: a cell with a missing code is unknown and
stays missing, while a blank cell came with no value at all, and in a flag becomes no.
"""

from dataclasses import dataclass, field, replace
from typing import SupportsInt

from pspower.core import Mask
from pspower.formatting import count_with_noun, listing
from pspower.pilot.quality import missing_codes
from pspower.pilot.specification import EVERY_COLUMN, PilotSpecification
from pspower.pilot.summary import PreparationStep
from pspower.tables.columns import declared_missing, levels
from pspower.tables.columns.column import Column
from pspower.tables.columns.interpretation import interpret_column
from pspower.tables.columns.spelling import MAY_BE_LEVELS
from pspower.tables.table import ColumnKind, DataTable, StoredColumn


@dataclass
class ColumnReader:
    """Interprets each column when it is first asked for, and records what was done to it.

    A column that nobody asks for is never interpreted, so it may hold anything.

    Attributes:
        table: The rows to read.
        unfiltered_table: The same table before `where`, on which a likely flag is judged.
        spec: The user's description of the pilot.
        steps: What has been done to the columns so far, for the record of the preparation.
        warnings: The warnings about the columns that have been read so far.
        columns_read: The columns that have been read so far, by their names in the file.
        blank_cells: A mask of the blank cells of each column that has been read and has any.
    """

    table: DataTable
    unfiltered_table: DataTable
    spec: PilotSpecification
    steps: list[PreparationStep] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns_read: dict[str, Column] = field(default_factory=dict)
    blank_cells: dict[str, Mask] = field(default_factory=dict)

    def column(self, name: str) -> Column:
        """Return the column that a name refers to, whatever its case, spaces and punctuation."""
        name = self.table.resolve_name(name)
        if name not in self.columns_read:
            self.columns_read[name] = self._read(name)
        return self.columns_read[name]

    def declared_codes(self, name: str) -> tuple[str, ...] | None:
        """Return the missing codes that the user gave for this column, named as in the file.

        An empty tuple is the user's statement that the column has no codes. None means that
        `missing_codes` does not name the column, though codes for every column may apply to it.
        """
        code_lists = [
            codes
            for key, codes in (self.spec.missing_codes or {}).items()
            if key != EVERY_COLUMN and self.table.resolve_name(key) == name
        ]
        if not code_lists:
            return None
        return tuple(code for codes in code_lists for code in codes)

    def _read(self, name: str) -> Column:
        stored = self.table.column(name)
        if stored.pending_warning:
            self.warnings.append(stored.pending_warning)
        declared_codes = self.declared_codes(name)
        is_unknown = self._find_unknown_cells(name, stored, declared_codes)
        column = self._interpret(
            declared_missing.set_missing(stored, is_unknown), has_no_codes=declared_codes == ()
        )
        if column.symbol:
            self._record("symbol", name, column.symbol, (~column.missing).sum())

        is_blank = column.missing & ~is_unknown
        if not is_blank.any():
            return column
        self.blank_cells[name] = is_blank
        if self._take_as_flag(name, column, has_unknown_cells=bool(is_unknown.any())):
            column = levels.with_blanks_as_no(column, is_blank)
            self._record("flag", name, "", is_blank.sum())
        return column

    def _find_unknown_cells(
        self, name: str, stored: StoredColumn, declared_codes: tuple[str, ...] | None
    ) -> Mask:
        """Return a mask of the cells whose value the file or the user has declared missing."""
        missing_by_file = declared_missing.rows_declared_missing(stored)
        if missing_by_file.any():
            self._record("declared-missing", name, "", missing_by_file.sum())

        codes = declared_codes
        if codes is None:
            codes = (self.spec.missing_codes or {}).get(EVERY_COLUMN, ())
        if not codes:
            return missing_by_file
        missing_by_user = declared_missing.rows_with_codes(stored, codes) & ~missing_by_file
        # Codes that were given for this very column are recorded even if they match nothing.
        if declared_codes or missing_by_user.any():
            self._record("missing-codes", name, ", ".join(codes), missing_by_user.sum())
        return missing_by_file | missing_by_user

    def _interpret(self, stored: StoredColumn, *, has_no_codes: bool) -> Column:
        """Return the stored values as numbers or a factor, deciding whether "NA" is a level.

        NA and NULL normally mean missing. They are levels if the user says that the column has no
        missing codes. Among places NA may be North America: it is a level if the file stores the
        column as a factor, and is missing, with a warning, if the file stores it as text.
        """
        column = interpret_column(stored)
        if column.levels is None or not column.missing.any():
            return column
        if not (has_no_codes or missing_codes.holds_places(column)):
            return column

        spellings = MAY_BE_LEVELS if has_no_codes else ("NA",)
        column_with_words = interpret_column(replace(stored, missing_spellings_as_levels=spellings))
        rows_by_word = {
            level: rows
            for level, rows in column_with_words.level_counts().items()
            if level in MAY_BE_LEVELS
        }
        if not has_no_codes and stored.kind is not ColumnKind.CATEGORY:
            for rows in rows_by_word.values():
                self.warnings.append(
                    f"{column.name} is NA in {count_with_noun(rows, 'row')}, which was read as "
                    f"missing. If it is a place, give {column.name} an empty list in "
                    "missing_codes; if not, give NA there."
                )
            return column

        for word, rows in rows_by_word.items():
            self._record("kept-level", column.name, word, rows)
        # The user may have given the empty list to keep a level such as Unknown, and not NA.
        if rows_by_word and has_no_codes and missing_codes.has_unknown_level(column):
            self.warnings.append(
                f"The empty list for {column.name} also made a level of "
                f"{listing(list(rows_by_word))}. If that means missing, give it in missing_codes."
            )
        return column_with_words

    def _take_as_flag(self, name: str, column: Column, *, has_unknown_cells: bool) -> bool:
        """Decide whether a column's blank cells mean no, and warn if that is only a guess.

        They do if the user names the column in `flags`, or if it holds nothing but one word for
        yes. "Y or empty" is an established convention; with any other word there is a warning.
        """
        if any(self.table.resolve_name(flag) == name for flag in self.spec.flags or ()):
            return True
        if has_unknown_cells:  # A file that has a code for unknown may not follow the convention.
            return False
        if not column.missing.all() and not levels.sole_yes_level(column):
            return False
        # The rows that `where` left out may show that the file has a word for no after all.
        word_for_yes = levels.sole_yes_level(interpret_column(self.unfiltered_table.column(name)))
        if word_for_yes is None:
            return False
        if word_for_yes != "Y":
            self.warnings.append(
                f"{name} is either {word_for_yes} or empty, so an empty cell was read as no. To "
                "confirm, name it in flags."
            )
        return True

    def _record(self, action: str, name: str, detail: str, affected_rows: SupportsInt) -> None:
        """Add a step to the record. docs/plan.md gives the meaning of each action's detail."""
        self.steps.append(
            PreparationStep(action, len(self.table), name, detail, int(affected_rows))
        )
