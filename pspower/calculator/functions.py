"""The public functions by name, for those who hold a function's name or a solver's answer."""

from pspower.calculator.arguments import arguments_of
from pspower.calculator.cox import solve_cox
from pspower.calculator.ps import solve_ps
from pspower.calculator.solution import Solution
from pspower.design.answer import Answer

SOLVERS = {"power_ps": solve_ps, "power_cox": solve_cox}


def solution_of(answer: Answer) -> Solution:
    """What the call that a section prints returns."""
    return SOLVERS[answer.scenario.outcome.traits.function](arguments_of(answer))
