"""A study with one group fixed: the other's size, by the formula and by the check."""

import math
from collections.abc import Sequence

import numpy as np

from pspower import formatting
from pspower.calculator.functions import solution_of
from pspower.core import Floats, Value
from pspower.design.answer import Answer
from pspower.design.open_group import OneGroup, trusted_power
from pspower.errors import NoAnswerError
from pspower.messages.message import no_answer
from pspower.planning.calculation import Calculation
from pspower.simulation.check import REPLICATES, SEED, experiment_of
from pspower.simulation.experiment import Tally
from pspower.simulation.search import search
from pspower.study.schema import Design


def other_group(design: Design, calculations: Sequence[Calculation]) -> int:
    """The fewest with which each of these outcomes has the target power."""
    group, (size, ceiling) = fixed_group(design), _solved(design, calculations)
    if np.isnan(size):
        fixed, other = group.names
        if ceiling == 0:
            _raise_any_refusal(group, calculations)
        text = (
            f"With {group.size:,} {fixed}, no number of {other} gives a power of "
            f"{design.power:g}: the most is {formatting.power_decimal(float(ceiling))}. "
            f"Find more {fixed}, or plan for a larger effect."
            f"{_by_our_formula(design, calculations)}"
        )
        raise NoAnswerError(no_answer("ceiling", (group.key, "power"), text))
    return int(size)


def power_ceiling(design: Design, calculations: Sequence[Calculation]) -> float:
    return float(_solved(design, calculations)[1])


def checked_total(design: Design, calculation: Calculation, start: int) -> int | None:
    """The total, with the one group held, whose checked power meets the target.

    The search is over the formula's precision, which acts as a size does up to its ceiling.
    """
    group = fixed_group(design)
    sizes = group.candidates()
    answer = _with_other(group, calculation, sizes)
    precision = np.fmax.accumulate(np.nan_to_num(answer.size / answer.variance))

    def other_at(wanted: float) -> int:
        if wanted >= precision[-1]:
            raise NoAnswerError
        return math.ceil(np.interp(wanted, precision, sizes))

    def run(wanted: float, number: int) -> Tally:
        answer = _with_other(group, calculation, np.float64(other_at(wanted)))
        experiment = experiment_of(answer.scenario)
        return experiment.run(int(answer.size), REPLICATES, (SEED, number), with_null=False)

    first = float(np.interp(start - group.size, sizes, precision))
    try:
        found = search(run, first, design.power, float(calculation.scenario.hypothesis.z_alpha), 0)
        return int(group.size) + other_at(found.value)
    except NoAnswerError:
        return None


def fixed_group(design: Design) -> OneGroup:
    key = "n_treated" if design.n_treated else "n_control"
    return OneGroup(key, getattr(design, key))


def _solved(design: Design, calculations: Sequence[Calculation]) -> tuple[Floats, Floats]:
    group = fixed_group(design)

    def least_power(sizes: Floats) -> Floats:
        answers = (_with_other(group, calculation, sizes) for calculation in calculations)
        return np.min([trusted_power(answer) for answer in answers], axis=0)

    return group.solve(least_power, design.power)


def _raise_any_refusal(group: OneGroup, calculations: Sequence[Calculation]) -> None:
    """Where no size has any power, equal groups show why."""
    for calculation in calculations:
        alike = _with_other(group, calculation, np.float64(group.size))
        if alike.refusals:
            raise NoAnswerError(solution_of(alike).refusal_messages()[0])


def _by_our_formula(design: Design, calculations: Sequence[Calculation]) -> str:
    """The published formulas are roughest with very unequal groups, which is where this leads."""
    settings = [
        {"calibration": "exact"}
        if each.scenario.outcome.traits.takes_calibration
        else {"method": "integrated"}
        for each in calculations
    ]
    ours = [each.replace_values(**keys) for each, keys in zip(calculations, settings, strict=True)]
    if np.isnan(size := _solved(design, ours)[0]):
        return ""
    named = {f'`{key} = "{value}"`': None for keys in settings for key, value in keys.items()}
    return f" But with our {formatting.listing(list(named))}, {int(size):,} would be enough."


def _with_other(group: OneGroup, calculation: Calculation, sizes: Value) -> Answer:
    r, total = group.with_other(sizes)
    return calculation.replace_values(r=r).at(total)
