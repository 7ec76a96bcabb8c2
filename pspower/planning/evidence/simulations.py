"""From a study to its simulation."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pspower.design.catalog import PARAMETERS
from pspower.errors import InputError, PSpowerWarning
from pspower.inputs import validation
from pspower.messages import phrases
from pspower.messages.message import Message, MessageLine, error, warning
from pspower.planning.evidence.checks import checked_sizes
from pspower.planning.evidence.experiments import experiment_for
from pspower.planning.evidence.pilot import examine_pilot
from pspower.planning.sizing import Sizing, few_per_term_message, raise_if_refused, size_study
from pspower.simulation.experiment import Tally
from pspower.simulation.populations.model import ModelPopulation
from pspower.simulation.result import Simulation
from pspower.simulation.search import search_size
from pspower.simulation.verdict import wilson_interval
from pspower.study.loading import StudySource, load_study
from pspower.study.schema import SimulationTable

if TYPE_CHECKING:
    from pspower.pilot.cohort.assembly import Cohort

_FARTHEST_START = 30  # times a trial's size


def simulate_study(
    study: StudySource,
    *,
    solve: bool | None = None,
    sample_size: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    draw_from: str | None = None,
    propensity: str | None = None,
    outcome: str | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Simulation:
    """Find a study's power and type I error by simulating its real analysis.

    Each replicate fits the scores, weights, and makes a Wald test with the study's standard error
    (for time to event, of a weighted Cox model). An option left out is taken from the study's
    `[simulation]` table, or else has the default below.

    Parameters
    ----------
    study
        A study file's path, a dictionary of the same structure, or a loaded study.
    solve
        Search, from the formula's size, for the size whose simulated power meets the target.
    sample_size
        Simulate this size, not the planned one.
    replicates, seed
        By default 2000 and 1. A search takes about five times as many replicates.
    draw_from
        "model", the design's own, or "pilot", resampled. The default is the pilot if it has
        the outcome and supplies r and phi.
    propensity
        "estimated" (the default) fits the scores in each replicate; "known" uses the true ones.
    outcome
        The outcome's name; by default the one that sets the size.
    workers
        The number of threads, by default one a core. The answer does not depend on it.
    progress
        Show progress bars on standard error.

    Examples
    --------
    >>> from pspower import example_study
    >>> result = simulate_study(example_study("fixed-size"), replicates=400)
    >>> result.sample_size, 0.8 < result.power < 0.95
    (900, True)
    """
    study = load_study(study)
    if study.databases and (solve or sample_size):
        text = "The databases set the size. <Leave out `solve`> and `sample_size`."
        raise InputError(error("size-is-set", "solve", text))
    if study.design.open_group and (solve or sample_size):
        text = (
            "Another total would move the group that is fixed. To simulate other sizes, state both "
            "`n_treated` and `n_control`."
        )
        raise InputError(error("group-is-fixed", study.design.open_group, text))
    options: dict[str, Any] = {
        "replicates": replicates,
        "seed": seed,
        "draw_from": draw_from,
        "propensity": propensity,
    }
    checked: dict[str, Any] = {
        name: validation.validate_choice(name, value)
        if PARAMETERS[name].choices
        else int(validation.validate_number(name, value))
        for name, value in (options | {"sample_size": sample_size, "workers": workers}).items()
        if value is not None
    }
    size, workers = checked.pop("sample_size", None), checked.pop("workers", None)
    if solve and size:
        text = "`solve` searches for the size. <Leave out `sample_size`>."
        raise InputError(error("size-is-sought", "sample_size", text))
    if solve is not None or size:
        checked["solve"] = bool(solve)
    settings = (study.simulation or SimulationTable()).model_copy(update=checked)
    cohort, pilot = examine_pilot(
        study, progress=progress, with_intervals=bool(study.design.assurance)
    )
    found = {} if settings.solve else checked_sizes(study, pilot)
    sizing = size_study(study, pilot, checked_sizes=found)
    chosen = sizing.primary if settings.solve else [sizing.lead]
    if outcome is not None:
        names = [item.name for item in study.outcomes]
        if outcome not in names:
            raise InputError(
                error(
                    "unknown-outcome",
                    "outcome",
                    "No outcome is called {name}.{suggestion}",
                    name=phrases.shown(outcome),
                    suggestion=phrases.suggestion(str(outcome), names),
                )
            )
        chosen = [names.index(outcome)]
    results = (
        simulate_outcome(sizing, cohort, i, settings, size, workers, progress) for i in chosen
    )
    result = max(results, key=lambda item: item.sample_size)
    if messages := (*(pilot.warnings if pilot else ()), *result.warnings):
        warnings.warn("\n".join(messages), PSpowerWarning, stacklevel=2)
    return result


def simulate_outcome(
    sizing: Sizing,
    cohort: "Cohort | None",
    index: int,
    settings: SimulationTable,
    size: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Simulation:
    calculation, name = sizing.calculations[index], sizing.study.outcomes[index].name
    if calculation.effect_key is None or (settings.solve and calculation.is_for_precision):
        text = "a simulation finds the power for an effect. Give the effect"
        text += ", and no `ci_half_width`." if calculation.is_for_precision else "."
        message = error(
            "no-effect-to-simulate", calculation.scenario.outcome.roles.effects[0], text
        )
        raise InputError(message.within("outcomes", index + 1))
    experiment = experiment_for(calculation.scenario, sizing, cohort, index, settings)
    hypothesis = calculation.scenario.hypothesis

    def run(n: int, number: int) -> Tally:
        return experiment.run(n, settings.replicates, (settings.seed, number), workers, progress)

    formula_size, interval = sizing.size, None
    if settings.solve:
        required = calculation.sized()
        raise_if_refused(required, index)
        formula_size = int(required.size)
        # With poor overlap the formula can be absurd, and slow to simulate.
        start = min(formula_size, _FARTHEST_START * int(calculation.randomized().sized().size))
        size, interval = search_size(run, start, calculation.power, float(hypothesis.z_alpha))
    size = size or sizing.size
    tally = run(size, 0)  # a stream of its own, so that it checks the search
    result = Simulation(
        outcome=name,
        sample_size=size,
        sample_size_interval=interval,
        power=tally.rejections / tally.replicates,
        power_interval=wilson_interval(tally.rejections, tally.replicates),
        type_i_error=tally.false_rejections / tally.replicates,
        type_i_error_interval=wilson_interval(tally.false_rejections, tally.replicates),
        sig_level=float(hypothesis.test_level),
        formula_sample_size=formula_size,
        formula_power=float(calculation.at(size).power),
        replicates=tally.replicates,
        failed=tally.failed,
        separated=tally.separated,
        seed=settings.seed,
        draw_from="model" if isinstance(experiment.population, ModelPopulation) else "pilot",
        propensity="estimated" if experiment.fits_scores else "known",
        terms=experiment.population.terms if experiment.fits_scores else None,
        warnings=(),
        standard_error=calculation.scenario.standard_error,
        confounding=experiment.confounding,
    )
    return replace(result, warnings=tuple(map(MessageLine.of, _warnings(result, sizing))))


def _warnings(result: Simulation, sizing: Sizing) -> Iterator[Message]:
    """Yield what the author should know of a simulation's result."""
    if result.level_verdict == "above":
        yield _high_error_warning(result, sizing)
    if not result.sample_size_interval:  # A size that was searched for has its power already.
        if result.power_verdict == "below":
            yield _low_power_warning(result, sizing)
        r = sizing.calculations[0].value("r")
        few_per_term = few_per_term_message(result.sample_size, r, result.terms)
        if few_per_term:
            yield few_per_term
    if result.failed:
        text = (
            "{failed:,} of {total:,} replicates could not be analyzed. They count as not rejecting."
        )
        yield warning("failed-replicates", (), text, failed=result.failed, total=result.replicates)
    stated_keys = sizing.stated_despite_pilot
    if result.draw_from == "pilot" and stated_keys:
        named = " and ".join(f"`{key}`" for key in stated_keys)
        text = (
            f"The simulation resamples the pilot, so it has the pilot's {named} and not the "
            "study's. To simulate the study's own values, <set `draw_from = \"model\"`>."
        )
        yield warning("pilot-differs", ("simulation.draw_from", *stated_keys), text)


