"""From the arguments of a public function to a scenario, and from its answer to a table."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from pspower.calculator import groups
from pspower.calculator.grid import Column, Grid, expand
from pspower.calculator.solution import MATCHED, Solution, settle
from pspower.core.score_laws.c_statistic import overlap_from_c_statistic
from pspower.design import catalog
from pspower.design.answer import Answer
from pspower.design.estimands import ESTIMANDS
from pspower.design.goals import Effect, Goal, Power, Precision, Size
from pspower.design.hypotheses import hypothesis_problems
from pspower.design.keys.shared import GROUPS, OUTCOME
from pspower.design.outcomes.outcome import Outcome
from pspower.design.scenario import Scenario
from pspower.design.solver import solve
from pspower.errors import InputError
from pspower.formatting import listing
from pspower.inputs import validation

Numbers: TypeAlias = float | Iterable[float]
Choices: TypeAlias = str | Iterable[str]

MAX_CONFOUNDED = 100_000  # each has its own nodes over the score
# These take one value, and not a sequence.
_OPTIONS = (
    *("measure", "adjustment", "binary_variance", "competing_analysis"),
    *("better", "direction", "standard_error"),
)


@dataclass(frozen=True)
class Call:
    """Checked arguments. `given` holds copies, which later changes by the caller cannot reach."""

    function: str
    given: dict[str, Any]
    grid: Grid
    options: dict[str, Any]

    def __contains__(self, name: object) -> bool:
        return name in self.grid or name in self.options


def checked(
    function: str, arguments: Mapping[str, Any], defaults: Mapping[str, Any], order: Iterable[str]
) -> Call:
    """`order` is that of the grid's axes. Any other argument comes after them."""
    if not any(key in arguments for key in GROUPS):
        require(arguments, r="the share of participants who are treated, such as 0.5")
    adjustment = validation.validate_choice("adjustment", arguments.get("adjustment", "weighting"))
    implied = {k: x for k, x in catalog.ADJUSTMENTS[adjustment].implied.items() if k in defaults}
    values = {**defaults, **implied, **arguments}
    axes = [name for name in (*order, *values) if name not in (*_OPTIONS, "trim")]
    grid = expand({name: values[name] for name in axes if name in values})
    if any(key in grid for key in GROUPS):
        grid = groups.with_totals(grid)
    if "c_statistic" in grid:
        if "phi" in grid:
            raise InputError("c_statistic serves to derive phi. Give one of them.")
        phi = overlap_from_c_statistic(grid["r"], grid["c_statistic"])
        grid = replace(grid, derived={**grid.derived, "phi": phi})
    options: dict[str, Any] = {
        name: validation.validate_choice(name, values[name]) for name in _OPTIONS if name in values
    }
    if "trim" in values:
        options["trim"] = validation.validate_trim(values["trim"])
    given = {name: x for name, x in {**grid.values, **options}.items() if name in arguments}
    if problems := list(catalog.adjustment_problems(adjustment, given)):
        raise InputError(*problems)
    return Call(function, given, grid, options)


def require(arguments: Container[str], **meanings: str) -> None:
    for name, meaning in meanings.items():
        if name not in arguments:
            raise InputError(f"{name} is missing. Give {meaning}.")


def answer_to(call: Call, **overrides: Any) -> Answer:
    values = {**call.grid.values, **call.grid.derived, **call.options, **overrides}
    values = {name: _unwrapped(value) for name, value in values.items()}
    kind = _kind_of(call)
    for key, parameter in kind.parameters().items():
        if parameter.argument in values:
            values[key] = values[parameter.argument]
    # A default that the function filled in is no key that the caller gave.
    keys = values.keys() - (call.grid.values.keys() - call.given.keys())
    outcome = kind.with_values(values)
    if problems := [*outcome.problems(keys, in_file=False), *hypothesis_problems(keys)]:
        raise InputError(*problems)
    if "total_events" in values:
        require(values, sample_size="the number among whom total_events were counted")
        share = values["total_events"] / values["sample_size"]
        outcome = outcome.with_values({"event_rate_overall": share})
    values.setdefault("direction", kind.traits.direction)
    scenario = catalog.scenario_of(outcome, values)
    _check_reach(call, scenario)
    if group := groups.fixed_group(call.grid):
        return groups.solve_other(group, call.grid, scenario)
    return solve(scenario, _goal_of(call, scenario))


def arguments_of(answer: Answer) -> dict[str, Any]:
    """The arguments for which the outcome's public function gives this answer."""
    scenario, goal = answer.scenario, answer.goal
    values = scenario.stated() | {name: getattr(goal, name) for name in goal.names()}
    if scenario.measure.name != catalog.OUTCOME_TYPES[scenario.outcome.traits.name].measures[0]:
        values["measure"] = scenario.measure.name
    if scenario.adjustment.name != catalog.DEFAULT_ADJUSTMENT.name:
        values["adjustment"] = scenario.adjustment.name
    if not isinstance(goal, Effect):
        values.pop("direction", None)
    if "confounding_ratio" in values or "rho2" not in scenario.outcome.roles.shared:
        values.pop("rho2", None)
    if values["estimand"] != "trimmed":
        values.pop("trim", None)
    return {catalog.PARAMETERS[key].argument or key: value for key, value in values.items()}


