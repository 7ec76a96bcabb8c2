"""Put together the plan of a study whose size is known, from the figures of each of its parts.

The *check* is the quick simulation that tests each outcome's power.
"""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from pspower._version import __version__
from pspower.planning import study_figures
from pspower.planning.advice import plan_warnings
from pspower.planning.assumptions import list_assumptions
from pspower.planning.comparisons.database_figures import database_rows, plan_databases
from pspower.planning.corrections import CURRENT_CORRECTIONS
from pspower.planning.evidence.checks import reason_passed_over
from pspower.planning.outcome_figures import plan_outcome
from pspower.planning.records import PLAN_FORMAT, OutcomePlan, Plan
from pspower.planning.sensitivity.analysis import analyze_sensitivity
from pspower.planning.sensitivity.examined import choose_examined_outcome
from pspower.planning.sizing import Sizing
from pspower.planning.variance_methods import applicable_methods, solve_methods, variance_spread
from pspower.progress import announce, with_progress_bar
from pspower.simulation.check import Check
from pspower.study.schema import Study


def assemble_plan(
    sizing: Sizing, checks: Sequence[Check | None], *, brief: bool = False, progress: bool = False
) -> Plan:
    """Return the plan of a study whose planned size has been found.

    `checks` has an entry for each outcome, or is empty if checking was skipped. A `brief` plan, for
    a preview, has one sensitivity table and no comparison of methods.
    """
    outcomes = _plan_outcomes(sizing, checks, progress=progress)
    examined = choose_examined_outcome(sizing)
    assumptions = list_assumptions(sizing, examined)
    methods = () if brief else solve_methods(applicable_methods(sizing), sizing)

    expected_treated, expected_control = study_figures.expected_groups(sizing)
    matched_treated, matched_control = study_figures.matched_groups(sizing)
    enrollment = study_figures.plan_enrollment(sizing)
    scores = study_figures.plan_scores(sizing)
    trial = study_figures.compare_with_trial(sizing, outcomes[sizing.lead])
    familywise_error_bound = study_figures.familywise_error_bound(outcomes)
    stated_values, fingerprint = stated_values_and_fingerprint(sizing.stated)
    announce("Solving each database alone", shown=progress)
    rows = database_rows(sizing, outcomes)
    announce("Varying the assumptions", shown=progress)
    sensitivity = analyze_sensitivity(examined, brief=brief)

    return Plan(
        # What it was made from.
        format=PLAN_FORMAT,
        software_version=__version__,
        corrections=CURRENT_CORRECTIONS,
        study=stated_values,
        fingerprint=fingerprint,
        pilot=sizing.pilot,
        simulations=tuple(sizing.simulations),
        # The size.
        solved_for="power" if sizing.is_size_fixed else "sample_size",
        adjustment=sizing.lead_calculation.scenario.adjustment.name,
        sample_size=sizing.size,
        is_searched=sizing.is_searched(sizing.lead),
        lead_outcome=sizing.lead,
        # The groups.
        expected_treated=expected_treated,
        expected_control=expected_control,
        matched_treated=matched_treated,
        matched_control=matched_control,
        matched_treated_share=study_figures.matched_treated_share(sizing),
        usable_strata=study_figures.usable_strata(sizing),
        solved_group=sizing.stated.design.open_group_key,
        power_ceiling=study_figures.power_ceiling(sizing),
        retained=study_figures.retained_after_trimming(sizing, scores),
        enrollment=enrollment.total,
        enrollment_treated=enrollment.treated,
        enrollment_control=enrollment.control,
        attrition_treated=sizing.attrition.treated,
        attrition_control=sizing.attrition.control,
        # The comparison with a trial.
        randomized_sample_size=trial.size,
        inflation=trial.inflation,
        inflation_cause=trial.inflation_cause,
        power_if_sized_as_trial=trial.power_at_trial_size,
        half_width_if_sized_as_trial=trial.half_width_at_trial_size,
        # The outcomes.
        outcomes=outcomes,
        joint_power_bound=study_figures.joint_power_bound(outcomes),
        familywise_error_bound=familywise_error_bound,
        databases=plan_databases(sizing, rows),
        comparisons=tuple(row.plan for row in rows),
        lead_comparisons=(),
        # The assumptions, and what turns on them.
        scores=scores,
        terms=sizing.terms,
        assumptions=assumptions,
        sensitivity=sensitivity,
        methods=methods,
        methods_spread=variance_spread(methods),
        cautions=("few-per-term",) if sizing.few_per_term_warning else (),
        warnings=plan_warnings(sizing, outcomes, rows, familywise_error_bound, assumptions),
    )


def _plan_outcomes(
    sizing: Sizing, checks: Sequence[Check | None], *, progress: bool
) -> tuple[OutcomePlan, ...]:
    """Return each outcome's figures. `checks` has an entry for each outcome, or is empty."""
    outcomes = []
    count = len(sizing.calculations)
    for index in with_progress_bar(range(count), count, "Outcomes", shown=progress):
        check = checks[index] if checks else None
        # With no checks at all, checking was skipped, and no outcome has a reason to give.
        was_passed_over = bool(checks) and check is None
        unchecked = reason_passed_over(sizing, index) if was_passed_over else None
        outcomes.append(plan_outcome(sizing, index, check, unchecked))
    return tuple(outcomes)


def stated_values_and_fingerprint(study: Study) -> tuple[dict[str, Any], str]:
    """Return what a study states, as plain data, and the SHA-256 of that.

    Neither depends on the format, the layout or the comments of its file.
    """
    stated_values = study.model_dump(mode="json", exclude_unset=True)
    canonical = json.dumps(stated_values, sort_keys=True, separators=(",", ":"))
    return stated_values, hashlib.sha256(canonical.encode()).hexdigest()