def _high_error_warning(result: Simulation, sizing: Sizing) -> Message:
    cause = "The standard error is too small here, and some of the power is owed to that."
    if sizing.study.design.between_database_sd:
        remedy = "A few databases say little of how much the effect varies between them."
    elif result.standard_error == "matched-sets":
        remedy = "The caliper leaves some confounding, or the events are too few."
    elif result.standard_error == "within-strata":
        cause = "The strata leave some confounding, or are too small."
        remedy = "Vary `strata`."
    elif result.standard_error == "jackknife":
        remedy = "The study may be too small for its model or its number of events."
    else:
        remedy = 'Consider `design.standard_error = "jackknife"`.'
    finding = "The simulated type I error, {error:.3g}, is clearly above the level of {level:g}."
    return warning(
        "simulated-error-high",
        ("sig_level",),
        f"{finding} {cause} {remedy}",
        error=result.type_i_error,
        level=result.sig_level,
    )


def _low_power_warning(result: Simulation, sizing: Sizing) -> Message:
    text = "The simulated power, {power:.3f}, is clearly below the formula's {formula_power:.3f}."
    can_search = not (sizing.study.databases or sizing.open_design)
    if can_search:
        text += " `pspower simulate --solve` finds the size that delivers it."
    return warning(
        "simulated-power-low",
        ("power",),
        text,
        power=result.power,
        formula_power=result.formula_power,
    )
