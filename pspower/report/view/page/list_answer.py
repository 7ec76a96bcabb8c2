"""The first paragraph for a list of comparisons: what is compared, and what each can show.

A *result* is a pooled comparison, or one that is in no pool. Every figure here is a range over the
results. Participants and events are never added up, since the results may share them. A *bound* is
a result that rests on a masked count. A *claim* is a set of results that answer the same question,
such as what the power is.
"""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from pspower.design.keys.shared import MARGINS
from pspower.report.view import numbers
from pspower.report.view.comparisons import quantities
from pspower.report.view.comparisons.claims import Claim, claims_for_prose
from pspower.report.view.comparisons.rows import RowView
from pspower.report.view.elements import NOTHING, capitalized, spaced
from pspower.report.view.outcome import SIDES, OutcomeView
from pspower.report.view.page.answer import aim_with_margin
from pspower.report.view.study import StudyView

_MOST_NAMED = 3
# The phrase, such as "12 outcomes", that stands for names too many to list, by their label.
_COUNT_PHRASES = {
    "outcome": "number_of_outcomes",
    "treated": "number_of_treated_groups",
    "control": "number_of_control_groups",
    "subgroup": "number_of_subgroups",
    "database": "number_of_databases",
}
_MOST_CLAIMS = 3
_MOST_TESTS_NAMED = 2
# The ratios for a phrase such as "five can detect 1.5", with those that a reviewer expects first.
_ROUND_RATIOS = {"increase": (2, 1.5, 1.25, 3, 5, 1.1), "decrease": (0.5, 0.7, 0.8, 0.3, 0.2, 0.9)}
_MOST_ROUND_RATIOS = 2
# The figures of fewer results than this are told by their range alone.
_FEWEST_COUNTED = 3


def list_answer_sentences(study: StudyView) -> Iterator[Markup]:
    """Yield the paragraph's sentences, in order."""
    yield _what_is_compared(study)
    yield from _number_of_comparisons(study)
    yield from _participants_and_events(study)
    yield from _target(study)
    yield from _claim_sentences(study)
    yield from _multiplicity(study)
    yield from _attrition(study)


def _claim_sentences(study: StudyView) -> Iterator[Markup]:
    """Yield what the results can show, for the few most common claims, and which are bounds."""
    every_claim = claims_for_prose(study.comparisons.results)
    has_room_for_counts = sum(claim.has_figures for claim in every_claim) < _MOST_CLAIMS
    unexplained_bounds = [row for row in study.comparisons.answered if row.figures.is_bound]
    for claim in every_claim[:_MOST_CLAIMS]:
        yield _claim_sentence(study, claim)
        if claim.has_figures and claim.rows == unexplained_bounds:
            yield study.say("only_a_limit")
            unexplained_bounds = []
        if has_room_for_counts and claim is every_claim[0]:
            yield from _how_many_suffice(study, claim)
    others = sum(len(claim.rows) for claim in every_claim[_MOST_CLAIMS:])
    if others:
        yield study.say("further_claims", comparisons=study.comparisons_counted(others))

    if unexplained_bounds:
        yield study.say("masked_counts", which=study.comparisons.words_for(unexplained_bounds))


# What is compared, and in whom.


def groups_compared(study: StudyView) -> Markup:
    """Return the treatments and their comparators, as in "drug A with drug B and drug C"."""
    rows = study.comparisons.singles
    if {"treated", "control"} <= set(study.comparisons.varying_labels):
        pairs = {(row.figures.treated, row.figures.control) for row in rows}
        return study.say("pairs_of_groups", number=numbers.word(len(pairs)))
    comparators = _names(study, "control") or study.say("control_group")
    if len(study.comparisons.names("control")) > 1:
        comparators = study.say("each_of", names=comparators)
    treatments = _names(study, "treated") or study.say("treated_group")
    if len(study.comparisons.names("treated")) > 1:
        treatments = study.say("each_of", names=treatments)
    return study.say("one_group_with_another", treatment=treatments, comparator=comparators)


def _what_is_compared(study: StudyView) -> Markup:
    """Return the opening sentence, with the groups, the outcomes, the databases and subgroups."""
    places = [_names(study, "database", most=1)]
    if "subgroup" in study.comparisons.varying_labels:
        populations = {row.figures.subgroup for row in study.comparisons.singles}
        places.append(study.say("number_of_subgroups", number=numbers.word(len(populations))))
    else:
        places.append(_names(study, "subgroup"))
    place = study.listing([place for place in places if place])
    return study.say(
        "list_compares",
        groups=groups_compared(study),
        outcomes=_names(study, "outcome"),
        in_places=spaced(study.say("in_places", places=place)) if place else NOTHING,
    )


