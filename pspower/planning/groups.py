"""With one group's size fixed: how many the other needs, and the most power that any number gives.

The overlap stays as stated, since it describes the two populations and not their sizes.
"""

import math
from collections.abc import Sequence

import numpy as np

from pspower import formatting
from pspower.core import Floats, Value
from pspower.design.scenario import Answer
from pspower.errors import NoAnswerError
from pspower.planning.calculation import Calculation
from pspower.simulation.check import REPLICATES, SEED, experiment_of
from pspower.simulation.experiment import Tally
from pspower.simulation.search import search
from pspower.study.schema import Design

_MOST_TIMES = 100  # the fixed group's size; by then the power has all but stopped rising
_STEPS = 200


def other_group(design: Design, calculations: Sequence[Calculation]) -> int:
    """The fewest with which each of these outcomes has the target power."""
    sizes = _candidates(design)
    powers = _least_power(design, calculations, sizes)
    if not (powers >= design.power).any():
        fixed, other = ("treated", "controls") if design.n_treated else ("controls", "treated")
        raise NoAnswerError(
            f"With {design.n_treated or design.n_control:,} {fixed}, no number of {other} gives a "
            f"power of {design.power:g}: the most is {formatting.power_decimal(powers.max())}. "
            f"Find more {fixed}, or plan for a larger effect."
        )
    while True:
        first = int((powers >= design.power).argmax())
        if not first or sizes[first] - sizes[first - 1] == 1:
            return int(sizes[first])
        sizes = np.unique(np.linspace(sizes[first - 1], sizes[first], _STEPS).round())
        powers = _least_power(design, calculations, sizes)


def power_ceiling(design: Design, calculations: Sequence[Calculation]) -> float:
    return float(_least_power(design, calculations, _candidates(design)).max())


def checked_total(design: Design, calculation: Calculation, start: int) -> int | None:
    """The total, with the one group held, whose checked power meets the target.

    The search is over the formula's precision, which acts as a size does up to its ceiling.
    """
    sizes = _candidates(design)
    answer = _with_other(design, calculation, sizes)
    precision = np.fmax.accumulate(np.nan_to_num(answer.size / answer.variance))

    def other_at(wanted: float) -> int:
        if wanted >= precision[-1]:
            raise NoAnswerError
        return math.ceil(np.interp(wanted, precision, sizes))

    def run(wanted: float, number: int) -> Tally:
        answer = _with_other(design, calculation, np.float64(other_at(wanted)))
        experiment = experiment_of(answer.scenario)
        return experiment.run(int(answer.size), REPLICATES, (SEED, number), with_null=False)

    fixed, z_alpha = design.n_treated or design.n_control, calculation.scenario.hypothesis.z_alpha
    assert fixed
    try:
        first = float(np.interp(start - fixed, sizes, precision))
        return fixed + other_at(search(run, first, design.power, z_alpha, 0).value)
    except NoAnswerError:
        return None


def _with_other(design: Design, calculation: Calculation, sizes: Value) -> Answer:
    treated, total = design.n_treated or sizes, sizes + (design.n_treated or design.n_control or 0)
    return calculation.but(r=treated / total).at(total)


def _candidates(design: Design) -> Floats:
    fixed = design.n_treated or design.n_control
    assert fixed
    return np.unique(np.geomspace(2, _MOST_TIMES * fixed, _STEPS).round())


def _least_power(design: Design, calculations: Sequence[Calculation], sizes: Floats) -> Floats:
    """Over the outcomes. A power that the formula has no right to state counts as none."""
    least = np.ones_like(sizes)
    for calculation in calculations:
        answer = _with_other(design, calculation, sizes)
        power = answer.power
        beats_trial = [caution for caution in answer.cautions if caution.code == "below-trial"]
        for finding in (*answer.refusals, *beats_trial):
            power = np.where(finding.mask, 0.0, power)
        least = np.minimum(least, power)
    return least
