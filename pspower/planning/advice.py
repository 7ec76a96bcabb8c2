"""The warnings of a plan: what the author of a study should look at before relying on it.

They come from the solver's cautions, from an outcome's doubts, from its check by simulation, and
from the study as a whole. None of them is printed in the section itself.

A *doubt* is a reason to distrust an outcome's answer, and the *check* is the quick simulation that
tests the formula's power. A *call* is one of `power_ps` or `power_cox`. The marks in a message's
text, such as <Leave it out>, are explained in `messages.message`.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pspower import formatting
from pspower.calculator.functions import solve_as_call
from pspower.design.answer import Answer
from pspower.design.finding import Finding
from pspower.design.keys.parameter import Style
from pspower.messages.message import Message, MessageLine, warning
from pspower.planning.assumptions import missing_sources
from pspower.planning.calculation import Calculation
from pspower.planning.comparisons.advice import row_warnings
from pspower.planning.comparisons.table import SolvedRow
from pspower.planning.records import Assumption, Doubt, OutcomePlan, PilotBias
from pspower.planning.sizing import Sizing
from pspower.planning.study_figures import usable_strata
from pspower.simulation.check import Check
from pspower.study.schema import Study

# A sum of split levels may pass the whole level by rounding alone.
_ROUNDING_SLACK = 1 + 1e-9
_WORD_OF_POOLING = re.compile(r"\b(pool|meta-?analy)", re.IGNORECASE)


class _DoubtWording(NamedTuple):
    """The opening of a warning about a doubt, and the key to leave out to be rid of it."""

    trouble: str
    key: str


# The doubts for which the solver has no caution of its own, by their codes.
_DOUBT_WORDINGS = {
    "unequal-follow-up": _DoubtWording(
        "The two shares with an event fit the hazard ratio only if the treated are followed "
        "{ratio:.2g} times as long as the controls. With shares that fit equal follow-up,",
        "event_rate_treated",
    ),
    "own-variances": _DoubtWording(
        "The test will take each group's variance from its own risk, and the formula does not. "
        "With those variances,",
        "binary_variance",
    ),
}


def plan_warnings(
    sizing: Sizing,
    outcomes: tuple[OutcomePlan, ...],
    rows: Sequence[SolvedRow],
    familywise_error_bound: float,
    assumptions: tuple[Assumption, ...],
) -> tuple[str, ...]:
    """Return the lines of `Plan.warnings`, each once.

    `rows` are those of the study's databases, if it has any. A pilot's warnings are plain strings.
    Each of the planner's own is a `MessageLine`.
    """
    lines = list(sizing.pilot.warnings) if sizing.pilot else []
    if sizing.few_per_term_warning:
        lines.append(MessageLine.of(sizing.few_per_term_warning))
    for simulation in sizing.simulations:
        lines += simulation.warnings

    if sizing.is_pooled:  # The pooled rows' checks are warned of with their outcomes.
        messages = list(row_warnings([row for row in rows if not row.plan.is_pooled]))
    else:
        messages = _solver_cautions(sizing)
    for number, outcome in enumerate(outcomes, 1):
        for message in _outcome_warnings(outcome, sizing):
            messages.append(message.within("outcomes", number))
    messages += _file_warnings(sizing)
    messages += _study_warnings(sizing, outcomes, familywise_error_bound, assumptions)
    lines += map(MessageLine.of, messages)
    return tuple(dict.fromkeys(lines))


# The solver's cautions.


def _worded_cautions(answer: Answer) -> list[tuple[Finding, Message]]:
    """Return each caution of an answer, with the message that a call would give for it."""
    if not answer.cautions:
        return []  # This spares solving the call.
    return list(zip(answer.cautions, solve_as_call(answer).caution_messages(), strict=True))


def _solver_cautions(sizing: Sizing) -> list[Message]:
    """Return each caution once for the outcome that it concerns, or once for the whole study."""
    # Each answer is paired with its outcome's index. An outcome has one answer at the planned size,
    # and may have another at the size that it alone requires.
    answers = []
    if sizing.required:
        # The lead comes first, so that a size quoted in a warning is the one that was planned.
        answers.append((sizing.lead, sizing.required[sizing.lead]))
    answers += [(index, sizing.at_size(index)) for index in range(len(sizing.calculations))]
    answers += sizing.required.items()

    messages: dict[tuple[str, int | None], Message] = {}
    for index, answer in answers:
        for caution, message in _worded_cautions(answer):
            if caution.is_of_outcome:
                messages.setdefault((caution.code, index), message.within("outcomes", index + 1))
            # It is no matter that one outcome alone would need only a small study.
            elif caution.code != "small-sample" or answer.size == sizing.size:
                messages.setdefault((caution.code, None), message)
    return list(messages.values())


# One outcome's doubts, and its check.


def _outcome_warnings(outcome: OutcomePlan, sizing: Sizing) -> Iterator[Message]:
    for doubt in outcome.doubts:
        if doubt.code in _DOUBT_WORDINGS:
            yield _doubt_warning(doubt)
    if outcome.check and outcome.check.power_verdict == "below":
        yield _low_power_warning(outcome, outcome.check, sizing)
    if outcome.check and outcome.check.level_verdict == "above":
        yield _high_error_warning(outcome, outcome.check, sizing)
    if outcome.pilot_bias and outcome.pilot_bias.exceeds_level:
        yield _pilot_bias_warning(outcome.pilot_bias)


def _doubt_warning(doubt: Doubt) -> Message:
    trouble, key = _DOUBT_WORDINGS[doubt.code]
    if doubt.sample_size:
        result = f"the size would be {doubt.sample_size:,}"
    elif doubt.power:
        result = f"the power would be {formatting.power_decimal(doubt.power)}"
    elif doubt.detectable_effect:
        result = f"the detectable effect would be {formatting.significant(doubt.detectable_effect)}"
    else:
        result = "the answer would differ"
    text = f"{trouble} {result}. For that, <leave out `{key}`>."
    return warning(doubt.code, (key,), text, ratio=doubt.ratio)


def _low_power_warning(outcome: OutcomePlan, check: Check, sizing: Sizing) -> Message:
    text = "The simulated power is {power:.3f}, where the formula gives {formula_power:.3f}."
    if outcome.residual_bias is not None:
        text += " More strata would leave less of the bias that costs it."
    elif check.share_pooled is not None:
        text += f" Only {check.share_pooled:.0%} of the studies met `design.max_i_squared`."
    elif sizing.study.design.between_database_sd:
        text += " The formula takes the variation between databases as known, and it is not."
    elif check.sample_size and sizing.open_design:
        text += " A total of {needed:,} is needed. Give both groups' sizes for it."
    elif check.sample_size:
        text += " `design.use_checked_size = true` plans for the {needed:,} needed."
    return warning(
        "checked-power-low",
        ("power",),
        text,
        power=check.power,
        formula_power=check.formula_power,
        needed=check.sample_size,
    )


def _high_error_warning(outcome: OutcomePlan, check: Check, sizing: Sizing) -> Message:
    text = "The simulated type I error, {error:.3g}, is clearly above the level of {level:g}."
    if sizing.study.design.between_database_sd:
        text += " A few databases say little of how much the effect varies between them."
    elif outcome.residual_bias is not None:
        text += " The strata leave some confounding. Raise `design.strata`."
    else:
        text += " Events are too few, or a few patients weigh too much."
    if sizing.study.design.use_checked_size and outcome.role != "secondary":
        text += " The checked size owes some of its power to that, so do not rely on it."
    return warning(
        "checked-error-high", ("sig_level",), text, error=check.type_i_error, level=check.sig_level
    )


def _pilot_bias_warning(bias: PilotBias) -> Message:
    text = (
        "In the pilot, the strata leave enough confounding to show an effect of {effect:.3g} where "
        "there is none. The type I error would be {error:.2g}. Raise `design.strata`, or weight or "
        "match instead."
    )
    return warning("pilot-bias", ("strata",), text, effect=bias.effect, error=bias.type_i_error)


# The study as a whole.


def _file_warnings(sizing: Sizing) -> Iterator[Message]:
    """Yield each outcome's own warnings about the way that the study file states it."""
    outcomes = zip(sizing.study.outcomes, sizing.calculations, strict=True)
    for number, (table, calculation) in enumerate(outcomes, start=1):
        for message in calculation.scenario.outcome.file_warnings(table.model_fields_set):
            yield message.within("outcomes", number)


