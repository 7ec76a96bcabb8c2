"""The appendix's part on simulation: the check that every study has, and its own [simulation].

The *check* is the quick simulation, with known scores, that a plan runs by default.
"""

from collections.abc import Iterator, Mapping, Sequence

from markupsafe import Markup

from pspower.planning.evidence.budget import CHECK_BUDGET
from pspower.report.view import numbers
from pspower.report.view.elements import capitalized, lead_in, paragraph, subsection
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.page.confidence import at_effect, departs_from_pilot, other_shapes
from pspower.report.view.page.list_confidence import checks_by_row, is_over_budget, side_checked
from pspower.report.view.study import StudyView
from pspower.report.view.tables.labels import LabelColumns
from pspower.report.view.tables.table import Entry, Table
from pspower.simulation.check import Check
from pspower.simulation.result import Simulation

# A reader is told if the analysis failed in more than this share of the simulated studies.
_NOTABLE_FAILURES = 0.01


def simulation_part(study: StudyView) -> Markup:
    simulations = {outcome: outcome.simulation for outcome in study.outcomes if outcome.simulation}
    checks = {outcome: outcome.figures.check for outcome in study.outcomes if outcome.figures.check}
    blocks = []
    if simulations:
        blocks.append(paragraph(_how_simulated(study, simulations)))
        blocks += _results(study, "simulation", simulations)
    if study.is_list:
        blocks += _checks_of_list(study, checks)
    elif checks:
        blocks.append(paragraph(_how_checked(study, checks)))
        blocks += _results(study, "check", checks)
    return subsection(study.say("simulation_heading"), blocks)


def number_of_terms(study: StudyView, terms: int) -> Markup:
    """Return the size of a propensity model, such as "one term" or "12 terms"."""
    return study.say("one_term" if terms == 1 else "many_terms", number=numbers.word(terms))


# What was run.


def _how_checked(study: StudyView, checks: Mapping[OutcomeView, Check]) -> Iterator[Markup]:
    """Yield how the check drew and analyzed its studies."""
    first = next(iter(checks.values()))
    name = "list_check_lead_in" if study.is_list else "check_lead_in"
    yield study.say(name, replicates=numbers.count(first.replicates), seed=first.seed)
    if not study.has_perfect_overlap:
        yield study.say("check_observed_scores" if study.has_observed_scores else "check_scores")
    if study.plan.adjustment == "matching":
        yield study.say("check_matching" if study.is_yet_to_match else "check_matched_sets")
    yield from _shared_remarks(study, checks)
    if study.design.use_checked_size:
        yield study.say("size_was_searched")
    if any(other_shapes(study, study.primaries)):
        yield study.say("other_shapes_tried")


def _how_simulated(
    study: StudyView, simulations: Mapping[OutcomeView, Simulation]
) -> Iterator[Markup]:
    """Yield how the study's own [simulation] drew and analyzed its studies."""
    first = next(iter(simulations.values()))
    replicates = numbers.count(first.replicates)
    yield study.say("simulation_lead_in", replicates=replicates, seed=first.seed)
    if study.is_list:
        names = study.listing([outcome.full_name for outcome in simulations])
        yield study.say("simulation_of_leads", comparisons=names)

    from_pilot = [outcome for outcome, run in simulations.items() if run.draw_from == "pilot"]
    from_model = [outcome for outcome in simulations if outcome not in from_pilot]
    yield from _sentence_about(study, "drawn_from_pilot", from_pilot)
    if from_pilot and departs_from_pilot(study):
        yield study.say("pilot_differs")
    drawn = "drawn_from_observed_scores" if study.has_observed_scores else "drawn_from_model"
    yield from _sentence_about(study, drawn, from_model)

    timed = [outcome for outcome in simulations if outcome.figures.type == "time-to-event"]
    with_pilot_times = [
        outcome for outcome in timed if outcome in from_pilot and _keeps_pilot_times(outcome)
    ]
    yield from _sentence_about(study, "times_from_pilot", with_pilot_times)
    with_modeled_times = [outcome for outcome in timed if outcome not in with_pilot_times]
    yield from _sentence_about(study, "times_exponential", with_modeled_times)
    if any(outcome.quantity == "rate" for outcome in simulations):
        yield study.say("counts_negative_binomial")

    if first.terms:
        yield study.say("scores_estimated", terms=number_of_terms(study, first.terms))
    else:
        yield study.say("scores_from_pilot" if first.draw_from == "pilot" else "scores_true")
    if study.plan.adjustment == "matching":
        yield study.say("simulated_matching" if study.is_yet_to_match else "check_matched_sets")
    elif study.plan.adjustment == "stratification":
        yield study.say("simulated_strata")
    yield from _shared_remarks(study, simulations)
    if study.plan.is_searched:
        yield study.say("size_was_searched")


