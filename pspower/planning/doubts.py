"""The doubts that change an outcome's answer. Every layout states them beside that answer."""

from collections.abc import Iterator

from pspower.design.finding import APPROXIMATION_DOUBTS
from pspower.planning.calculation import Calculation
from pspower.planning.records import Doubt
from pspower.planning.sizing import Sizing

_CERTAIN = 0.999
_NOTABLE_POWER = 0.02
_NOTABLE_VARIANCE = 1.1
_OF_SMALL_STUDIES = ("small-sample", "few-events", "thin-stratum")


def doubts_of(sizing: Sizing, index: int) -> tuple[Doubt, ...]:
    return tuple(_doubts(sizing, index))


def _doubts(sizing: Sizing, index: int) -> Iterator[Doubt]:
    calculation, at_size = sizing.calculations[index], sizing.at_size(index)
    codes = [caution.code for caution in at_size.cautions]
    is_searched = sizing.is_searched(index)
    for alternative in calculation.scenario.outcome.alternatives():
        # A search has already sized the analysis itself, whichever formula it started from.
        if alternative.is_assumption or not is_searched:
            other = calculation.replace_values(**alternative.changes)
            doubt = _against(alternative.code, other, sizing, index, alternative.ratio)
            gap = abs((doubt.power or 0) - float(at_size.power))
            if alternative.is_assumption or (doubt.power is not None and gap > _NOTABLE_POWER):
                yield doubt
    if sizing.few_per_term_warning:  # which the check, with its known scores, does not see
        yield Doubt("few-per-term")
    if is_searched:
        return
    if any(code in APPROXIMATION_DOUBTS for code in codes):
        if not calculation.scenario.outcome.traits.takes_calibration:
            yield _against(
                "extreme-scores", calculation.replace_values(method="integrated"), sizing, index
            )
        elif calculation.value("calibration") != "exact" and calculation.value("phi") < 1:
            exact = calculation.replace_values(calibration="exact")
            ratio = float(exact.at(sizing.size).variance / at_size.variance)
            fails = "below-trial" in codes or max(ratio, 1 / ratio) > _NOTABLE_VARIANCE
            yield _against(
                "approximation" if fails else "rough-approximation", exact, sizing, index
            )
        else:
            yield _against("below-trial", calculation.randomized(), sizing, index)
    yield from (Doubt(code) for code in _OF_SMALL_STUDIES if code in codes)


def _against(
    code: str, other: Calculation, sizing: Sizing, index: int, ratio: float | None = None
) -> Doubt:
    """With what the other calculation gives in answer to the outcome's own question."""
    at_size, size, effect = other.at(sizing.size), None, None
    if index in sizing.sized:
        sized = other.sized()
        size = sized.whole(sized.size)
    # A power near 1 on either terms would show no difference; the detectable effect does.
    is_for_power = other.has_effect and not other.is_for_precision
    if index not in sizing.sized and not (is_for_power and at_size.power < _CERTAIN):
        effect, is_for_power = other.detectable(sizing.size).effect, False
    return Doubt(code, size, at_size.number(at_size.power) if is_for_power else None, effect, ratio)