def _empty_strata_warnings(sizing: Sizing) -> Iterator[Message]:
    """Yield a warning if the pilot's patients fill fewer strata than the design asks for."""
    usable = usable_strata(sizing)
    if usable is None:
        return
    asked = int(sizing.lead_calculation.value("strata"))
    if usable < asked:
        text = (
            "The pilot's patients fill only {usable} of the {asked} strata, because many share one "
            "score. The calculation assumes {asked} strata of equal size. Lower `design.strata`, "
            "or add covariates that tell the patients apart."
        )
        yield warning("empty-strata", ("strata",), text, usable=usable, asked=asked)


def _study_warnings(
    sizing: Sizing,
    outcomes: tuple[OutcomePlan, ...],
    familywise_error_bound: float,
    assumptions: tuple[Assumption, ...],
) -> Iterator[Message]:
    """Yield the warnings that concern the design or several outcomes, and no one outcome alone."""
    study = sizing.study
    design = study.design

    yield from unknown_bias_warnings(study, outcomes)
    if sizing.is_pooled:
        yield from unstated_pooling_warnings(study)
    yield from pooled_difference_warnings(sizing.calculations)
    yield from _empty_strata_warnings(sizing)

    stated_keys = sizing.keys_not_from_pilot
    if sizing.lead_calculation.pilot_scales and stated_keys:
        named = " and ".join(f"`{key}`" for key in stated_keys)
        text = (
            f"The pilot's variance was measured at the pilot's own {named}, and may not hold at "
            'the study\'s. If they differ much, <set `calibration = "exact"`>.'
        )
        yield warning("pilot-variance-moved", ("calibration", *stated_keys), text)

    if familywise_error_bound > design.sig_level * _ROUNDING_SLACK:
        text = (
            "Several primary outcomes are tested without enough allowance for multiplicity. Set "
            '`design.comparisons`, or `role = "co-primary"` if all must show an effect.'
        )
        yield warning("multiplicity", ("comparisons", "role"), text)

    directions = {calculation.direction for calculation in sizing.calculations}
    if design.direction and design.direction not in directions:
        text = (
            "`design.direction` applies to no outcome, since each has an effect, a margin or a "
            "`direction` of its own on the other side."
        )
        yield warning("direction-overruled", ("direction",), text)

    has_losses = any(getattr(outcome, "loss_to_follow_up", None) for outcome in study.outcomes)
    if any(sizing.attrition) and has_losses:
        text = (
            "`loss_to_follow_up` is already allowed for in the shares with an event. Do not count "
            "losses twice: `design.attrition` is for those who contribute no follow-up at all."
        )
        yield warning("losses-twice", ("attrition", "loss_to_follow_up"), text)

    yield from missing_source_warnings(assumptions, study)


