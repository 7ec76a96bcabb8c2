"""The third paragraph for a list of comparisons: what the check covered and found, and the doubts.

A *result* is a pooled comparison, or one that is in no pool. The *check* is the quick simulation
that a plan runs on as many results as its budget allows. Each kind of doubt has one sentence,
however many results it concerns.
"""

from collections.abc import Iterator, Mapping

from markupsafe import Markup

from pspower.design.finding import APPROXIMATION_DOUBTS
from pspower.planning.evidence.budget import CHECK_BUDGET
from pspower.report.view import numbers
from pspower.report.view.comparisons.rows import RowView
from pspower.report.view.doubts import SHORTAGES, alternative_sentences, bias_sentences, shortage
from pspower.report.view.elements import NOTHING, spaced
from pspower.report.view.outcome import SIDES, OutcomeView
from pspower.report.view.page import confidence
from pspower.report.view.pooling import share_pooled_sentences
from pspower.report.view.study import StudyView
from pspower.simulation.check import Check

# These doubts come with another formula's answer, which is known only for each outcome's lead
# comparison. Any other doubt is told of all the rows at once.
_DOUBTS_OF_LEADS = ("schoenfeld", "own-variances", "unequal-follow-up")


def list_confidence_sentences(study: StudyView) -> Iterator[Markup]:
    """Yield the paragraph's sentences, in order."""
    yield from check_sentences(study)
    yield from _own_simulations(study)
    yield from confidence.other_shapes(study, study.outcomes)
    yield from _approximation(study)
    yield from alternative_sentences(study, study.outcomes, codes=_DOUBTS_OF_LEADS)
    yield from _shortages(study)
    yield from bias_sentences(study, study.outcomes)
    yield confidence.random_error_only(study)


# The check.


def checks_by_row(study: StudyView) -> dict[RowView, Check]:
    """Return the check of each row that has one, in the order of the tables."""
    return {row: row.figures.check for row in study.comparisons.rows if row.figures.check}


def check_sentences(study: StudyView) -> Iterator[Markup]:
    """Yield which results were checked and what was found, or else why none could be."""
    checks = checks_by_row(study)
    if checks:
        yield _coverage(study, checks)
        yield from _powers(study, checks)
        yield from share_pooled_sentences(study)
        yield from _shortfall(study, checks)
        yield from _levels(study, checks)
    impossible = [outcome for outcome in study.outcomes if outcome.figures.unchecked != "budget"]
    yield from confidence.not_simulated(study, impossible)


def is_over_budget(study: StudyView) -> bool:
    """Return whether the check's budget left out a result that it could have covered."""
    return any(
        row.figures.check is None
        and not row.figures.is_bound
        and _can_be_checked(row.outcome)
        and (row.has_power_to_claim or row.figures.detectable_opposite is not None)
        for row in study.comparisons.answered
    )


def _can_be_checked(outcome: OutcomeView) -> bool:
    """Return whether an outcome was checked, or was left out only for the sake of the budget."""
    return outcome.figures.unchecked in (None, "budget")


def side_checked(study: StudyView) -> Markup:
    """Return which detectable effect was simulated: the "increase", "decrease" or just "effect"."""
    sides = {_side_simulated(row) for row in checks_by_row(study) if not row.has_effect}
    return study.say(f"checked_{sides.pop()}" if len(sides) == 1 else "checked_effect")


def _side_simulated(row: RowView) -> str | None:
    """Return the side, "increase" or "decrease", of the effect at which a row was checked.

    If the study states no direction, that is the increase, unless no increase is detectable.
    """
    if row.sides != SIDES:
        return row.figures.direction
    return "decrease" if row.detectable("increase") is None else "increase"


def _coverage(study: StudyView, checks: Mapping[RowView, Check]) -> Markup:
    """Return the sentence on how many of the results were checked, and by what simulation."""
    answered = study.comparisons.answered
    simulation = confidence.kind_of_check(study)
    if len(checks) == 1:
        (row,) = checks
        return study.say("checked_one", simulation=simulation, comparison=row.name)
    has_bounds = any(row.figures.is_bound for row in checks)
    if has_bounds:
        simulation = study.say("with_masked_counts", simulation=simulation)

    can_check_every_outcome = all(map(_can_be_checked, study.outcomes))
    if all(row in checks for row in answered):
        name = "checked_both" if len(answered) == 2 else "checked_all"
    elif is_over_budget(study):
        name = "checked_within_budget"
    elif can_check_every_outcome and not has_bounds:
        name = "checked_exact"  # Only the results with a masked count were left out.
    else:
        name = "checked_some"
    return study.say(
        name,
        simulation=simulation,
        number=numbers.word(len(checks)),
        answered=numbers.word(len(answered)),
        budget=CHECK_BUDGET,
    )


