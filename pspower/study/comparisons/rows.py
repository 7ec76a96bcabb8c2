"""Turn the rows that a study lists into comparisons, each with its labels and validated values.

A row comes from [[comparisons]], from the table that [counts] names, or from [[databases]] that are
not pooled. A row that names no outcome gives one comparison for each of the study's outcomes.

A *masked* count is one that a data holder gives only as a limit, such as "<5".
"""

import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import ValidationError

from pspower.design.catalog import MEASURES, PARAMETERS
from pspower.design.keys.parameter import Style
from pspower.design.keys.shared import GROUPS
from pspower.design.outcomes.totals import PERSON_YEARS, TOTALS
from pspower.errors import InputError
from pspower.inputs.masked_counts import MaskedCount, read_count
from pspower.inputs.other_names import suggest_keys
from pspower.messages import phrases
from pspower.messages.message import Message, Place, error
from pspower.study.catalog_fields import ADJUSTMENT_KEYS
from pspower.study.comparisons.tables import ComparisonRow
from pspower.study.database_table import DatabaseTable
from pspower.study.databases import values_for_outcome
from pspower.study.fields import read_value
from pspower.study.outcome_table import OutcomeTable
from pspower.study.reading.explanations import explain_row
from pspower.study.schema import OUTCOME_TABLES, Design, Study

# The keys of [design] that a row may have its own value of. The others hold for the whole study.
DESIGN_KEYS = (
    *GROUPS,
    "sample_size",
    "r",
    "phi",
    "c_statistic",
    "already_matched",
    "estimand",
    "trim",
    "trim_scale",
    "power",
    "sig_level",
    "test",
    "standard_error",
    *ADJUSTMENT_KEYS,
)
_FEWEST_IN_GROUP = 2  # A smaller group has no variance.


class Labels(NamedTuple):
    """What tells one comparison from another. A label that the study does not use is None."""

    treated: str | None
    control: str | None
    subgroup: str | None
    database: str | None
    outcome: str


class RowLocation(NamedTuple):
    """The place in a study file, or in its table of counts, at which a row was stated.

    `place` is its table in the study file. For a row of [counts], `row_name` says where it is in
    the user's own table, as in "row 7". For any other row, that is None.
    """

    place: Place
    row_name: str | None = None

    def __str__(self) -> str:
        return f"{self.row_name} of the counts" if self.row_name else str(self.place)

    def locate(self, message: Message) -> Message:
        """Return the message with this row as its place, so that the author can find the row."""
        if self.row_name:
            values = {**message.values, "row_name": self.row_name}
            message = message._replace(text="In {row_name}: " + message.text, values=values)
        return message._replace(places=(self.place,))


class Comparison(NamedTuple):
    """One comparison of two groups, on one outcome.

    Attributes
    ----------
    labels
        Its groups, subgroup, database and outcome.
    outcome_index
        Which of the study's [[outcomes]] gives it its type and settings, counting from 0.
    values
        Its own validated values of the design's and the outcome's keys. A masked number of events
        is at its limit here, and a masked size is left out.
    is_masked
        Whether its number of events is masked, so that each of its figures is only a bound.
    reason
        The code of why its counts allow no answer, or None if they allow one. It is "empty-group",
        "masked-size", "no-events", "masked-events" (the limit would let everyone have an event),
        "masked-difference" (masked events give no bound on a difference) or "no-follow-up".
    source
        Where its values come from, or None if the study does not say.
    location
        Where it was stated.
    """

    labels: Labels
    outcome_index: int
    values: dict[str, Any]
    is_masked: bool
    reason: str | None
    source: str | None
    location: RowLocation


class KeptComparisons(NamedTuple):
    """A study's comparisons, kept so that they are read only once, and the tables they are from."""

    tables: tuple[object, ...]
    comparisons: list[Comparison]


def list_comparisons(study: Study) -> list[Comparison]:
    """Return the comparisons of a study that lists some, in the order of their rows.

    An InputError is raised for the first row that has an invalid key or value.
    """
    tables = (study.study, study.outcomes, study.databases, study.counts, study.comparisons)
    kept = study._comparisons
    # A copy of a study inherits what was kept, even if the copy has other rows.
    if kept is None or not all(map(operator.is_, kept.tables, tables)):
        kept = study._comparisons = KeptComparisons(tables, list(_read_comparisons(study)))
    return kept.comparisons