def unknown_bias_warnings(study: Study, outcomes: Sequence[OutcomePlan]) -> Iterator[Message]:
    """Yield a warning if strata leave a bias whose size the study gives no way to tell."""
    if study.design.chosen_adjustment.leaves_bias and any(
        outcome.residual_bias is None and outcome.pilot_bias is None for outcome in outcomes
    ):
        text = (
            "Strata leave some confounding, and the section can say how much only for an outcome "
            "with a `rho2`, a `confounding_ratio`, or a `column` in a pilot."
        )
        yield warning("unknown-bias", ("rho2", "confounding_ratio"), text)


def unstated_pooling_warnings(study: Study) -> Iterator[Message]:
    """Yield a warning if the author's own words speak of pooling, but no rule for it is stated.

    The section then has pooled figures by the default rule, which those words may contradict.
    """
    if "pooling" in study.design:
        return
    for key, words in study.study.stated_values("analysis", "adjustment_text").items():
        if _WORD_OF_POOLING.search(words):
            text = (
                "`study.{key}` speaks of pooling, but `design.pooling` is not stated, so the "
                "section gives pooled figures by the default rule. State the rule that you mean. "
                'If the databases will not be pooled, <set `design.pooling = "none"`>.'
            )
            yield warning("pooling-unstated", ("pooling", key), text, key=key)


def pooled_difference_warnings(calculations: Iterable[Calculation]) -> Iterator[Message]:
    """Yield a warning if an effect is stated as a ratio, but is pooled as a difference.

    Databases share one effect on the scale of the test. If they really share the ratio, then those
    with the lowest risks have the smallest differences, and they weigh the most.
    """
    for calculation in calculations:
        key, scenario = calculation.effect_key, calculation.scenario
        if key is None or not calculation.has_effect or scenario.measure.is_ratio:
            continue
        is_stated_as_ratio = scenario.outcome.parameters()[key].style is Style.RATIO
        risks = {member.value("risk_control") for member in calculation.members()}
        event_shares = {member.value("event_rate_overall") for member in calculation.members()}
        if is_stated_as_ratio and max(len(risks), len(event_shares)) > 1:
            text = (
                "The databases' risks differ, and they are taken to share one difference, not the "
                "`{key}` that is stated. If they share that ratio, the power is lower. To pool "
                'ratios, <set `measure = "risk-ratio"`>.'
            )
            yield warning("pooled-as-difference", ("measure", key), text, key=key)


def missing_source_warnings(assumptions: tuple[Assumption, ...], study: Study) -> Iterator[Message]:
    """Yield a warning if any assumption, database or comparison lacks its source."""
    missing = missing_sources(assumptions, study)
    if missing:
        named = formatting.listing([f"`{key}`" for key in missing])
        text = f"A source is missing, and shows as a placeholder. Give {named}."
        yield warning("missing-source", tuple(missing), text)