def _powers(study: StudyView, checks: Mapping[RowView, Check]) -> Iterator[Markup]:
    """Yield the range of the simulated powers, beside that of the formula's."""
    with_power = [check for row, check in checks.items() if row.has_power_to_claim]
    simulated = [check.power for check in with_power if check.power is not None]
    planned = [check.formula_power for check in with_power if check.formula_power is not None]
    if not simulated:
        return

    def span(low: str, high: str) -> Markup:
        return study.range(study.in_words(low), study.in_words(high))

    yield study.say(
        "checked_powers" if any(row.has_effect for row in checks) else "checked_at_detectable",
        effect=side_checked(study),
        powers=span(numbers.simulated(min(simulated)), numbers.simulated(max(simulated))),
        formula_powers=span(numbers.power(min(planned)), numbers.power(max(planned))),
    )


def _shortfall(study: StudyView, checks: Mapping[RowView, Check]) -> Iterator[Markup]:
    """Yield how many results had clearly less power than the formula's, and the worst of them.

    A limit on I-squared lowers the power by design, which has a sentence of its own.
    """
    shortfalls = {
        row: (check.formula_power or 0) - (check.power or 0)
        for row, check in checks.items()
        if check.power_verdict == "below" and row.has_power_to_claim and check.share_pooled is None
    }
    if not shortfalls:
        return
    worst = max(shortfalls, key=shortfalls.__getitem__)
    if len(checks) == 1:
        yield study.say("only_check_falls_short")
        return
    yield study.say(
        "one_falls_short" if len(shortfalls) == 1 else "several_fall_short",
        number=numbers.word(len(shortfalls)),
        comparison=worst.name,
        power=numbers.simulated(checks[worst].power or 0),
        formula_power=study.in_words(numbers.power(checks[worst].formula_power or 0)),
    )


def _levels(study: StudyView, checks: Mapping[RowView, Check]) -> Iterator[Markup]:
    """Yield how many tests rejected too often, with the worst of them and its cause."""
    exceeding = [row for row, check in checks.items() if check.level_verdict == "above"]
    if not exceeding:
        return
    worst = max(exceeding, key=lambda row: checks[row].type_i_error / checks[row].sig_level)
    check = checks[worst]
    cause = confidence.cause_of_excess(study, [worst.outcome], len(worst.figures.pooled_rows))
    yield study.say(
        "level_exceeded" if len(exceeding) == 1 else "levels_exceeded",
        number=numbers.word(len(exceeding)),
        for_outcomes=spaced(study.say("for_outcomes", outcomes=worst.name)),
        error=numbers.simulated(check.type_i_error, check.sig_level),
        level=numbers.percent(check.sig_level),
        cause=cause,
    )


def _own_simulations(study: StudyView) -> Iterator[Markup]:
    """Yield the lead's power in the study's own [simulation], if it has one."""
    lead, simulation = study.lead, study.lead.simulation
    if simulation and simulation.power is not None and lead.has_power_to_claim:
        falls_short = simulation.power_verdict == "below"
        power = study.in_words(numbers.simulated(simulation.power))
        yield lead.say(
            "simulated_power_falls_short" if falls_short else "simulated_power",
            simulation=confidence.kind_of_simulation(lead),
            at_effect=confidence.at_effect(lead),
            power=lead.say("power_for_outcome", power=power, outcome=lead.full_name),
        )


# The doubts about the formula.


def _rows_with(study: StudyView, *cautions: str) -> list[RowView]:
    """Return the results that have any of these cautions from the solver."""
    return [row for row in study.comparisons.answered if set(row.figures.cautions) & set(cautions)]


def _approximation(study: StudyView) -> Iterator[Markup]:
    """Yield a sentence for each approximation in the formula that may fail for some results."""
    for code in APPROXIMATION_DOUBTS:
        rows = _rows_with(study, code)
        if rows:
            name = f"list_doubt_{code.replace('-', '_')}"
            yield study.say(name, which=study.comparisons.words_for(rows))


def _shortages(study: StudyView) -> Iterator[Markup]:
    """Yield one sentence on the results whose groups are too small for the formula."""
    rows = _rows_with(study, *SHORTAGES)
    if not rows:
        return
    outcomes = [row.outcome for row in rows]
    codes = [code for code in SHORTAGES if _rows_with(study, code)]
    phrases = [shortage(study, code, outcomes, NOTHING) for code in codes]
    any_shortage = phrases[0]
    for phrase in phrases[1:]:
        any_shortage = study.term("one_or_another", first=any_shortage, last=phrase)
    is_pooled = any(row.figures.is_pooled for row in rows)
    yield study.say(
        "list_too_few",
        which=study.comparisons.words_for(rows),
        in_a_database=spaced(study.say("in_a_database")) if is_pooled else NOTHING,
        shortages=any_shortage,
    )