def _sentence_about(
    study: StudyView, name: str, outcomes: Sequence[OutcomeView]
) -> Iterator[Markup]:
    """Yield a sentence about these outcomes, unless there are none."""
    if outcomes:
        yield study.say(name, for_outcomes=study.for_outcomes(outcomes))


def _keeps_pilot_times(outcome: OutcomeView) -> bool:
    """Return whether an outcome left its follow-up to the pilot, whose own times were then used."""
    supplied = {
        row.key
        for row in outcome.study.plan.assumptions
        if row.outcome == outcome.index and row.status in ("pilot", "derived")
    }
    has_shares = {"event_rate_control", "event_rate_treated"} <= supplied
    return bool(outcome.value("time")) and (has_shares or "loss_to_follow_up" in supplied)


def _shared_remarks(
    study: StudyView, results: Mapping[OutcomeView, Check | Simulation]
) -> Iterator[Markup]:
    """Yield the remarks that a check and a simulation share: how it drew, and what failed."""
    has_pooled_check = any(row.figures.is_pooled for row in checks_by_row(study))
    if has_pooled_check or any(outcome.is_pooled for outcome in results):
        yield study.say("drawn_by_database")
    for outcome, result in results.items():
        if result.confounding:
            yield outcome.say(f"drawn_{result.confounding}")
            leaves_bias = outcome.figures.residual_bias is not None
            if leaves_bias and outcome.figures.hypothesis.sides == 1:
                yield outcome.say("level_drawn_other_way")
        if outcome.figures.hypothesis.margins:
            yield outcome.say("level_at_both_margins")
        failed_share = result.failed / result.replicates
        if failed_share > _NOTABLE_FAILURES:
            yield outcome.say("analysis_failed", share=numbers.simulated(failed_share))


# What was found.


def _results(
    study: StudyView, name: str, results: Mapping[OutcomeView, Check | Simulation]
) -> list[Markup]:
    """Return one outcome's results as sentences, or those of several as the table `name`."""
    searches = [
        sentence for outcome, result in results.items() for sentence in _size_found(outcome, result)
    ]
    if len(results) == 1:
        ((outcome, result),) = results.items()
        return [paragraph([*_in_sentences(outcome, result), *searches])]
    table = _table(study, name, results)
    sentences = [study.say("results_in_table", table=table.reference), *searches]
    return [lead_in(sentences), table.markup()]


def _interval(study: StudyView, ends: tuple[float, float], level: float = 1.0) -> Markup:
    """Return a simulated share's interval. A small test `level` gives it more decimal places."""
    return study.range(*(numbers.simulated(end, level) for end in ends))


def _in_sentences(outcome: OutcomeView, result: Check | Simulation) -> Iterator[Markup]:
    """Yield one outcome's simulated power and type I error, each with its interval."""
    study = outcome.study
    if outcome.has_power_to_claim and result.power_interval:
        assert result.power is not None
        assert result.formula_power is not None
        yield outcome.say(
            "check_power_as_planned" if study.plan.is_searched else "check_power",
            at_effect=at_effect(outcome),
            power=study.in_words(numbers.simulated(result.power)),
            interval=_interval(study, result.power_interval),
            formula_power=study.in_words(numbers.power(result.formula_power)),
        )
    yield outcome.say(
        "check_level",
        error=numbers.simulated(result.type_i_error, result.sig_level),
        interval=_interval(study, result.type_i_error_interval, result.sig_level),
        level=numbers.percent(result.sig_level),
    )


