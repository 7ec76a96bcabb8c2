"""What the author of a study should check."""

from pspower.calculator.solution import Solution
from pspower.formatting import listing
from pspower.planning.assumptions import missing_sources
from pspower.planning.plan import Assumption
from pspower.planning.sizing import Sizing

_OF_ONE_OUTCOME = ("few-events", "large-effect", "rates-against-ratio", "halved-twice")


def warnings_of(
    sizing: Sizing, at_size: list[Solution], error_bound: float, assumptions: tuple[Assumption, ...]
) -> tuple[str, ...]:
    study, design = sizing.study, sizing.study.design
    # First, so that a size quoted in a warning is that of the outcome that sets it.
    sets_size = [(sizing.lead, sizing.sized[sizing.lead])] if sizing.sized else []
    warnings: dict[tuple[str, int], str] = {}
    for index, solution in [*sets_size, *enumerate(at_size), *sizing.sized.items()]:
        for caution, message in zip(solution.cautions, solution.messages(), strict=True):
            if caution.code in _OF_ONE_OUTCOME:
                warnings.setdefault((caution.code, index), f"outcomes[{index + 1}]: {message}")
            elif caution.code != "small-sample" or solution in at_size:
                warnings.setdefault((caution.code, -1), message)
    messages = list(warnings.values())
    if error_bound > design.sig_level * (1 + 1e-9):
        messages.append(
            "Several primary outcomes are tested without enough allowance for multiplicity. Set "
            'design.comparisons, or role = "co-primary" if all must show an effect.'
        )
    if design.attrition and any(getattr(o, "loss_to_follow_up", None) for o in study.outcomes):
        messages.append(
            "loss_to_follow_up is already allowed for in the event rates. design.attrition should "
            "count only those who contribute no follow-up at all; do not count losses twice."
        )
    if missing := missing_sources(assumptions):
        messages.append(
            f"A source is missing, and shows as a placeholder. Give {listing(missing)}."
        )
    return tuple(messages)
