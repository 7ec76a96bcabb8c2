"""The records of one outcome in a plan: its test, its figures and the doubts about them.

The *check* is the quick simulation that every plan runs to test its formula. A value is *stated* if
the study file gives it, and *derived* if it follows from a pilot or from other values.

These are saved, so a field may be added, but is never renamed, moved or removed.
"""

from dataclasses import dataclass

from pspower.simulation.check import Check


@dataclass(frozen=True)
class HypothesisPlan:
    """What an outcome's test rejects, and at what level.

    Attributes
    ----------
    name
        "superiority", "superiority-by-margin", "non-inferiority" or "equivalence".
    null
        The effect under the null hypothesis: no effect, or a margin.
    direction
        The side on which the effect lies or is sought: "increase" or "decrease".
    sides, level
        The number of sides on which the test rejects, and its level on them together.
    is_direction_stated
        Whether the study settles `direction`: by that key, by an effect or by a margin.
    margins
        The lower and the upper margin of an equivalence test, as effects; None for any other test.
    """

    name: str
    null: float
    direction: str
    sides: int
    level: float
    is_direction_stated: bool
    margins: tuple[float, float] | None


@dataclass(frozen=True)
class Doubt:
    """A reason to doubt an outcome's answer, with what another calculation gives instead.

    Attributes
    ----------
    code
        The reason, such as "approximation", "extreme-scores" or "few-events".
    sample_size, power, detectable_effect
        What another calculation gives: the size that it requires, and its power or detectable
        effect at the planned size. Those that do not answer the study's question are None.
    ratio
        A figure that the doubt's wording quotes, such as the ratio of the groups' follow-up.
    """

    code: str
    sample_size: int | None = None
    power: float | None = None
    detectable_effect: float | None = None
    ratio: float | None = None


@dataclass(frozen=True)
class Verdict:
    """How a simulation's `power` compares with the formula's, and `type_i_error` with the level.

    Each is "below", "near" or "above".
    """

    power: str
    type_i_error: str


@dataclass(frozen=True)
class PilotBias:
    """The confounding that strata leave, as it was measured with a pilot's outcome.

    Attributes
    ----------
    effect
        The difference or ratio that the strata would show if there were no effect.
    type_i_error
        The chance of a false rejection with that bias, at the planned size.
    exceeds_level
        Whether that chance is more than 1.5 times the test's level.
    """

    effect: float
    type_i_error: float
    exceeds_level: bool