def _size_found(outcome: OutcomeView, result: Check | Simulation) -> Iterator[Markup]:
    """Yield what a search for the size found, where that adds to the planned size."""
    study = outcome.study
    if isinstance(result, Simulation):
        if result.sample_size_interval:
            interval = study.range(*map(numbers.count, result.sample_size_interval))
            yield outcome.say("size_interval", interval=interval)
            size = numbers.count(result.formula_sample_size)
            yield outcome.say("size_without_simulation", size=size)
        return
    is_notable = result.power_verdict != "near" and not study.plan.is_searched
    if result.sample_size and is_notable:
        yield outcome.say("check_size", number=study.number_needed(result.sample_size))


def _checks_of_list(study: StudyView, checks: Mapping[OutcomeView, Check]) -> list[Markup]:
    """Return how a list's comparisons were chosen and checked, and a table of what was found.

    `checks` has the check of the one comparison that stands for each outcome, if it has a check.
    """
    by_row = checks_by_row(study)
    if not (checks and by_row):
        return []
    labels = LabelColumns(study, list(by_row), among=study.comparisons.results)
    table = _empty_table(study, "check", study.say("caption_list_check"), labels.headings)
    for row, check in by_row.items():
        cells = labels.start_row(table, row)
        cells += _result_cells(table, check, claims_power=row.has_power_to_claim)
        table.rows.append(cells)
    if not all(row.has_effect for row in by_row):
        table.notes.append(study.say("power_at_side_note", effect=side_checked(study)))
    if any(row.figures.is_bound for row in by_row):
        table.notes.append(study.say("checked_at_limit_note"))
    if any(check.share_pooled is not None for check in by_row.values()):
        table.notes.append(study.say("unpooled_count_as_null_note"))

    sentences = []
    if is_over_budget(study):
        sentences.append(study.say("check_budget", budget=CHECK_BUDGET))
    if any(row.figures.is_bound and row not in by_row for row in study.comparisons.answered):
        sentences.append(study.say("bounds_not_checked"))
    sentences.append(study.say("results_in_table", table=table.reference))
    return [paragraph(_how_checked(study, checks)), lead_in(sentences), table.markup()]


def _table(study: StudyView, name: str, results: Mapping[OutcomeView, Check | Simulation]) -> Table:
    table = _empty_table(study, name, study.say(f"caption_{name}"), [study.say("heading_outcome")])
    for outcome, result in results.items():
        label = outcome.say("outcome_primary", Outcome=capitalized(outcome.full_name))
        cells = _result_cells(table, result, claims_power=outcome.has_power_to_claim)
        table.rows.append([label, *cells])
    with_power = [outcome for outcome, result in results.items() if result.power is not None]
    if not all(outcome.figures.has_effect for outcome in with_power):
        table.notes.append(study.say("power_at_detectable_note"))
    return table


def _empty_table(
    study: StudyView, name: str, caption: Markup, label_headings: Sequence[str | Entry]
) -> Table:
    columns = ("formula_power", "simulated_power", "nominal_level", "type_i_error")
    headings = [*label_headings, *(study.say(f"heading_{column}") for column in columns)]
    return Table(study, name, caption, headings, notes=[study.say("monte_carlo_note")])


def _result_cells(table: Table, result: Check | Simulation, *, claims_power: bool) -> list[str]:
    """Return one row's powers and levels. The powers are dashes unless `claims_power`."""
    study, level = table.study, result.sig_level
    powers: list[str]
    if claims_power and result.power_interval:
        assert result.power is not None
        assert result.formula_power is not None
        simulated = _with_interval(study, result.power, result.power_interval)
        powers = [numbers.power(result.formula_power), simulated]
    else:
        powers = [table.dash("no-power"), table.dash("no-power")]
    error = _with_interval(study, result.type_i_error, result.type_i_error_interval, level)
    return [*powers, numbers.percent(level), error]


def _with_interval(
    study: StudyView, share: float, ends: tuple[float, float], level: float = 1.0
) -> Markup:
    """Return a simulated share with its interval: "79.5% (78.3 to 80.8)"."""
    interval = _interval(study, ends, level).replace("%", "")
    return Markup("{} ({})").format(numbers.simulated(share, level), interval)
