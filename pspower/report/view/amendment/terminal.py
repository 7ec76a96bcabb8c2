"""Write an amendment as the plain lines that `pspower diff` prints."""

from collections.abc import Iterator

from markupsafe import Markup

from pspower.report.amendment.contents import Contents
from pspower.report.amendment.lines import Line
from pspower.report.view.amendment import effects, remarks
from pspower.report.view.amendment.causes import items_of
from pspower.report.view.amendment.words import Words
from pspower.report.view.elements import capitalized, joined


def terminal_text(contents: Contents) -> str:
    """Return the amendment as plain text: an opening, a line for each change, and the totals."""
    words = Words(contents)
    names = {"old": contents.old.name, "new": contents.new.name}
    if contents.lines:
        opening = words.say("amendment_listing", **names)
    elif contents.other_changes:
        kinds = [words.say(f"amendment_kind_{kind}") for kind in contents.other_changes]
        opening = words.say("amendment_listing_no_assumption", kinds=words.listing(kinds), **names)
    else:
        opening = words.say("amendment_listing_same", **names)

    text_lines = [opening.striptags()]
    text_lines += [f"  {line_text(words, line).striptags()}" for line in contents.lines]
    text_lines += [sentence.striptags() for sentence in _closing_sentences(words)]
    return "\n".join(text_lines)


def line_text(words: Words, line: Line) -> Markup:
    """Return what changed in one line and what that does, as one or two sentences."""
    items = items_of(words, line)
    what = joined((item.text for item in items), "; ")
    if line.before is None and line.after is None:
        return words.say("amendment_line", what=what)
    if line.before and line.after and not line.after.differs_from(line.before):
        return words.say("amendment_line_no_effect", what=what)
    figures = _figures_text(words, line)
    if len(items) > 1:
        sentences = words.say("amendment_line_together", what=what, figures=figures)
    else:
        sentences = words.say("amendment_line_effect", what=what, figures=capitalized(figures))
    return joined([sentences, effects.whose_figures(words, line)])


def _figures_text(words: Words, line: Line) -> Markup:
    """Return each figure that a line has, as in "size 3,910 → 5,678; power 80.0%"."""
    texts = {
        "size": effects.size_shift(line).text(words),
        "enrollment": effects.enrollment_shift(line).text(words),
        "power": effects.power_shift(line).text(words),
        "effect": effects.described_effect(words, line),
    }
    phrases = [
        words.say(f"amendment_figure_{name}", figure=text) for name, text in texts.items() if text
    ]
    return joined(phrases, "; ") or words.say("amendment_no_answer")


def _closing_sentences(words: Words) -> Iterator[Markup]:
    """Yield what follows the changes: the totals, the remarks, and any changes of wording."""
    contents = words.contents
    yield from remarks.on_comparisons(words)
    for total in contents.totals:
        heading = effects.total_heading(words, total)
        yield words.say(
            "amendment_total_line", heading=heading, figures=_figures_text(words, total)
        )
    yield from remarks.on_old_size(words)
    yield from remarks.on_causes(words)
    yield from remarks.on_attribution(words)
    yield from remarks.on_margins(words)
    yield from remarks.on_bounds(words)
    for kind, keys in contents.other_changes.items():
        name = words.say(f"amendment_kind_{kind}")
        yield words.say("amendment_listing_other", kind=name, keys=joined(keys, ", "))
    yield from remarks.on_pilot(words)