def _read_comparisons(study: Study) -> Iterator[Comparison]:
    for number, database in enumerate(study.databases, 1):
        yield from _comparisons_in_database(
            database, RowLocation(Place("databases", number)), study
        )

    reader = _RowReader(study)
    if study.counts:
        for number, row in enumerate(study.counts.rows or (), 1):
            location = RowLocation(Place("counts"), study._counts_notes.row_name(number))
            yield from reader.comparisons_of(row, location, row.source or study.counts.source)
    for number, row in enumerate(study.comparisons, 1):
        yield from reader.comparisons_of(row, RowLocation(Place("comparisons", number)), row.source)


def _comparisons_in_database(
    database: DatabaseTable, location: RowLocation, study: Study
) -> Iterator[Comparison]:
    """Yield a comparison for each outcome, in one of the [[databases]] that are not pooled."""
    design_values = database.stated_values(*GROUPS, "phi", "c_statistic")
    for index, outcome in enumerate(study.outcomes):
        labels = Labels(study.study.treated, study.study.control, None, database.name, outcome.name)
        values = design_values | values_for_outcome(database, outcome, study)
        yield Comparison(
            labels,
            index,
            values,
            is_masked=False,
            reason=None,
            source=database.source,
            location=location,
        )


class _RowReader:
    """Reads the rows of one study. A value that many rows share is validated only once."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._index_by_name = {
            outcome.name.casefold(): index for index, outcome in enumerate(study.outcomes)
        }
        # Each validated value is kept by its outcome's index, its key, and its repr as typed.
        self._validated: dict[tuple[int, str, str], object] = {}

    def comparisons_of(
        self, row: ComparisonRow, location: RowLocation, source: str | None
    ) -> list[Comparison]:
        """Return a row's one comparison, or if it names no outcome, one for each outcome."""
        try:
            return [
                self._comparison(row, index, name, location, source)
                for index, name in self._outcomes_of(row)
            ]
        except InputError as refusal:
            raise InputError(*map(location.locate, refusal.messages)) from None

    def _outcomes_of(self, row: ComparisonRow) -> list[tuple[int, str]]:
        """Return each outcome that a row is for: its index among [[outcomes]], and its name.

        An outcome that is not among those takes the settings of the first.
        """
        if row.outcome is not None:
            return [(self._index_by_name.get(row.outcome.casefold(), 0), row.outcome)]
        if "total_events" in row and len(self._study.outcomes) > 1:
            text = "The study has several outcomes. Give the `outcome` whose events these are."
            raise InputError(error("ambiguous-outcome", "outcome", text))
        return [(index, outcome.name) for index, outcome in enumerate(self._study.outcomes)]

    def _comparison(
        self, row: ComparisonRow, index: int, name: str, location: RowLocation, source: str | None
    ) -> Comparison:
        """Return a row's comparison on the outcome `name`, whose settings are those at `index`."""
        description, outcome = self._study.study, self._study.outcomes[index]
        treated, control = row.treated or description.treated, row.control or description.control
        labels = Labels(treated, control, row.subgroup, row.database, name)

        counts = _counts_of(row, outcome)
        values = {key: self._value(index, key, typed) for key, typed in row.other_values.items()}
        for key, count in counts.items():
            if not isinstance(count, MaskedCount):
                values[key] = count
            elif key == "total_events":
                values[key] = count.limit
        is_masked = isinstance(counts.get("total_events"), MaskedCount)
        reason = _reason_for_no_answer(counts, outcome)
        return Comparison(labels, index, values, is_masked, reason, source, location)

    def _value(self, index: int, key: str, typed: object) -> object:
        """Return the validated form of a value as it was typed, for the outcome at `index`."""
        entry = index, key, repr(typed)
        if entry not in self._validated:
            self._validated[entry] = _validated_value(key, typed, self._study.outcomes[index])
        return self._validated[entry]


