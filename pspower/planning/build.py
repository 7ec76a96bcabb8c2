"""Study to Plan."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from pspower._version import __version__
from pspower.calculator.densities import summarize_scores
from pspower.calculator.overlap import overlap_label
from pspower.core import wald
from pspower.design import catalog
from pspower.design.answer import Answer
from pspower.design.keys.ranges import LARGEST_SIZE
from pspower.design.keys.shared import GROUPS
from pspower.design.score_laws import law_named
from pspower.pilot.summary import PilotSummary
from pspower.planning.advice import plan_warnings
from pspower.planning.assumptions import assumptions_of
from pspower.planning.corrections import ALL, Corrections
from pspower.planning.databases import databases_of
from pspower.planning.evidence.checks import checked_sizes, checks_of, why_unchecked
from pspower.planning.evidence.pilot import examine_pilot
from pspower.planning.open_group import power_ceiling
from pspower.planning.outcome_figures import plan_outcome
from pspower.planning.records import PLAN_FORMAT, OutcomePlan, Plan, Retained, Scores
from pspower.planning.sensitivity.ranges import ranges_of
from pspower.planning.sensitivity.tables import Analysis
from pspower.planning.sizing import Sizing, size_study
from pspower.planning.variance_methods import methods_of, spread_of
from pspower.simulation.check import Check
from pspower.simulation.result import Simulation
from pspower.study.keys import keys_of
from pspower.study.loading import StudySource, load_study
from pspower.study.schema import Study
from pspower.study.sensitivity_rules import fits

_OF_SIZE = ("sample_size", "r")


def plan_study(study: StudySource, *, progress: bool = False) -> Plan:
    """Compute every number of a study's section.

    Parameters
    ----------
    study
        A study file's path, a dictionary of the same structure, or a loaded study.
    progress
        Show progress bars on standard error, for a pilot's bootstrap or a simulation.

    Returns
    -------
    Plan
        Its `warnings` hold what the author should check; none is raised as a Python warning.

    Examples
    --------
    >>> from pspower import example_study
    >>> plan_study(example_study("rhc"))
    Plan(sample_size=3910, enrollment=4116, ...)
    """
    study = load_study(study)
    pilot, simulations = _evidence(study, progress)
    return plan_from(study, pilot, simulations, checks_of(study, pilot, simulations))


def plan_from(
    stated: Study,
    pilot: PilotSummary | None,
    simulations: tuple[Simulation, ...],
    checks: Sequence[Check | None] = (),
    *,
    brief: bool = False,
    corrections: Corrections = ALL,
) -> Plan:
    """The rest of the work, once the pilot is read and the simulations and checks are run.

    A brief plan, for a preview, has one sensitivity table and no comparison of methods.
    """
    sizing = size_study(stated, pilot, simulations, corrections, _checked_sizes(stated, checks))
    study, calculations, size, lead = sizing.study, sizing.calculations, sizing.size, sizing.lead
    design, is_fixed = study.design, not sizing.sized
    outcomes = tuple(
        plan_outcome(
            sizing, index, check, why_unchecked(sizing, index) if checks and not check else None
        )
        for index, check in enumerate(checks or [None] * len(calculations))
    )
    examined = _examined_outcome(study, [lead, *sizing.primary])
    fills = sizing.fills[None] | sizing.fills.get(examined, {})
    intervals = {key: filled.interval for key, filled in fills.items() if filled.interval}
    ranges = ranges_of(
        calculations[examined], study.sensitivity, design.sample_size, intervals, corrections
    )
    if sizing.open_design:  # to vary these would move the group that is fixed
        ranges = {k: x for k, x in ranges.items() if k not in _OF_SIZE}
    assumptions = assumptions_of(study, sizing.fills, examined, ranges)
    methods = () if brief else methods_of(sizing)
    r, phi, law = calculations[lead].value("r"), calculations[lead].value("phi"), _law_of(sizing)
    crowded = sizing.few_per_term_warning
    treated, control = wald.expected_groups(size, r)
    matched = (treated, control) if design.already_matched else sizing.at_size(lead).matched
    groups = (treated, control) if design.given(*GROUPS) else ()
    by_group = [wald.enrollment(count, design.attrition) for count in groups]
    as_stated = stated.model_dump(mode="json", exclude_unset=True)
    error_bound = _familywise_error_bound(outcomes)
    trial_size, inflation = _against_a_trial(sizing)
    undersized = calculations[lead].at(min(trial_size, LARGEST_SIZE))
    has_power = calculations[lead].effect_key is not None and not is_fixed
    return Plan(
        format=PLAN_FORMAT,
        software_version=__version__,
        fingerprint=fingerprint_of(as_stated),
        corrections=tuple(sorted(map(str, corrections))),
        solved_for="power" if is_fixed else "sample_size",
        adjustment=calculations[lead].scenario.adjustment.name,
        sample_size=size,
        expected_treated=treated,
        expected_control=control,
        matched_treated=int(matched[0]) if matched else None,
        matched_control=int(matched[1]) if matched else None,
        solved_group=stated.design.open_group,
        power_ceiling=power_ceiling(stated.design, [calculations[i] for i in sizing.primary])
        if stated.design.open_group
        else None,
        retained=_retained(sizing, law),
        enrollment=sum(by_group) or wald.enrollment(size, design.attrition),
        enrollment_treated=by_group[0] if by_group else None,
        enrollment_control=by_group[1] if by_group else None,
        randomized_sample_size=trial_size,
        is_searched=sizing.is_searched(lead),
        inflation=inflation,
        inflation_cause=_cause(sizing, outcomes[lead], inflation),
        power_if_sized_as_trial=float(undersized.power) if has_power else None,
        half_width_if_sized_as_trial=float(undersized.half_width),
        lead_outcome=lead,
        joint_power_bound=_joint_power_bound(outcomes),
        familywise_error_bound=error_bound,
        warnings=plan_warnings(sizing, outcomes, error_bound, assumptions),
        outcomes=outcomes,
        databases=databases_of(study, calculations),
        scores=Scores(r, phi, law, overlap_label(phi), *summarize_scores(r, phi, law)),
        assumptions=assumptions,
        sensitivity=Analysis(sizing, examined, ranges).run(brief=brief),
        methods=methods,
        methods_spread=spread_of(methods),
        terms=sizing.terms,
        cautions=("few-per-term",) if crowded else (),
        pilot=pilot,
        simulations=simulations,
        study=as_stated,
    )


def answers_of(study: Study) -> list[tuple[str, Answer]]:
    """The calculations behind each outcome's size and power, under its name."""
    pilot, simulations = _evidence(study, False)
    sizing = size_study(study, pilot, simulations, ALL, checked_sizes(study, pilot, simulations))
    named = []
    for index, (outcome, calculation) in enumerate(
        zip(study.outcomes, sizing.calculations, strict=True)
    ):
        if alone := sizing.in_databases(index):
            named += [(f"{outcome.name}, databases[{n}]", each) for n, each in enumerate(alone, 1)]
            continue
        if index in sizing.sized:
            named.append((outcome.name, sizing.sized[index]))
        if calculation.effect_key or not calculation.is_for_precision:
            question = calculation.at if calculation.effect_key else calculation.detectable
            named.append((outcome.name, question(sizing.size)))
    return named


