"""Read a study's pilot, and find each of the study's outcomes in it.

Only the outcomes that name a `column` are in the pilot. An outcome's *position* counts among those,
while its index counts among all of the study's.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from pspower.design.adjustments.stratification import Stratification
from pspower.design.catalog import MEASURES
from pspower.design.keys.durations import Years
from pspower.design.setting import Setting
from pspower.pilot.specification import OutcomeColumn, PilotSpecification, PlannedStrata
from pspower.pilot.summary import OutcomeSummary, PilotSummary
from pspower.study.catalog_fields import ADJUSTMENT_KEYS
from pspower.study.pilot_table import PilotTable
from pspower.study.schema import COLUMN_KEYS, Study

if TYPE_CHECKING:
    from pspower.pilot.cohort.assembly import Cohort


def examine_pilot(
    study: Study, *, progress: bool = False, with_intervals: bool = True
) -> "tuple[Cohort, PilotSummary] | tuple[None, None]":
    """Return the pilot's patients, to simulate from, and its estimates; Nones without a pilot.

    Without `with_intervals` the bootstrap is skipped, whatever the study asks for.
    """
    table, design = study.pilot, study.design
    if table is None:
        return None, None
    # These import pandas, which takes a while to load.
    from pspower.pilot.cohort.assembly import build_cohort
    from pspower.pilot.cohort.rows.preparation import PilotSources
    from pspower.pilot.estimate.analysis import study_population, summarize_cohort
    from pspower.pilot.estimate.planned_adjustment import adjusted

    specification = _specification(study, table, with_intervals=with_intervals)
    folder = study._origin.folder
    joined_files = [folder / name for name in table.join or ()]
    catalog_file = folder / table.catalog if table.catalog else None
    sources = PilotSources(folder / table.file, joined_files, catalog_file)

    cohort = build_cohort(sources, specification)
    # Bounds on the preference score are placed by the pilot's own treated share.
    stated = design.stated_values("trim", "trim_scale")
    setting = Setting(r=float(cohort.z.mean()), estimand=design.estimand, **stated)
    adjustment = design.chosen_adjustment.with_values(design.stated_values(*ADJUSTMENT_KEYS))
    strata = PlannedStrata(adjustment, setting) if isinstance(adjustment, Stratification) else None
    specification = replace(specification, trim=setting.kept_scores, strata=strata)
    keeps_scores = design.calibration == "scores" and study.observed_scores is None
    summary = summarize_cohort(cohort, specification, progress=progress, keeps_scores=keeps_scores)
    if not adjustment.is_weighting:  # The summary covers only weighting.
        setting = replace(setting, score_distribution=summary.score_distribution)
        result = adjusted(cohort, summary, adjustment, setting)
        if strata:
            result = replace(result, residual_biases=_residual_biases(study, cohort, strata))
        summary = replace(summary, adjusted=result)
    return study_population(cohort, specification), summary


def _residual_biases(
    study: Study, cohort: "Cohort", strata: PlannedStrata
) -> tuple[float | None, ...]:
    """Return the bias that the strata leave in each of the pilot's outcomes, in its own measure."""
    from pspower.pilot.estimate.strata_bias import measured_bias  # It imports pandas.

    weights = strata.weights(cohort.logits, cohort.z)
    measures = [MEASURES[table.measure_name] for table in study.outcomes if table.column]
    return tuple(
        measured_bias(cohort, outcome, weights, measure)
        for outcome, measure in zip(cohort.outcomes, measures, strict=True)
    )


def _specification(study: Study, table: PilotTable, *, with_intervals: bool) -> PilotSpecification:
    """Return what to estimate from the pilot, from its own table and the outcomes' columns."""
    columns = tuple(
        OutcomeColumn(
            outcome.column,
            is_event=outcome.outcome.traits.is_event,
            horizon=Years.read("horizon", outcome.stated_or_none("horizon"))
            if "horizon" in outcome
            else None,
            **outcome.stated_values(*COLUMN_KEYS),
        )
        for outcome in study.outcomes
        if outcome.column
    )
    options = table.model_dump(exclude={"file", "join", "catalog"})
    if not with_intervals:
        options["bootstrap"] = 0
    return PilotSpecification(**options, outcomes=columns)


def position_in_pilot(study: Study, index: int) -> int | None:
    """Return the position among the pilot's outcomes of the one at `index`; None if it has none."""
    if not study.outcomes[index].column:
        return None
    earlier_in_pilot = [outcome for outcome in study.outcomes[:index] if outcome.column]
    return len(earlier_in_pilot)


def outcome_in_pilot(study: Study, pilot: PilotSummary | None, index: int) -> OutcomeSummary | None:
    """Return the pilot's estimates for the outcome at `index`; None if it is not in a pilot."""
    position = position_in_pilot(study, index)
    if pilot is None or position is None:
        return None
    return pilot.outcomes[position]
