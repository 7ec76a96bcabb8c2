"""The values that a study leaves out: from its pilot, its groups, its databases or each other."""

import math
from typing import Any, NamedTuple

import numpy as np

from pspower.core.score_laws.c_statistic import overlap_from_c_statistic
from pspower.design.adjustments.matching import MOST_CONTROLS
from pspower.design.keys.durations import Years
from pspower.design.keys.shared import GROUPS
from pspower.errors import InputError
from pspower.formatting import rounded, significant
from pspower.messages.message import error
from pspower.pilot.summary import Interval, OutcomeSummary, PilotSummary
from pspower.planning.calculation import Calculation, calculation_of
from pspower.planning.corrections import ALL
from pspower.planning.databases import overlap_of
from pspower.planning.evidence.pilot import outcome_in_pilot
from pspower.planning.open_group import other_group
from pspower.study.databases import BASELINES, FOLLOW_UPS, events_in_databases, given_by_all
from pspower.study.keys import left_to_pilot
from pspower.study.schema import Design, OutcomeTable, Study


class Filled(NamedTuple):
    """How a value that the study left out was found: `status` is pilot, derived or solved."""

    value: Any  # a number, or a length of time with its unit
    status: str
    interval: Interval | None = None


Fills = dict[int | None, dict[str, Filled]]  # by the outcome's index, or None for the design


def fills_of(study: Study, pilot: PilotSummary | None) -> Fills:
    design = study.design
    fills: Fills = {None: {}}
    if pilot and "phi" not in design and "c_statistic" not in design:
        fills[None]["phi"] = _estimated(pilot, pilot.overlap_key)
    r = design.r
    if design.given(*GROUPS):
        # An open group starts as large as the other, until the outcomes are known.
        treated, control = (
            design.n_treated or design.n_control,
            design.n_control or design.n_treated,
        )
        fills[None] |= _of_groups(int(treated or 0), int(control or 0))
    elif study.databases:
        fills[None] |= _of_databases(study)
    elif pilot and r is None:
        fills[None]["r"] = _estimated(pilot, "r")
    r = fills[None]["r"].value if "r" in fills[None] else r
    if design.already_matched:
        fills[None] |= _of_the_matched(design, min((d.r for d in study.databases), default=r))
    if design.c_statistic is not None:
        phi = overlap_from_c_statistic(np.array(r), np.array(design.c_statistic))
        fills[None]["phi"] = Filled(float(phi), "derived")
    needs_r_squared = design.propensity == "estimated" and design.calibration != "pilot"
    for index, outcome in enumerate(study.outcomes):
        if found := outcome_in_pilot(study, pilot, index):
            keys = left_to_pilot(outcome, with_r_squared=needs_r_squared)
            fills[index] = {key: _outcome_fill(found, key, design.estimand) for key in keys}
        if study.databases:
            fills[index] = _of_baselines(study, outcome)
        fills[index] = _with_derived(outcome, fills.get(index, {})) | _of_totals(study, outcome)
    if key := design.open_group:
        size = other_group(design, primary_calculations(completed(study, fills)))
        treated, control = design.n_treated or size, design.n_control or size
        fills[None] |= {key: Filled(size, "solved"), **_of_groups(treated, control)}
    return fills


def primary_calculations(study: Study) -> list[Calculation]:
    """Of a completed study."""
    primary = (outcome for outcome in study.outcomes if outcome.role != "secondary")
    return [calculation_of(study.design, outcome, ALL) for outcome in primary]


def _of_databases(study: Study) -> dict[str, Filled]:
    """Their totals, and the mean of their overlaps if the design has none."""
    treated = sum(database.n_treated for database in study.databases)
    sizes = [database.size for database in study.databases]
    fills = _of_groups(treated, sum(sizes) - treated)
    if not (study.design.given("phi", "c_statistic") or study.design.already_matched):
        phi = np.average(
            [overlap_of(database, None) for database in study.databases], weights=sizes
        )
        fills["phi"] = Filled(rounded(phi, 12), "derived")
    return fills


