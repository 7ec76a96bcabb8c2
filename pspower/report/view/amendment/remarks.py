"""The sentences of an amendment that a terminal and a document share.

A *line* is one entry of an amendment: a cause, with the figures before and after it.
"""

from collections.abc import Iterator

from markupsafe import Markup

from pspower.report.amendment.answers import Figures
from pspower.report.amendment.lines import Line
from pspower.report.view import numbers
from pspower.report.view.amendment import effects
from pspower.report.view.amendment.words import Words


def on_comparisons(words: Words) -> Iterator[Markup]:
    """Yield how many of a list's comparisons have other figures now."""
    contents = words.contents
    in_both = numbers.count(contents.comparisons_in_both)
    if contents.comparisons_moved:
        moved = numbers.count(contents.comparisons_moved)
        rows = contents.new.plan.comparisons if contents.new.plan else ()
        has_pools = any(row.is_pooled for row in rows)
        name = (
            "amendment_comparisons_and_pools_moved" if has_pools else "amendment_comparisons_moved"
        )
        yield words.say(name, moved=moved, in_both=in_both)
        if contents.comparisons_moved > len(contents.totals):
            yield words.say("amendment_few_totals", number=numbers.word(len(contents.totals)))
    elif contents.comparisons_in_both:
        yield words.say("amendment_no_comparison_moved")


def on_old_size(words: Words) -> Iterator[Markup]:
    """Yield what the study would have under the new assumptions if its size were not changed."""
    figures = words.contents.at_old_size
    if figures is None or figures.power is None or figures.detectable_effect is None:
        return
    outcome = figures.outcome
    yield outcome.say(
        "amendment_at_old_size",
        size=numbers.count(figures.sample_size or 0),
        power=outcome.study.in_words(numbers.power(figures.power)),
        effect=effects.effect_shift(words, Line("total", after=figures)).after,
    )


def on_causes(words: Words) -> Iterator[Markup]:
    """Yield an explanation of each cause other than a changed assumption, such as a correction."""
    lines = words.contents.lines
    causes = {line.cause for line in lines}
    if "correction" in causes:
        yield words.say("amendment_corrected")
        sentences = dict.fromkeys(sentence for line in lines for sentence in line.corrections)
        yield from map(Markup.escape, sentences)
    if "altered" in causes:
        yield words.say("amendment_altered")
    if causes & {"to-formula", "from-formula"}:
        yield words.say("amendment_by_formula")


def on_attribution(words: Words) -> Iterator[Markup]:
    """Yield how the effect is divided among several lines, and which outcome they are about."""
    contents = words.contents
    has_figures = contents.old.plan and contents.new.plan
    if has_figures and len(contents.lines) > 1:
        yield words.say("amendment_in_order")
    if words.has_several_answers and effects.lead_name(words):
        yield words.say("amendment_figures_for_lead", name=effects.lead_name(words))


def on_margins(words: Words) -> Iterator[Markup]:
    """Yield what a detectable effect means, if any is that of a test against a margin."""
    if any(
        figures.outcome.has_margin and figures.detectable_effect is not None
        for figures in _all_figures(words)
    ):
        yield words.say("amendment_against_margin")


def on_bounds(words: Words) -> Iterator[Markup]:
    """Yield what an asterisk means, if any figure has one."""
    if any(figures.is_bound for figures in _all_figures(words)):
        yield words.say("amendment_bound")


def on_pilot(words: Words) -> Iterator[Markup]:
    """Yield what was done about a pilot whose data are absent."""
    versions = words.contents.old, words.contents.new
    if any(version.plan is None for version in versions):
        yield words.say("amendment_no_pilot_data")
    elif any(version.borrows_pilot for version in versions):
        yield words.say("amendment_borrowed_pilot")


def _all_figures(words: Words) -> list[Figures]:
    """Return the figures before and after each line and each total."""
    lines = (*words.contents.lines, *words.contents.totals)
    return [figures for line in lines for figures in (line.before, line.after) if figures]
