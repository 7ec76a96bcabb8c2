"""The one solver: N = V (z_alpha + z_power)^2 / (contrast - null)^2, for any of its parts."""

from collections.abc import Iterator
from typing import assert_never

import numpy as np
from scipy import special

from pspower.core import Value, wald
from pspower.design.adjustments import Factors
from pspower.design.finding import Finding, found
from pspower.design.goals import Effect, Goal, Power, Precision, Size
from pspower.design.scenario import Answer, Scenario

VERY_POOR_OVERLAP = 0.80
SMALL_GROUP = 30


def solve(scenario: Scenario, goal: Goal) -> Answer:
    """It never raises: a scenario that has no answer is among the answer's refusals."""
    hypothesis = scenario.hypothesis
    with np.errstate(all="ignore"):
        answer = _numbers(scenario, goal)
        parts = answer.members or (answer,)
        refusals = found(
            *_goal_refusals(answer),
            *(item for part in parts for item in part.factors.refusals),
            *(item for part in parts for item in part.scenario.outcome.refusals(part)),
            *hypothesis.refusals(answer),
            *_undetectable(answer),
            _out_of_range(answer),
        )
        cautions = found(
            *(item for part in parts for item in part.scenario.outcome.cautions(part)),
            *hypothesis.cautions(),
            *(item for part in parts for item in (*_cautions(part), *part.factors.cautions)),
            *(item for part in parts for item in part.scenario.adjustment.cautions(part)),
        )
    return answer._replace(refusals=refusals, cautions=cautions)


def power_with_bias(answer: Answer) -> float:
    """For one stratified scenario: roughly, if the estimate is centered off by its bias."""
    measure, hypothesis = (
        answer.scenario.measure,
        answer.scenario.hypothesis.facing(answer.contrast),
    )
    bias = answer.bias_in_strata(answer.contrast)
    if answer.scenario.setting.confounding_ratio is None:  # its side is unknown
        bias = -hypothesis.sign * abs(bias)
    center, error = answer.contrast + bias, np.sqrt(answer.variance / answer.size)
    power = special.ndtr(hypothesis.statistic(center, error, measure) - hypothesis.z_alpha)
    if (far := hypothesis.distances(center, measure)[1]) is not None:
        power += special.ndtr(far / error - hypothesis.z_alpha) - 1
    return max(float(power), 0.0)


def _factors(scenario: Scenario) -> Factors:
    return scenario.outcome.factors(scenario).scaled(scenario.setting)


def _numbers(scenario: Scenario, goal: Goal) -> Answer:
    hypothesis, measure = scenario.hypothesis, scenario.measure
    members = [(member, _factors(member)) for member in scenario.members()]
    factors = members[0][1] if members else _factors(scenario)
    z_alpha = hypothesis.z_alpha * factors.error_ratio  # in true standard errors

    def variance_at(contrast: Value) -> Value:
        if scenario.pool is None:
            return scenario.outcome.variance(scenario, factors, contrast)
        assert isinstance(goal, Power | Effect)  # the databases fix the size
        own = (member.outcome.variance(member, each, contrast) for member, each in members)
        return scenario.pool.variance(goal.sample_size, own)

    def required_z(contrast: Value, power: Value) -> Value:
        near, far = hypothesis.distances(contrast, measure)
        return wald.required_z(
            z_alpha, power, None if far is None else far / np.maximum(near, 1e-9 * far)
        )

    contrast = scenario.outcome.contrast(measure)
    if isinstance(goal, Effect):
        null, usual = scenario.null, wald.required_z(z_alpha, goal.power)

        def demand_at(distance: Value) -> Value:
            """The variance, with what a second null value adds to the size."""
            at = null + hypothesis.sign * distance
            return variance_at(at) * (required_z(at, goal.power) / usual) ** 2

        away = wald.detectable_distance(
            demand_at, goal.sample_size, usual, hypothesis.reach(measure)
        )
        contrast = null + hypothesis.sign * away
    if contrast is None:  # sizing for precision needs no effect
        variance, contrast = variance_at(0.0), np.nan * z_alpha
    else:
        variance = variance_at(contrast)
    near, far = hypothesis.distances(contrast, measure)
    match goal:
        case Size():
            unrounded = wald.unrounded_size(variance, near, required_z(contrast, goal.power))
            size = wald.round_up(unrounded)
        case Precision():
            unrounded = wald.unrounded_size(variance, goal.ci_half_width, z_alpha)
            size = wald.round_up(unrounded)
        case Power() | Effect():
            unrounded = size = goal.sample_size
        case _:
            assert_never(goal)
    power = wald.power_at(variance, near, size, z_alpha)
    if far is not None:
        power = np.maximum(power + wald.power_at(variance, far, size, z_alpha) - 1, 0)
    half_width = wald.half_width(variance, size, z_alpha)
    answer = Answer(scenario, goal, contrast, variance, factors, unrounded, size, power, half_width)
    return answer._replace(members=tuple(_in_databases(answer, members)))


def _in_databases(answer: Answer, members: list[tuple[Scenario, Factors]]) -> Iterator[Answer]:
    """With what their refusals, cautions and counts need. Power and precision stay the pool's."""
    databases = answer.scenario.pool.databases if answer.scenario.pool else ()
    for database, (scenario, factors) in zip(databases, members, strict=True):
        size = database.share * answer.size
        yield answer._replace(scenario=scenario, factors=factors, size=size, unrounded_size=size)


def _goal_refusals(answer: Answer) -> Iterator[Finding]:
    if isinstance(answer.goal, Size | Effect):
        yield Finding(
            "power-below-level",
            answer.goal.power <= answer.scenario.hypothesis.sig_level,
            ("power", "sig_level"),
            "power must be above sig_level, which is what a test has when there is no effect. A "
            "usual target is 0.80.",
        )


def _undetectable(answer: Answer) -> Iterator[Finding]:
    """For where the outcome has no more telling reason."""
    if isinstance(answer.goal, Effect):
        message = "no true effect has that power. Raise sample_size or lower power."
        yield Finding("undetectable", np.isnan(answer.contrast), ("sample_size", "power"), message)


def _out_of_range(answer: Answer) -> Finding:
    """The last resort, so that no inf or NaN is ever given as an answer."""
    product, traits = answer.unrounded_size * answer.variance, answer.scenario.outcome.traits
    return Finding(
        "out-of-range",
        ~((product > 0) & (product < np.inf)),
        (*traits.effect_inputs, *traits.nuisances, "ci_half_width", "phi"),
        "the numbers are too large or too small to compute with. Check their units.",
    )


def _cautions(answer: Answer) -> Iterator[Finding]:
    setting = answer.scenario.setting
    yield Finding(
        "small-sample",
        answer.size * np.minimum(*answer.shares) < SMALL_GROUP,
        ("sample_size",),
        f"fewer than {SMALL_GROUP} participants are expected in the smaller group. The formula "
        "rests on large-sample theory, which fails in a study this small.",
    )
    yield Finding(
        "very-poor-overlap",
        setting.phi < VERY_POOR_OVERLAP,
        ("phi",),
        "overlap is very poor (below 0.80), so the result is highly sensitive to phi. "
        f"Narrow the eligibility criteria{setting.or_overlap_population}",
    )
    if isinstance(answer.goal, Size | Effect):
        yield Finding(
            "low-power",
            answer.goal.power < 0.5,
            ("power",),
            "the study would more often miss the effect than find it. If this is beta, the "
            "type II error rate, give 1 - beta as the power.",
        )