def _names(study: StudyView, label: str, most: int = _MOST_NAMED) -> Markup:
    """Return the rows' names for a label such as "outcome", or their number if over `most`."""
    names = study.comparisons.names(label)
    if len(names) > most:
        return study.say(_COUNT_PHRASES[label], number=numbers.word(len(names)))
    return study.listing(list(map(study.outcome_name, names)) if label == "outcome" else names)


def _number_of_comparisons(study: StudyView) -> Iterator[Markup]:
    """Yield how many comparisons there are, before and after pooling, and how many lack answers."""
    comparisons = study.comparisons
    singles, results = len(comparisons.singles), len(comparisons.results)
    if results < singles:
        counted = study.comparisons_counted(singles)
        yield study.say("comparisons_pooled", comparisons=counted, results=numbers.word(results))
    elif singles > 1:
        yield study.say("comparisons_made", comparisons=study.comparisons_counted(singles))

    unanswered = results - len(comparisons.answered)
    if unanswered:
        yield study.say("without_answer", number=numbers.word(unanswered))


def _participants_and_events(study: StudyView) -> Iterator[Markup]:
    """Yield the range of the sizes that are given, and that of the events expected with them."""
    rows = [row for row in study.comparisons.answered if not row.is_sized]
    sizes, events = quantities.PARTICIPANTS.ends(rows), quantities.EVENTS.ends(rows)
    if sizes is None:
        return
    each = study.comparisons.words_for(rows)
    if 1 < len(rows) < len(study.comparisons.results):
        each = study.say("each_of", names=each)
    values = {"Each": capitalized(each), "sizes": _between(study, sizes), "stage": _stage(study)}
    if events is None:
        yield study.say("list_sizes", **values)
        return

    have_events = all(row.figures.expected_events is not None for row in rows)
    name = "list_sizes_and_events" if have_events else "list_sizes_and_some_events"
    exact_events = quantities.EVENTS.ends([row for row in rows if not row.figures.is_bound])
    if exact_events is None:
        _, highest_limit = events
        yield study.say(name, events=study.in_words(highest_limit, is_count=True), **values)
        return
    if any(row.figures.is_bound for row in rows):
        name = "list_sizes_and_exact_events"
    yield study.say(name, events=_between(study, exact_events), **values)


def _between(study: StudyView, counts: tuple[str, str]) -> str:
    """Return two exact counts as in "between 16 and 270", or as one if they read the same."""
    low, high = counts
    return low if low == high else study.term("between", low=low, high=high)


# What each comparison can show.


def _target(study: StudyView) -> Iterator[Markup]:
    """Yield the target power and the test, unless every result is only to be estimated."""
    comparisons = study.comparisons
    outcomes = dict.fromkeys(row.outcome for row in comparisons.answered)
    tests = list(dict.fromkeys(outcome.test for outcome in outcomes if outcome.figures.is_tested))
    if not tests:
        return
    have_own_tests = comparisons.differing_keys(("sig_level", "test")) or _margins_differ_in_kind(
        study
    )
    if have_own_tests or len(tests) > _MOST_TESTS_NAMED:
        test = study.say("own_tests")
    elif len(tests) > 1:
        test = study.say("test_by_outcome", first=tests[0], second=tests[1])
    else:
        test = tests[0]
    yield study.say("list_target", power=study.target_power, test=test)


def _margins_differ_in_kind(study: StudyView) -> bool:
    """Return whether some rows of one outcome have a kind of margin that others lack."""
    kinds_by_outcome: dict[OutcomeView, set[tuple[str, ...]]] = {}
    for row in study.comparisons.answered:
        margin_keys = tuple(key for key in MARGINS if row.value(key) is not None)
        kinds_by_outcome.setdefault(row.outcome, set()).add(margin_keys)
    return any(len(kinds) > 1 for kinds in kinds_by_outcome.values())


def _claim_sentence(study: StudyView, claim: Claim) -> Markup:
    """Return the sentence with the range of a claim's sizes, powers or detectable effects."""
    which = study.comparisons.words_for(claim.rows)
    if not claim.has_figures:
        return study.say(f"list_{claim.kind}", which=which)
    figures = claim.in_words("between")
    if claim.kind in SIDES:
        return claim.outcome.say(f"list_{claim.kind}", which=which, figures=figures)
    values = {"figures": figures, "aim": _aim(claim), "stage": _stage(study)}
    return study.say(f"list_{claim.kind}", which=which, **values)


def _stage(study: StudyView) -> object:
    """Return when participants are counted, such as " before matching", if that holds for all."""
    return NOTHING if study.comparisons.analysis_differences else study.common_values["stage"]


