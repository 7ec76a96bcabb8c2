"""What the author of a study should check."""

from pspower.calculator.functions import solution_of
from pspower.formatting import listing
from pspower.planning.assumptions import missing_sources
from pspower.planning.plan import Assumption
from pspower.planning.sizing import Sizing


def warnings_of(
    sizing: Sizing, error_bound: float, assumptions: tuple[Assumption, ...]
) -> tuple[str, ...]:
    study, design = sizing.study, sizing.study.design
    messages = _cautions(sizing)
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
