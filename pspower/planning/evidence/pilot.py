"""A study's pilot: read it, and find each outcome in it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from pspower.design.estimands import estimand_named
from pspower.pilot.specification import OutcomeColumn, PilotSpecification
from pspower.pilot.summary import OutcomeSummary, PilotSummary
from pspower.study.schema import ADJUSTMENT_KEYS, COLUMN_KEYS, Study

if TYPE_CHECKING:
    from pspower.pilot.cohort.assembly import Cohort


def examine_pilot(
    study: Study, *, progress: bool = False, with_intervals: bool = True
) -> "tuple[Cohort, PilotSummary] | tuple[None, None]":
    """The rows to simulate from, and the estimates."""
    if (table := study.pilot) is None:
        return None, None
    from pspower.pilot.cohort.assembly import build_cohort
    from pspower.pilot.cohort.preparation import PilotSources
    from pspower.pilot.estimate.analysis import study_population, summarize_cohort
    from pspower.pilot.estimate.planned_adjustment import adjusted  # pandas takes a while to load

    columns = (
        OutcomeColumn(o.column, is_event=o.kind.traits.is_event, **o.given(*COLUMN_KEYS))
        for o in study.outcomes
        if o.column
    )
    stated = table.model_dump(exclude={"file", "join", "catalog"})
    stated |= {} if with_intervals else {"bootstrap": 0}
    spec = PilotSpecification(**stated, outcomes=tuple(columns), trim=study.design.trim)
    folder = study._origin.folder
    others, catalog = [folder / name for name in table.join or ()], table.catalog
    cohort = build_cohort(
        PilotSources(folder / table.file, others, catalog and folder / catalog), spec
    )
    summary, design = summarize_cohort(cohort, spec, progress=progress), study.design
    if not design.kind.is_published:
        adjustment = design.kind.with_values(design.given(*ADJUSTMENT_KEYS))
        found = adjusted(cohort, summary, adjustment, estimand_named(design.estimand))
        summary = replace(summary, adjusted=found)
    return study_population(cohort, spec), summary


def position_in_pilot(study: Study, index: int) -> int | None:
    if not study.outcomes[index].column:
        return None
    return sum(bool(outcome.column) for outcome in study.outcomes[:index])


def outcome_in_pilot(study: Study, pilot: PilotSummary | None, index: int) -> OutcomeSummary | None:
    position = position_in_pilot(study, index)
    return None if pilot is None or position is None else pilot.outcomes[position]