def _aim(claim: Claim) -> Markup:
    """Return the effect that the power is for, or words for the several that the rows assume."""
    study, first = claim.outcome.study, claim.rows[0]
    if any(row.has_margin for row in claim.rows):
        keys = (*MARGINS, "better")
        tests = {(row.outcome, row.figures.effect, *map(row.value, keys)) for row in claim.rows}
        # An outcome's own effect and margin are those of its lead row.
        outcome_describes_all = len(tests) == 1 and first.outcome.row in claim.rows
        if outcome_describes_all:
            return study.say("aim_at_margin", aim=aim_with_margin(first.outcome))
        return study.say("aim_with_margins")
    effects = {(row.outcome.measure, row.outcome.unit, row.effect_figure) for row in claim.rows}
    if len(effects) > 1 or first.effect_figure is None:
        return study.say("aim_at_own_effect")
    return first.outcome.say("aim_at_effect", effect=first.outcome.with_unit(first.effect_figure))


def _how_many_suffice(study: StudyView, claim: Claim) -> Iterator[Markup]:
    """Yield how many of the results have the target power, or can detect a round ratio."""
    if claim.is_bound or len(claim.rows) < _FEWEST_COUNTED:
        return
    n_rows = numbers.word(len(claim.rows))
    if claim.kind == "power":
        reaching = [row for row in claim.rows if (row.figures.power or 0) >= row.value("power")]
        yield study.say("reach_target", all=n_rows, number=_count_in_words(study, reaching))
    elif claim.kind in SIDES and claim.outcome.figures.is_ratio:
        counts = [
            study.say("can_detect", number=_count_in_words(study, rows), ratio=numbers.exact(ratio))
            for ratio, rows in _rows_by_round_ratio(claim)
        ]
        if counts:
            yield study.say("how_many_detect", all=n_rows, counts=study.listing(counts))


def _rows_by_round_ratio(claim: Claim) -> list[tuple[float, list[RowView]]]:
    """Return a few round ratios that some but not all rows can detect, each with those rows.

    No two ratios have the same number of rows, and the one with the fewest comes first.
    """
    by_count: dict[int, tuple[float, list[RowView]]] = {}
    for ratio in _ROUND_RATIOS[claim.kind]:
        rows = [row for row in claim.rows if _can_detect(row, claim.kind, ratio)]
        if 0 < len(rows) < len(claim.rows) and len(by_count) < _MOST_ROUND_RATIOS:
            by_count.setdefault(len(rows), (ratio, rows))
    return [by_count[count] for count in sorted(by_count)]


def _can_detect(row: RowView, side: str, ratio: float) -> bool:
    """Return whether a row has at least the target power for this ratio, on this side of 1."""
    smallest = row.detectable(side)
    assert smallest is not None
    return smallest <= ratio if side == "increase" else smallest >= ratio


def _count_in_words(study: StudyView, rows: Sequence[RowView]) -> str:
    """Return the number of these rows for a sentence, such as "five", or the phrase for none."""
    return numbers.word(len(rows)) if rows else study.say("none_of_them")


# Multiplicity and attrition.


def _multiplicity(study: StudyView) -> Iterator[Markup]:
    """Yield how the calculation does or does not allow for the number of primary results."""
    design, bound = study.stated.design, study.plan.familywise_error_bound
    primary = [row for row in study.comparisons.answered if row.outcome.is_primary]
    tested = [row for row in primary if row.outcome.figures.is_tested]
    if design.comparisons > 1:
        yield study.say(
            "bonferroni_split",
            overall_level=numbers.percent(design.sig_level),
            comparisons=numbers.word(design.comparisons),
        )
    if len(tested) <= design.comparisons:
        if study.secondaries:
            yield study.say("secondaries_unadjusted")
        return

    name = "primary_comparisons" if study.secondaries else "tested_comparisons"
    which = study.say(name, number=numbers.word(len(tested)))
    if bound < 1:
        risk = study.say("chance_of_false_positive", which=which, bound=numbers.percent(bound))
    else:  # A bound of 100% says nothing.
        expected = round(sum(row.figures.sig_level or 0 for row in tested))
        risk = study.say("false_positives_expected", which=which, number=numbers.word(expected))
    yield study.say("split_too_few" if design.comparisons > 1 else "list_unadjusted", risk=risk)


def _attrition(study: StudyView) -> Iterator[Markup]:
    """Yield the attrition that the study states, or that the sizes found allow for none."""
    shares = sorted((study.plan.attrition_treated, study.plan.attrition_control))
    has_sizes = any(row.is_sized for row in study.comparisons.answered)
    if any(shares):
        yield study.say("list_attrition", attrition=study.range(*map(numbers.percent, shares)))
    elif has_sizes and study.inputs.study.participants != "identified":
        yield study.say("no_attrition")