def _counts_of(row: ComparisonRow, outcome: OutcomeTable) -> dict[str, float | MaskedCount]:
    """Return the sizes, events and person-years that a row states and its outcome can use."""
    stated = row.stated_values(*GROUPS, "total_events")
    counts: dict[str, float | MaskedCount] = {key: read_count(stated[key]) for key in stated}
    if "total_events" in counts and "total_events" not in outcome.keys_taken:
        raise InputError(_unknown_key("total_events", outcome))
    # A table of counts has person-years for every outcome. So they are dropped, and not refused,
    # where the outcome has no use for them, as a risk has none.
    return counts | row.stated_values(*(key for key in PERSON_YEARS if key in outcome.keys_taken))


def _reason_for_no_answer(
    counts: dict[str, float | MaskedCount], outcome: OutcomeTable
) -> str | None:
    """Return the code of why these counts allow no answer, or None if they allow one."""
    sizes = [counts[key] for key in GROUPS if key in counts]
    exact_sizes = [size for size in sizes if not isinstance(size, MaskedCount)]
    if any(size < _FEWEST_IN_GROUP for size in exact_sizes):
        return "empty-group"
    if len(exact_sizes) < len(sizes):
        return "masked-size"
    events = counts.get("total_events")
    if events == 0:
        return "no-events"
    if isinstance(events, MaskedCount) and len(exact_sizes) == len(GROUPS):
        could_be_everyone = events.limit >= sum(exact_sizes)
        if could_be_everyone and outcome.outcome.traits.is_event:
            return "masked-events"
    if isinstance(events, MaskedCount) and not MEASURES[outcome.measure_name].is_ratio:
        # Fewer events make a ratio less precise, so the limit is its best case. They make a
        # difference more precise, until too few are left. So no count gives a bound on that.
        return "masked-difference"
    if any(counts.get(key) == 0 for key in PERSON_YEARS):
        return "no-follow-up"
    return None


def _validated_value(key: str, typed: object, outcome: OutcomeTable) -> object:
    """Return a row's value of a key of [design] or of its outcome, in its standard form."""
    if key in DESIGN_KEYS:
        return _design_value(key, typed)
    if key not in outcome_keys(outcome):
        raise InputError(_unknown_key(key, outcome))
    parameter = outcome.keys_taken[key]
    if parameter.style is Style.EFFECT and MEASURES[outcome.measure_name].is_ratio:
        parameter = PARAMETERS[key]  # The outcome's own range may be that of a difference.
    return read_value(key, parameter, typed)


def _design_value(key: str, typed: object) -> object:
    """Return a row's value of a key of [design], validated as it would be in that table."""
    try:
        return getattr(Design.model_validate({key: typed}), key)
    except ValidationError as failure:
        raise InputError(*explain_row(failure)) from None


def outcome_keys(outcome: OutcomeTable) -> list[str]:
    """Return the keys of an outcome that a row may have its own value of."""
    return [key for key in outcome.assumption_keys if key != "measure"]


def other_keys(study: Study) -> set[str]:
    """Return the keys, besides labels and counts, that a row of this study may state."""
    keys = {*DESIGN_KEYS, *(key for outcome in study.outcomes for key in outcome_keys(outcome))}
    return keys - {*GROUPS, *TOTALS}


def _unknown_key(key: str, outcome: OutcomeTable) -> Message:
    """Return the error for a key that a row of this outcome cannot have."""
    if key in Design.model_fields and key != "sources":
        text = "`{key}` holds for the whole study. State it in [design]."
    elif key in type(outcome).model_fields and key not in (*TOTALS, "name", "sources"):
        text = (
            "`{key}` cannot differ between the rows of one outcome. Give this row's outcome an "
            "[[outcomes]] table of its own."
        )
    elif key in TOTALS or any(key in table.KEYS for table in OUTCOME_TABLES.values()):
        text = "`{key}` does not apply to {name}, which is a {type} outcome. <Leave it out>."
    else:
        known = [*ComparisonRow.model_fields, *DESIGN_KEYS, *outcome_keys(outcome)]
        advice = suggest_keys(key, {name: name for name in known})
        advice = f" {advice}" if advice else phrases.suggestion(key, known)
        return error("unknown-key", key, "Unknown key.{advice}", advice=advice)
    name = phrases.shown(outcome.name)
    return error("not-for-row", key, text, key=key, name=name, type=outcome.type)
