"""A study's pilot: read it, and fill in the values that the study leaves to it."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pspower.core.concordance import overlap_from_c_statistic
from pspower.errors import InputError
from pspower.pilot.specification import OutcomeColumn, Specification
from pspower.pilot.summary import Interval, OutcomeSummary, PilotSummary
from pspower.study.consistency import left_to_pilot
from pspower.study.schema import AnyOutcome, Study

if TYPE_CHECKING:
    from pspower.pilot.cohort import Cohort


class Filled(NamedTuple):
    """How a value that the study left out was found: `status` is "pilot" or "derived"."""

    value: float
    status: str
    interval: Interval | None = None


Fills = dict[int | None, dict[str, Filled]]  # by the outcome's index, or None for the design


def examine_pilot(
    study: Study, *, progress: bool = False, with_intervals: bool = True
) -> "tuple[Cohort, PilotSummary] | tuple[None, None]":
    if (table := study.pilot) is None:
        return None, None
    from pspower.pilot.analysis import summarize  # pandas takes a while to load
    from pspower.pilot.cohort import cohort_of

    columns = (
        OutcomeColumn(o.column, o.event, getattr(o, "time", None), o.type != "continuous")
        for o in study.outcomes
        if o.column
    )
    stated = table.model_dump(exclude={"file"}) | ({} if with_intervals else {"bootstrap": 0})
    spec = Specification(**stated, outcomes=tuple(columns), trim=study.design.trim)
    cohort = cohort_of(study._origin.folder / table.file, spec)
    return cohort, summarize(cohort, spec, progress=progress)


def position_in_pilot(study: Study, index: int) -> int | None:
    if not study.outcomes[index].column:
        return None
    return sum(bool(outcome.column) for outcome in study.outcomes[:index])


def outcome_in_pilot(study: Study, pilot: PilotSummary | None, index: int) -> OutcomeSummary | None:
    position = position_in_pilot(study, index)
    return None if pilot is None or position is None else pilot.outcomes[position]


def fills_of(study: Study, pilot: PilotSummary | None) -> Fills:
    design = study.design
    wanted = ["r"] * (design.r is None) + ["phi"] * (design.phi is None is design.c_statistic)
    fills: Fills = {None: _estimated(pilot, wanted) if pilot else {}}
    if design.c_statistic is not None:
        r = design.r or fills[None]["r"].value
        phi = overlap_from_c_statistic(np.array(r), np.array(design.c_statistic))
        fills[None]["phi"] = Filled(float(phi), "derived")
    needs_r_squared = design.propensity == "estimated" and design.calibration != "pilot"
    for index, outcome in enumerate(study.outcomes):
        if found := outcome_in_pilot(study, pilot, index):
            keys = left_to_pilot(outcome.model_dump(exclude_unset=True), needs_r_squared)
            fills[index] = _outcome_fills(outcome, found, keys, design.estimand)
    return fills


def completed(study: Study, fills: Fills) -> Study:
    def values(owner: int | None) -> dict[str, float]:
        return {key: filled.value for key, filled in fills.get(owner, {}).items()}

    outcomes = tuple(o.model_copy(update=values(index)) for index, o in enumerate(study.outcomes))
    return study.model_copy(
        update={"design": study.design.model_copy(update=values(None)), "outcomes": outcomes}
    )


def _estimated(found: PilotSummary | OutcomeSummary, keys: list[str]) -> dict[str, Filled]:
    return {
        key: Filled(float(f"{found.estimates[key]:.12g}"), "pilot", found.intervals.get(key))
        for key in keys
    }


def _outcome_fills(
    outcome: AnyOutcome, found: OutcomeSummary, keys: list[str], estimand: str
) -> dict[str, Filled]:
    fills = _estimated(found, keys)
    for key in fills.keys() & {"risk_control", "event_rate_control"}:
        risk = found.control_risks.get(estimand)  # in the target population, not the whole cohort
        if risk is None or risk.value > 1 - 1e-9:
            raise InputError(
                f"The pilot has too few events in {found.column} to estimate {key}. Give it."
            )
        fills[key] = Filled(float(f"{risk.value:.12g}"), "pilot", risk.interval)
    if outcome.type == "time-to-event" and "event_rate_treated" in fills:
        # The pilot's own treated rate would carry the pilot's effect into the size.
        control = outcome.event_rate_control or fills["event_rate_control"].value
        rate = 1 - math.pow(1 - control, outcome.hazard_ratio or 1)
        fills["event_rate_treated"] = Filled(float(f"{rate:.12g}"), "derived")
    return fills