def _of_baselines(study: Study, outcome: OutcomeTable) -> dict[str, Filled]:
    """Where every database has its own, their mean: by controls, or for a rate by their time."""
    if outcome.given("risk_treated", "event_rate_treated") and outcome.given(*BASELINES):
        return {}  # the outcome's own two values state the effect
    own, fills = given_by_all(study, outcome), {}
    weights = np.array([database.n_control for database in study.databases], float)
    for key in own.keys() & set(FOLLOW_UPS):
        years = [Years.read(key, text) for text in own.pop(key)]
        fills[key] = Filled(f"{significant(np.average(years, weights=weights))} years", "derived")
        weights = weights * years
    for key, values in own.items():
        fills[key] = Filled(rounded(np.average(values, weights=weights), 3), "derived")
    return fills


def _of_totals(study: Study, outcome: OutcomeTable) -> dict[str, Filled]:
    """A blinded total of events, as a share of everyone."""
    design, summed = study.design, sum(events_in_databases(study, outcome))
    if not (events := summed or getattr(outcome, "total_events", None)):
        return {}
    groups = sum(design.given(*GROUPS).values()) or sum(each.size for each in study.databases)
    fills = {"event_rate_overall": Filled(events / float(design.sample_size or groups), "derived")}
    return fills | ({"total_events": Filled(int(summed), "derived")} if summed else {})


def _of_groups(treated: int, control: int) -> dict[str, Filled]:
    total = treated + control
    return {"r": Filled(treated / total, "derived"), "sample_size": Filled(total, "derived")}


def _of_the_matched(design: Design, r: float | None) -> dict[str, Filled]:
    """Matched groups overlap perfectly, and everyone in them is kept."""
    most = design.given("controls_per_treated").get("controls_per_treated")
    derived: dict[str, float] = {"phi": 1.0}
    if r is None:
        derived["r"] = 1 / (1 + (most or 1))
    elif most is None:
        derived["controls_per_treated"] = min(math.ceil(0.999 * (1 / r - 1)), MOST_CONTROLS)
    return {key: Filled(value, "derived") for key, value in derived.items()}


def _with_derived(outcome: OutcomeTable, estimated: dict[str, Filled]) -> dict[str, Filled]:
    """What follows from the controls' values is not taken from a pilot, whose effect it carries."""
    nuisances = outcome.kind.roles.baselines
    baseline = {key: filled.value for key, filled in estimated.items() if key in nuisances}
    derived = outcome.kind.with_values(outcome.given(*outcome.KEYS) | baseline).derived()
    return estimated | {key: Filled(rounded(x, 12), "derived") for key, x in derived.items()}


def leaves_follow_up_to_pilot(fills: dict[str, Filled]) -> bool:
    """Whether an outcome states no share with an event, nor times from which to derive one.

    If it does, the pilot's own times would contradict it.
    """
    return fills.keys() >= {"event_rate_control", "event_rate_treated"}


def completed(study: Study, fills: Fills) -> Study:
    def values(owner: int | None) -> dict[str, float]:
        return {key: filled.value for key, filled in fills.get(owner, {}).items()}

    outcomes = tuple(o.model_copy(update=values(index)) for index, o in enumerate(study.outcomes))
    return study.model_copy(
        update={"design": study.design.model_copy(update=values(None)), "outcomes": outcomes}
    )


def _estimated(found: PilotSummary | OutcomeSummary, key: str) -> Filled:
    return Filled(rounded(found.estimates[key], 12), "pilot", found.intervals.get(key))


def _outcome_fill(found: OutcomeSummary, key: str, estimand: str) -> Filled:
    """The controls' risk or rate is that in the target population, not in the whole cohort."""
    text = "The pilot has too few events in {column} to estimate `{key}`. Give it."
    too_few = InputError(error("too-few-in-pilot", key, text, column=found.column, key=key))
    if key == "follow_up":
        mean = significant(found.estimates["mean_follow_up"], 4).replace(",", "")
        return Filled(f"{mean} {found.time_unit}", "pilot")
    if key in ("risk_control", "event_rate_control", "rate_control"):
        is_rate = key == "rate_control"
        level = (found.control_rates if is_rate else found.control_risks).get(estimand)
        if level is None or (level.value > 1 - 1e-9 and not is_rate):
            raise too_few
        return Filled(rounded(level.value, 12), "pilot", level.interval)
    if key not in found.estimates:
        raise too_few
    return _estimated(found, key)
