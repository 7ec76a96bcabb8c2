"""Find the size of one group when the study fixes the other's, as with historical controls.

The group that is solved for is the *open* group. The power does not rise without limit as it grows:
the most that any size gives is the *ceiling*. Each `design` here states only the fixed group.
"""

import math
from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from pspower import formatting
from pspower.calculator.functions import solve_as_call
from pspower.core import FloatOrArray, Floats
from pspower.design.answer import Answer
from pspower.design.open_group import OneGroup, trusted_power
from pspower.errors import NoAnswerError
from pspower.messages.message import no_answer
from pspower.planning.calculation import Calculation
from pspower.simulation.check import REPLICATES, SEED, known_score_experiment
from pspower.simulation.experiment import Tally
from pspower.simulation.search import search_for_power
from pspower.study.schema import Design


def fixed_group(design: Design) -> OneGroup:
    key = "n_treated" if design.n_treated else "n_control"
    return OneGroup(key, getattr(design, key))


def open_group_size(design: Design, calculations: Sequence[Calculation]) -> int | None:
    """Return the smallest open group that gives every outcome its power; None if none does."""
    size, _ = _size_and_ceiling(design, calculations)
    return None if math.isnan(size) else int(size)


def solve_open_group(design: Design, calculations: Sequence[Calculation]) -> int:
    """Return `open_group_size`, or raise a `NoAnswerError` that says why there is none."""
    size, ceiling = _size_and_ceiling(design, calculations)
    if math.isnan(size):
        _refuse(design, calculations, ceiling)
    return int(size)


def power_ceiling(design: Design, calculations: Sequence[Calculation]) -> float:
    """Return the most power that any size of the open group gives the weakest of these outcomes."""
    _, ceiling = _size_and_ceiling(design, calculations)
    return ceiling


def events_with_open_size(design: Design, calculation: Calculation, open_size: float) -> int | None:
    """Return the events in both groups when the open one has this size; None if none is counted."""
    answer = _answer_with_open_size(fixed_group(design), calculation, np.float64(open_size))
    return answer.whole_number(answer.figures.events)


def checked_total(design: Design, calculation: Calculation, planned_total: int) -> int | None:
    """Return the total size whose simulated power meets the target; None if none is found.

    This is the search that the plan's quick check makes. The fixed group keeps its size. The search
    runs over the formula's precision, 1 / Var(estimate), because the test statistic grows as its
    square root, which it does not with the open group.
    """
    group = fixed_group(design)
    open_sizes = group.candidates()
    answers = _answer_with_open_size(group, calculation, open_sizes)
    # Interpolation needs a sequence that never falls.
    precisions = np.fmax.accumulate(np.nan_to_num(answers.size / answers.variance))

    def open_size_for(precision: float) -> int:
        if precision >= precisions[-1]:
            raise NoAnswerError  # This ends the search.
        return math.ceil(np.interp(precision, precisions, open_sizes))

    def simulate(precision: float, round_number: int) -> Tally:
        answer = _answer_with_open_size(group, calculation, np.float64(open_size_for(precision)))
        experiment = known_score_experiment(answer.scenario)
        return experiment.run(int(answer.size), REPLICATES, (SEED, round_number), with_null=False)

    planned_precision = float(np.interp(planned_total - group.size, open_sizes, precisions))
    z_alpha = float(calculation.scenario.hypothesis.z_alpha)
    try:
        needed_precision = search_for_power(
            simulate, planned_precision, design.power, z_alpha, 0
        ).value
        return int(group.size) + open_size_for(needed_precision)
    except NoAnswerError:
        return None


def _answer_with_open_size(
    group: OneGroup, calculation: Calculation, open_size: FloatOrArray
) -> Answer:
    r, total = group.with_other(open_size)
    return calculation.replace_values(r=r).at_size(total)


def _size_and_ceiling(design: Design, calculations: Sequence[Calculation]) -> tuple[float, float]:
    """Return the open group's size, which is NaN if no size is enough, and the ceiling."""
    group = fixed_group(design)

    def lowest_power(open_sizes: Floats) -> Floats:
        powers = [
            trusted_power(_answer_with_open_size(group, calculation, open_sizes))
            for calculation in calculations
        ]
        return np.min(powers, axis=0)

    size, ceiling = group.solve(lowest_power, design.power)
    return float(size), float(ceiling)


def _refuse(design: Design, calculations: Sequence[Calculation], ceiling: float) -> NoReturn:
    """Raise the reason why no size of the open group gives the target power."""
    group = fixed_group(design)
    if ceiling == 0:  # The solver may have refused every size. Equal groups then show why.
        for calculation in calculations:
            answer = _answer_with_open_size(group, calculation, np.float64(group.size))
            if answer.refusals:
                raise NoAnswerError(solve_as_call(answer).refusal_messages()[0])
    fixed_name, open_name = group.names
    text = (
        f"With {group.size:,} {fixed_name}, no number of {open_name} gives a power of "
        f"{design.power:g}: the most is {formatting.power_decimal(ceiling)}. "
        f"Find more {fixed_name}, or plan for a larger effect."
    )
    text += _advice_on_exact_law(design, calculations)
    raise NoAnswerError(no_answer("ceiling", (group.key, "power"), text))


def _advice_on_exact_law(design: Design, calculations: Sequence[Calculation]) -> str:
    """Return a sentence to append if the exact law gives a size, and otherwise "".

    The published formulas are roughest with very unequal groups, which is where the search ends.
    """
    size = open_group_size(design, [calculation.with_exact_law() for calculation in calculations])
    if size is None:
        return ""
    choices = [
        f'`{key} = "{value}"`'
        for calculation in calculations
        for key, value in calculation.exact_law_choice.items()
    ]
    named = formatting.listing(list(dict.fromkeys(choices)))
    return f" But with our {named}, {size:,} would be enough."
