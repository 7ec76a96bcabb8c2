"""What the author of a study should check."""

from collections.abc import Iterator

from pspower import formatting
from pspower.calculator.functions import solution_of
from pspower.formatting import listing
from pspower.planning.assumptions import missing_sources
from pspower.planning.records import Assumption, Doubt, OutcomePlan
from pspower.planning.sizing import Sizing
from pspower.simulation.check import Check

# For the doubts that no caution of the solver tells of: what is amiss, and the remedy.
_ADVICE = {
    "unequal-follow-up": (
        "The two shares with an event fit the hazard ratio only if the treated are followed "
        "{ratio:.2g} times as long as the controls. With shares that fit equal follow-up,",
        "For that, leave out event_rate_treated.",
    ),
    "own-variances": (
        "The test will take each group's variance from its own risk, and the formula does not. "
        "With those variances,",
        "For that, leave out binary_variance.",
    ),
}


def warnings_of(
    sizing: Sizing,
    outcomes: tuple[OutcomePlan, ...],
    error_bound: float,
    assumptions: tuple[Assumption, ...],
) -> tuple[str, ...]:
    study, design = sizing.study, sizing.study.design
    messages = _in_databases(sizing) if study.databases else _cautions(sizing)
    for number, outcome in enumerate(outcomes, 1):
        advised = (doubt for doubt in outcome.doubts if doubt.code in _ADVICE)
        messages += (f"outcomes[{number}]: {_advice(doubt)}" for doubt in advised)
        if outcome.check:
            alarms = _alarms(outcome, outcome.check, sizing)
            messages += (f"outcomes[{number}]: {text}" for text in alarms)
    if design.kind.leaves_bias and any(o.residual_bias is None for o in outcomes):
        messages.append(
            "Strata leave some confounding, and the section can say how much only for an outcome "
            "with a rho2 or a confounding_ratio."
        )
    if error_bound > design.sig_level * (1 + 1e-9):
        messages.append(
            "Several primary outcomes are tested without enough allowance for multiplicity. Set "
            'design.comparisons, or role = "co-primary" if all must show an effect.'
        )
    if design.attrition and any(getattr(o, "loss_to_follow_up", None) for o in study.outcomes):
        messages.append(
            "loss_to_follow_up is already allowed for in the shares with an event. Do not count "
            "losses twice: design.attrition is for those who contribute no follow-up at all."
        )
    if missing := missing_sources(assumptions, study):
        messages.append(
            f"A source is missing, and shows as a placeholder. Give {listing(missing)}."
        )
    return tuple(messages)


def _alarms(outcome: OutcomePlan, check: Check, sizing: Sizing) -> Iterator[str]:
    if check.power_verdict == "below":
        remedy = ""
        if outcome.residual_bias is not None:
            remedy = " More strata would leave less of the bias that costs it."
        elif sizing.study.design.between_database_sd:
            remedy = " The formula takes the variation between databases as known, and it is not."
        elif check.sample_size and sizing.open_design:
            remedy = f" A total of {check.sample_size:,} is needed. Give both groups' sizes for it."
        elif check.sample_size:
            remedy = f" design.use_checked_size = true plans for the {check.sample_size:,} needed."
        yield (
            f"The simulated power is {check.power:.3f}, where the formula gives "
            f"{check.formula_power:.3f}.{remedy}"
        )
    if check.level_verdict == "above":
        cause = "Events are too few, or a few patients weigh too much."
        if outcome.residual_bias is not None:
            cause = "The strata leave some confounding. Raise design.strata."
        if sizing.study.design.between_database_sd:
            cause = "A few databases say little of how much the effect varies between them."
        yield (
            f"The simulated type I error, {check.type_i_error:.3g}, is clearly above the level of "
            f"{check.sig_level:g}. {cause}"
        )


def _advice(doubt: Doubt) -> str:
    trouble, remedy = _ADVICE[doubt.code]
    if doubt.sample_size:
        result = f"the size would be {doubt.sample_size:,}"
    elif doubt.power:
        result = f"the power would be {formatting.power_decimal(doubt.power)}"
    elif doubt.detectable_effect:
        result = f"the detectable effect would be {formatting.significant(doubt.detectable_effect)}"
    else:
        result = "the answer would differ"
    return f"{trouble.format(ratio=doubt.ratio)} {result}. {remedy}"


def _in_databases(sizing: Sizing) -> list[str]:
    messages = []
    for index in range(len(sizing.calculations)):
        for place, answer in sizing.in_databases(index):
            texts = solution_of(answer).messages() if answer.cautions else ()
            for caution, text in zip(answer.cautions, texts, strict=True):
                outcome = f", outcomes[{index + 1}]" if caution.is_of_outcome else ""
                messages.append(f"{place}{outcome}: {text}")
    return messages


def _cautions(sizing: Sizing) -> list[str]:
    """Each once for its outcome, or once for the study."""
    at_size = [(index, sizing.at_size(index)) for index in range(len(sizing.calculations))]
    # First, so that a size quoted in a warning is that of the outcome that sets it.
    sets_size = [(sizing.lead, sizing.sized[sizing.lead])] if sizing.sized else []
    messages: dict[tuple[str, int | None], str] = {}
    for index, answer in [*sets_size, *at_size, *sizing.sized.items()]:
        texts = solution_of(answer).messages() if answer.cautions else ()
        for caution, text in zip(answer.cautions, texts, strict=True):
            if caution.is_of_outcome:
                messages.setdefault((caution.code, index), f"outcomes[{index + 1}]: {text}")
            elif caution.code != "small-sample" or answer.size == sizing.size:
                messages.setdefault((caution.code, None), text)
    return list(messages.values())
