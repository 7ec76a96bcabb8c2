"""The functions that bring back each corrected fault of the check, for `corrections.CORRECTIONS`.

A plan's *check* is the quick simulation of an outcome's power. Each function takes the study's
`Sizing`, an outcome's index, and that outcome's check without the fault. It returns the check with
the fault, which is the same one if the fault does not bear on it.
"""

from dataclasses import dataclass, replace

from pspower.design.goals import Size
from pspower.design.hypotheses import Equivalence, Hypothesis
from pspower.design.measures import Measure
from pspower.planning.evidence.checks import answer_to_check
from pspower.planning.open_group import checked_total
from pspower.planning.sizing import Sizing
from pspower.simulation.check import (
    REPLICATES,
    SEED,
    Check,
    effect_with_power,
    known_score_experiment,
    scenario_to_simulate,
    search_checked_size,
)


@dataclass(frozen=True)
class _EquivalenceAtOneMargin(Equivalence):
    """An equivalence test whose type I error is found only at the margin nearer to the effect."""

    def nulls(self, measure: Measure) -> tuple[float, ...]:
        return Hypothesis.nulls(self, measure)


def at_one_margin(sizing: Sizing, index: int, check: Check) -> Check:
    """Return the check with an equivalence test's type I error at one margin, and not the worse."""
    answer = answer_to_check(sizing, index)
    scenario = scenario_to_simulate(answer)
    if not isinstance(scenario.hypothesis, Equivalence):
        return check
    scenario = scenario._replace(hypothesis=_EquivalenceAtOneMargin(**vars(scenario.hypothesis)))
    experiment = known_score_experiment(scenario, sizing.calculations[index].pool)
    tally = experiment.run_at_worst(int(answer.size), REPLICATES, (SEED, 0))
    return replace(check, type_i_error=tally.false_rejections / REPLICATES)


def with_misleading_search(sizing: Sizing, index: int, check: Check) -> Check:
    """Return the check with the size or effect that has the target power, even if it misleads.

    It misleads if that power rests on a bias, or on a test that rejects too often.
    """
    has_result = check.sample_size is not None or check.detectable_effect is not None
    can_search = check.power is not None and check.share_pooled is None
    if has_result or not can_search:
        return check

    calculation, power = sizing.calculations[index], sizing.study.design.power
    if sizing.open_design and index in sizing.primary:
        total = checked_total(sizing.open_design, calculation, sizing.size)
        if total is not None:
            return replace(check, sample_size=total)

    answer = answer_to_check(sizing, index)
    if isinstance(answer.goal, Size):
        return replace(check, sample_size=search_checked_size(answer, power))
    scenario, size = scenario_to_simulate(answer), int(answer.size)
    experiment = known_score_experiment(scenario, calculation.pool)
    tally = experiment.run(size, REPLICATES, (SEED, 0), with_null=False)
    effect = effect_with_power(scenario, calculation.pool, size, tally, power)
    return replace(check, detectable_effect=effect)