@dataclass(frozen=True)
class OutcomePlan:
    """The figures of one outcome at the planned size.

    An *effect* is a difference in the outcome's own units, or a ratio. The *scale of the test* is
    that difference, or the logarithm of that ratio. A figure that does not apply is None.

    Attributes
    ----------
    name, role, type, measure
        As the study states them, or their defaults.
    analysis
        The name of its row in the catalog.
    goal
        What is solved for: "size", "power", "effect", or the size for a "precision".
    hypothesis
        What the test rejects.
    formula
        The formula for the variance, such as "published", "integrated", "count", "matching",
        "stratification" or "confounded".
    contrast_variance
        N times the variance of the estimate, on the scale of the test.
    residual_bias
        The effect that strata would show if there were none, given the stated confounding. It holds
        only if the outcome follows the score smoothly.
    pilot_bias
        The same bias as it was measured in a pilot, with the type I error that it gives.
    standard_error, standard_error_ratio
        The name of the standard error that the test uses, and its ratio to the true one.
    is_mean
        Whether the analysis compares two adjusted means, risks or rates.
    is_ratio
        Whether the effect is a ratio.
    effect_scale
        The factor by which effects are shown: 100 for percentage points, and otherwise 1.
    rate_per
        The person-years in which the study writes this outcome's rates: 1000 for "3.2 per 1000",
        and 1 for a plain number or no rate. Every rate in a plan's figures is per one person-year.
    has_effect
        Whether an effect is stated, other than the null of a test of superiority.
    is_tested
        False if the outcome is only to be estimated with a given precision.
    is_doubted
        Whether it has `doubts`, or a simulation or the check found clearly less power.
    is_extended
        Whether its variance is not the published one.
    is_weighted
        Whether the analysis uses propensity scores, in any way. A plain trial's does not.
    counts_on_fitting
        Whether the size, and so the test, takes credit for estimating the scores.
    is_informative
        Whether the interval's half-width is less than the largest possible effect.
    is_joint
        Whether it is among the outcomes that must all show an effect.
    required_sample_size
        The size that this outcome alone needs; None if it is secondary or the size is fixed.
    power
        The power for the stated effect.
    detectable_effect
        The effect that has the target power, in the direction of `hypothesis`. A ratio has none, on
        either side, if the events expected round to 0.
    ci_half_width
        The half-width of the confidence interval, on the scale of the test.
    effect
        The stated effect.
    detectable_opposite
        The effect that has the target power on the other side of no effect.
    expected_interval
        The confidence interval around the stated effect; None if it runs past what is possible.
    sig_level, confidence_level
        The significance level after any Bonferroni split, and the level of the interval.
    standardized_effect
        The effect, or its distance from a margin, as the published formula takes it: in standard
        deviations, or as a log hazard ratio.
    variance, variance_treated, variance_control
        V, which is N times the variance of the estimated `standardized_effect`; and, for means,
        each group's part of it. With databases, `variance` is `contrast_variance`.
    risk_treated, risk_control
        The groups' risks, as stated or derived, if the outcome is compared by or stated as a risk.
    event_rate_treated, event_rate_control
        Each group's share with an event during follow-up, as stated or derived.
    required_events, expected_events
        The number of events at `required_sample_size`, and that at the planned size. They are for
        a count or a time to an event. With databases, `expected_events` is the sum of theirs, and
        a binary outcome has it too.
    with_outcome
        For a binary outcome, the number of those analyzed who are expected to have it.
    analyzed_event_share
        For a binary or time-to-event outcome, the share with an event among those analyzed: after
        any matching or trimming, in both groups together, and without weights.
    cautions
        The codes of the solver's cautions.
    doubts
        The reasons to doubt the answer, which every layout states beside it.
    verdict
        How the study's own simulation compares with the formula.
    check, unchecked
        The check by simulation; or the code of why there is none, such as "off", or "budget" in
        a study with too many comparisons to check them all.
    call_gives
        The figure that `python_call` and `r_call` give: "size", "power", "detectable effect",
        "half-width" or "half-width in each database".
    python_call, r_call, r_note
        The calls of `power_ps` or `power_cox` that reproduce that figure, in Python and in R; and
        why R has no such call, or how it would differ.
    """

    name: str
    role: str
    type: str
    measure: str
    analysis: str
    goal: str
    hypothesis: HypothesisPlan
    formula: str
    contrast_variance: float
    residual_bias: float | None
    pilot_bias: PilotBias | None
    standard_error: str
    standard_error_ratio: float
    is_mean: bool
    is_ratio: bool
    effect_scale: int
    rate_per: int
    has_effect: bool
    is_tested: bool
    is_doubted: bool
    is_extended: bool
    is_weighted: bool
    counts_on_fitting: bool
    is_informative: bool
    is_joint: bool
    required_sample_size: int | None
    power: float | None
    detectable_effect: float | None
    ci_half_width: float
    effect: float | None
    detectable_opposite: float | None
    expected_interval: tuple[float, float] | None
    sig_level: float
    confidence_level: float
    standardized_effect: float | None
    variance: float
    variance_treated: float | None
    variance_control: float | None
    risk_treated: float | None
    risk_control: float | None
    event_rate_treated: float | None
    event_rate_control: float | None
    required_events: int | None
    expected_events: int | None
    with_outcome: int | None
    analyzed_event_share: float | None
    cautions: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    verdict: Verdict | None
    check: Check | None
    unchecked: str | None
    call_gives: str
    python_call: str
    r_call: str | None
    r_note: str
