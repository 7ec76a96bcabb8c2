"""Set a study's assumptions apart from its wording, its sources and its settings.

The assumptions are kept as plain tables, which can be changed one value at a time and made into a
study again. That study has no pilot, since the pilot's estimates are written into it. So it can be
planned without any data, but only by the formula. The table `BASIS` holds the choices that it
therefore lacks: to use the pilot's own variance, or to find the size by simulation.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from pspower.design.keys.durations import Years
from pspower.errors import InputError
from pspower.inputs.comparison_lists import LABEL_KEYS
from pspower.pilot.summary import PilotSummary
from pspower.planning.derived_inputs import TableInputs, derive_inputs
from pspower.report.amendment.versions import Version, is_sized_by_simulation
from pspower.study.loading import validate_study
from pspower.study.schema import COLUMN_KEYS, FORMAT, Study

LISTS = ("outcomes", "databases", "comparisons")
GROUP_LABELS = ("treated", "control")
PILOT_COLUMN_KEYS = ("column", *COLUMN_KEYS)


class TableId(NamedTuple):
    """Which table of a study this is.

    `table` is its name in a study file. For a member of one of the `LISTS`, `labels` has its name,
    or a comparison's five labels. They are in lower case, and empty where there is none.
    """

    table: str
    labels: tuple[str, ...] = ()

    @property
    def outcome_name(self) -> str:
        """The outcome that this table is, or that its comparison names, in lower case; else ""."""
        return self.labels[-1] if self.table in ("outcomes", "comparisons") else ""


DESIGN = TableId("design")
BASIS = TableId("basis")

Tables: TypeAlias = dict[TableId, dict[str, Any]]


@dataclass(frozen=True)
class Assumptions:
    """What one version of a study states.

    Attributes
    ----------
    tables
        The stated values that can bear on the answer, and the names of the lists' members. Any
        [score_distribution] is one value of the design, under that key.
    asides
        All else: the wording, the sources, and the settings that cannot move the answer.
    estimated
        The table and the key of each value that is a pilot's estimate.
    rows_of_counts
        The comparisons that come from a table of counts.
    """

    tables: Tables = field(default_factory=dict)
    asides: Tables = field(default_factory=dict)
    estimated: set[tuple[TableId, str]] = field(default_factory=set)
    rows_of_counts: set[TableId] = field(default_factory=set)


def find_default_labels(old: Study, new: Study) -> dict[str, str]:
    """Return the labels that a comparison has, in either version, if its row leaves them out.

    They are the same for both, so that a new name for a group does not make every row a new one.
    """
    labels = {key: getattr(new.study, key) or getattr(old.study, key) for key in GROUP_LABELS}
    outcome_names = {outcome.name for outcome in (*old.outcomes, *new.outcomes)}
    if len(outcome_names) == 1:
        labels["outcome"] = outcome_names.pop()
    return {key: label for key, label in labels.items() if label}


def member_id(table: str, values: Mapping[str, Any]) -> TableId:
    """Return the id of the outcome, database or comparison that has these values."""
    keys = LABEL_KEYS if table == "comparisons" else ("name",)
    return TableId(table, tuple((values.get(key) or "").casefold() for key in keys))


def assumptions_of(
    version: Version, default_labels: dict[str, str], *, has_estimates: bool
) -> Assumptions:
    """Return a version's assumptions. `default_labels` fill in what a comparison leaves out.

    `has_estimates` says that any pilot's estimates are known for both versions. If they are not,
    the settings by which a pilot is read are themselves taken for assumptions.
    """
    study = version.study
    stated = study.model_dump(mode="json", exclude_unset=True)
    design = stated.setdefault("design", {})
    if "score_distribution" in stated:
        design["score_distribution"] = stated["score_distribution"]
    assumptions = Assumptions()
    if has_estimates and version.plan and version.plan.pilot:
        assumptions.estimated.update(_write_in_estimates(stated, study, version.plan.pilot))

    basis = _take_out_basis(design, study)
    _add_table(assumptions, DESIGN, design, aside_keys=("check",))
    assumptions.asides[DESIGN]["check"] = study.design.check
    for outcome in stated["outcomes"]:
        aside_keys = ["unit", *(PILOT_COLUMN_KEYS if has_estimates else ())]
        if "follow_up" in outcome and not _is_duration(outcome["follow_up"]):
            aside_keys.append("follow_up")
        _add_table(assumptions, member_id("outcomes", outcome), outcome, tuple(aside_keys))
    for database in stated.get("databases", ()):
        _add_table(assumptions, member_id("databases", database), database)
    rows_of_counts = [default_labels | row for row in stated.get("counts", {}).get("rows", ())]
    typed_rows = [default_labels | row for row in stated.get("comparisons", ())]
    for row in (*rows_of_counts, *typed_rows):
        _add_table(assumptions, member_id("comparisons", row), row)
    assumptions.rows_of_counts.update(member_id("comparisons", row) for row in rows_of_counts)
    assumptions.tables[BASIS] = basis

    # These are dumped with their defaults, so that to spell one out changes nothing.
    for name in ("document", "study", "sensitivity", "simulation", "counts", "pilot"):
        table = getattr(study, name)
        if table is not None:
            values = table.model_dump(mode="json", exclude={"rows"}, exclude_none=True)
            if name == "pilot" and not has_estimates:
                assumptions.tables[TableId(name)] = values
            else:
                assumptions.asides[TableId(name)] = values
    return assumptions


def as_study(tables: Tables) -> Study:
    """Return the study that has these assumptions, or raise an `InputError` if they conflict."""
    design = dict(tables[DESIGN])
    data: dict[str, Any] = {"format": FORMAT, "design": design}
    if "score_distribution" in design:
        data["score_distribution"] = design.pop("score_distribution")
    for table_id, values in tables.items():
        if table_id.table in LISTS:
            data.setdefault(table_id.table, []).append(values)
    return validate_study(data, "The study")


def _add_table(
    assumptions: Assumptions,
    table_id: TableId,
    values: dict[str, Any],
    aside_keys: tuple[str, ...] = (),
) -> None:
    """Add one table, with its sources and its `aside_keys` set aside."""
    asides = {f"sources.{key}": source for key, source in values.pop("sources", {}).items()}
    asides |= {key: values.pop(key) for key in ("source", *aside_keys) if key in values}
    # A name is matched in any case, so a change of case is one of wording.
    asides |= {key: values[key] for key in ("name", *LABEL_KEYS) if key in values}
    if "unit" in asides:  # The effects are written in it.
        values["unit"] = asides["unit"]
    assumptions.tables[table_id] = values
    assumptions.asides[table_id] = asides


def _write_in_estimates(
    stated: dict[str, Any], study: Study, pilot: PilotSummary
) -> set[tuple[TableId, str]]:
    """Put a pilot's estimates into a study's plain data, as if they had been typed there.

    Return the table and the key of each.
    """
    estimated = set()

    def write_in(table_id: TableId, table: dict[str, Any], inputs: TableInputs) -> None:
        for key, derived in inputs.items():
            if derived.status == "pilot":
                table[key] = derived.value
                table.setdefault("sources", {}).setdefault(key, "pilot")
                estimated.add((table_id, key))

    inputs = derive_inputs(study, pilot)
    write_in(DESIGN, stated["design"], inputs.design)
    for outcome, outcome_inputs in zip(stated["outcomes"], inputs.outcomes, strict=True):
        write_in(member_id("outcomes", outcome), outcome, outcome_inputs)
    if inputs.pilot_scores:
        stated["design"]["score_distribution"] = inputs.pilot_scores.columns()
        estimated.add((DESIGN, "score_distribution"))
    return estimated


def _take_out_basis(design: dict[str, Any], study: Study) -> dict[str, Any]:
    """Return the table `BASIS`, and remove from the design what only a pilot's variance can use."""
    basis: dict[str, Any] = {"basis": "formula"}
    if study.design.calibration == "pilot":
        basis = {"basis": "pilot"} | study.design.stated_values("propensity", "assurance")
        for key in ("calibration", "propensity", "assurance"):
            design.pop(key, None)
    if is_sized_by_simulation(study):
        basis["basis"] = "simulation"
    return basis


def _is_duration(text: str) -> bool:
    """Return whether a `follow_up` is a length of time, such as "2 years", and not just wording."""
    try:
        Years.read("follow_up", text)
    except InputError:
        return False
    return True