def _evidence(study: Study, progress: bool) -> tuple[PilotSummary | None, tuple[Simulation, ...]]:
    cohort, pilot = examine_pilot(study, progress=progress)
    if study.simulation is None:
        return pilot, ()
    from pspower.planning.evidence.simulations import (
        simulate_outcome,  # its optimizer takes a while to load
    )

    sizing = size_study(study, pilot)
    if study.simulation.solve:
        sizing.refuse_search_under_bias()
    return pilot, tuple(
        simulate_outcome(sizing, cohort, index, study.simulation, progress=progress)
        for index in sizing.primary
    )


def _checked_sizes(study: Study, checks: Sequence[Check | None]) -> dict[int, int]:
    if not study.design.use_checked_size:
        return {}
    return {i: check.sample_size for i, check in enumerate(checks) if check and check.sample_size}


def fingerprint_of(stated: dict[str, Any]) -> str:
    """SHA-256 of what the study states, whatever its file format, layout and comments."""
    canonical = json.dumps(stated, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _law_of(sizing: Sizing) -> str:
    """Which law of the score the study rests on. The published survival formula uses the Beta."""
    scenarios = [calculation.scenario for calculation in sizing.calculations]
    calibrated = [scenario for scenario in scenarios if scenario.outcome.traits.takes_calibration]
    return catalog.formula_for(calibrated[0] if calibrated else scenarios[sizing.lead]).law.name


def _examined_outcome(study: Study, candidates: list[int]) -> int:
    lists = study.sensitivity
    return next(
        index
        for index in candidates
        if lists.outcome in (None, study.outcomes[index].name)
        and all(
            fits(study.outcomes[index].type, keys_of(study.outcomes[index], study), key)
            for key in lists.model_fields_set
        )
    )


def _against_a_trial(sizing: Sizing) -> tuple[int, float]:
    """The trial with the same power, or at a fixed size precision; and the ratio of variances."""
    calculation = sizing.calculations[sizing.lead]
    inflation = calculation.inflation(sizing.size)
    size = (
        calculation.randomized().sized().size
        if sizing.sized
        else max(2, round(sizing.size / inflation))
    )
    return int(size), inflation


def _cause(sizing: Sizing, lead: OutcomePlan, inflation: float) -> str:
    """What the ratio to a trial's size measures. Weighting alone never brings it below 1."""
    if sizing.is_searched(sizing.lead):
        return "simulation"
    if any(doubt.code in ("approximation", "below-trial") for doubt in lead.doubts):
        return "approximation"
    if lead.counts_on_fitting:
        return "covariates"
    if inflation < 1 - 1e-6:
        return "pilot" if sizing.study.design.kind.is_published else "like-scores"
    return "weighting"


def _retained(sizing: Sizing, law: str) -> Retained | None:
    design, calculation = sizing.study.design, sizing.calculations[sizing.lead]
    if design.estimand != "trimmed":
        return None
    r, phi = calculation.value("r"), calculation.value("phi")
    groups = zip(
        wald.expected_groups(sizing.size, r),
        law_named(law, r, phi).shares_within(*design.trim),
        strict=True,
    )
    treated, control = (round(count * share) for count, share in groups)
    return Retained(treated + control, treated, control)


def _joint_power_bound(outcomes: tuple[OutcomePlan, ...]) -> float | None:
    """Bonferroni's inequality: it holds however the outcomes are correlated."""
    powers = [outcome.power for outcome in outcomes if outcome.is_joint]
    if len(powers) < 2 or None in powers:
        return None
    return max(0.0, 1 - sum(1 - (power or 0) for power in powers))


def _familywise_error_bound(outcomes: tuple[OutcomePlan, ...]) -> float:
    """Each primary outcome is a chance of a false claim; the co-primary ones together are one."""
    joint = [outcome for outcome in outcomes if outcome.is_joint]
    alone = [o for o in outcomes if o.role != "secondary" and not o.is_joint]
    return min(1.0, round(sum(outcome.sig_level for outcome in alone + joint[:1]), 12))