def tabulated(
    call: Call, answer: Answer, r_columns: tuple[str, ...], inputs: Iterable[str] = ()
) -> Solution:
    """R's columns in R's order, then the other inputs, then the rest of what was computed.

    `inputs` names the computed columns that only restate an argument, and so outlast a refusal.
    """
    grid, figures = call.grid, answer.figures._asdict()
    last = {name: figures.pop(name) for name in ("events", "variance")}
    numbers = {
        "phi": np.float64("nan"),  # a trial needs none
        **figures,
        "sample_size": answer.size,
        "power": answer.power,
        "sample_size_unrounded": answer.unrounded_size,
        "achieved_power": answer.power,
        "achieved_half_width": answer.half_width,
        **last,
        "residual_bias": answer.residual_bias,
        **groups.solved_columns(grid, answer),
        **dict(zip(MATCHED, answer.matched or (), strict=False)),
    }
    computed = {name: np.asarray(value) for name, value in numbers.items() if value is not None}
    everything = {**computed, **grid.values, **grid.derived, "estimand": _labels(grid["estimand"])}
    solved_for = answer.goal.solved_for
    answers = ("power", "sample_size") if solved_for == "power" else ("sample_size", "power")
    columns = {name: everything[name] for name in (*r_columns, *answers, *grid.values, *computed)}
    kept = [*grid.values, *grid.derived, *inputs, "power_ceiling"]
    settled = settle(columns, kept, answer.refusals, answer.cautions)
    return Solution(call.function, solved_for, call.given, grid, *settled, answer)


def _unwrapped(value: Any) -> Any:
    """One choice as itself, and not as an array with no axes."""
    return (
        value.item()
        if isinstance(value, np.ndarray) and not value.ndim and value.dtype == object
        else value
    )


def _kind_of(call: Call) -> Outcome:
    """The one type of outcome that has all of the outcome's arguments given."""
    kinds = [kind for kind in catalog.OUTCOME_TYPES.values() if kind.function == call.function]
    stated = [name for name in call.given if any(name in kind.parameters for kind in kinds)]
    for kind in kinds:
        if all(name in kind.parameters for name in stated):
            return kind.outcome(call.options.get("measure"))
    first = next(kind for kind in kinds if stated[0] in kind.parameters)
    other = next(name for name in stated if name not in first.parameters)
    raise InputError(
        f"{stated[0]} does not go with {other}: they describe different types of outcome. Leave "
        "out one of them."
    )


def _check_reach(call: Call, scenario: Scenario) -> None:
    """Refuse an estimand, or a grid, that the formula in use cannot serve."""
    allowed, estimands = catalog.estimands_for(scenario), list(call.grid["estimand"].flat)
    is_confounded = "confounding_ratio" in call
    takes_functions = len(allowed) == len(ESTIMANDS) and not is_confounded
    for estimand in estimands:
        if not (callable(estimand) and takes_functions):
            validation.validate_choice("estimand", estimand, allowed)
    if "trim" in call and "trimmed" not in estimands:
        raise InputError('trim applies only to estimand = "trimmed". Choose it, or leave trim out.')
    foreign = [
        key for key in OUTCOME if key in call.given and key not in scenario.outcome.roles.shared
    ]
    if not is_confounded and foreign:
        raise InputError(
            f"{foreign[0]} does not apply to a {scenario.outcome.traits.name} outcome."
        )
    if is_confounded and "confounding_ratio" not in scenario.outcome.roles.shared:
        raise InputError("confounding_ratio is for risks and rates. For a mean, give rho2.")
    if (is_confounded or not scenario.adjustment.is_published) and call.grid.size > MAX_CONFOUNDED:
        raise InputError(
            f"With confounding_ratio, matching or strata, a grid's limit is {MAX_CONFOUNDED:,} "
            "scenarios. Give fewer values or split the call."
        )


def _goal_of(call: Call, scenario: Scenario) -> Goal:
    grid, roles = call.grid, scenario.outcome.roles
    effects = [name for name in ("effect_size", *roles.effects) if name in grid][:1]
    targets = [name for name in ("power", "sample_size") if name in grid]
    if "direction" in call and (effects or "margin" in call or "ci_half_width" in call):
        raise InputError(
            "direction applies only when solving for the effect, without a margin. Leave it out."
        )
    if "ci_half_width" in grid:
        if targets:
            raise InputError(
                f"ci_half_width sets the sample size by itself. Leave out {listing(targets)}."
            )
        return Precision(grid["ci_half_width"])
    if len(effects + targets) != 2:
        raise InputError(
            "Give two of the effect (such as effect_size), power and sample_size; the third is "
            f"solved for. Got {listing(effects + targets) or 'none of them'}."
        )
    if not effects:
        return Effect(grid["power"], grid["sample_size"])
    return Size(grid["power"]) if "power" in grid else Power(grid["sample_size"])


def _labels(estimands: Column) -> Column:
    """Names for a table. A function is "custom", as in R; several are numbered."""
    names = estimands.ravel().tolist()
    positions = [index for index, item in enumerate(names) if callable(item)]
    for number, index in enumerate(positions, 1):
        names[index] = f"custom {number}" if len(positions) > 1 else "custom"
    return np.array(names, dtype=object).reshape(estimands.shape) if positions else estimands
