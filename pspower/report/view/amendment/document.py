"""Write an amendment as a heading, a paragraph and a table for a protocol."""

from collections.abc import Iterator

from markupsafe import Markup, escape

from pspower.report.amendment.contents import Contents
from pspower.report.amendment.lines import Line
from pspower.report.view.amendment import effects, remarks
from pspower.report.view.amendment.causes import ACTIONS, items_of
from pspower.report.view.amendment.effects import Shift
from pspower.report.view.amendment.table import changes_table
from pspower.report.view.amendment.terminal import line_text
from pspower.report.view.amendment.words import Words
from pspower.report.view.elements import NOTHING, bullets, joined, paragraph, with_full_stop
from pspower.report.view.study import StudyView

# With more changes than this, the paragraph leaves it to the table to name them.
_MOST_CHANGES_NAMED = 4


def amendment_markup(contents: Contents, reason: str | None) -> Markup:
    """Return the amendment's markup. Without a `reason`, it has a placeholder for one."""
    words = Words(contents)
    reason_sentence = words.say("amendment_missing_reason")
    if reason:
        reason_sentence = escape(with_full_stop(reason))
    # A version has no view if it has no plan, as when its pilot's data are absent.
    study = contents.new.view if contents.old.view else None

    if not contents.lines:
        sentences = [words.say("amendment_no_change"), *_on_other_changes(words)]
        if contents.other_changes:
            sentences.append(reason_sentence)
        blocks = [paragraph([*sentences, *remarks.on_pilot(words)])]
    elif study is None:
        sentences = [words.say("amendment_changes_below"), reason_sentence]
        blocks = [
            paragraph([*sentences, *_on_other_changes(words), *remarks.on_pilot(words)]),
            bullets(line_text(words, line) for line in contents.lines),
        ]
    else:
        sentences = [
            _on_changes(words),
            reason_sentence,
            *_on_totals(words, study),
            *remarks.on_old_size(words),
            *remarks.on_causes(words),
            words.say("amendment_see_table"),
            *_on_other_changes(words),
        ]
        blocks = [paragraph(sentences), changes_table(words, study)]
    return joined([_heading(words), *blocks], "\n")


def _heading(words: Words) -> Markup:
    """Return the document's settings, the study's title, and the heading."""
    document, title = words.contents.new.study.document, words.say("amendment_title")
    version = words.say("protocol_version", version=document.version) if document.version else ""
    settings = Markup('<document title="{}" header-left="{}" header-right="{}"/>').format(
        document.title or title, document.protocol_id or title, version
    )
    study_title = paragraph([document.title or ""], role="title")
    return settings + study_title + Markup("<h1>{}</h1>").format(title)


def _on_changes(words: Words) -> Markup:
    """Return the opening sentence, which says what the amendment changes, adds and removes."""
    items = [item for line in words.contents.lines for item in items_of(words, line) if item.action]
    if not items:
        return words.say("amendment_figures_only")
    if len(items) > _MOST_CHANGES_NAMED:
        return words.say("amendment_many_assumptions")
    clauses = []
    for action in ACTIONS:
        objects = [item.phrase for item in items if item.action == action]
        if objects:
            clauses.append(words.say(f"amendment_action_{action}", objects=words.listing(objects)))
    return words.say("amendment_opening", actions=words.listing(clauses))


def _on_totals(words: Words, study: StudyView) -> Iterator[Markup]:
    """Yield what becomes of the size and of the lead outcome; or for a list, how many rows move."""
    contents = words.contents
    if contents.old.study.lists_comparisons or contents.new.study.lists_comparisons:
        yield from remarks.on_comparisons(words)
        return
    total = contents.totals[0]
    sizes = [
        _clause(words, study, "size", effects.size_shift(total)),
        _clause(words, study, "enrollment", effects.enrollment_shift(total)),
    ]
    yield words.say("amendment_sizes", clauses=_listed(study, sizes))

    clauses = [_clause(words, study, "power", effects.power_shift(total))]
    if len(effects.scales_of(total)) == 1:  # Effects on two scales are left to the table.
        clauses.append(_clause(words, study, "effect", effects.effect_shift(words, total), total))
    if any(clauses):
        assert total.after
        yield words.say("amendment_lead", outcome=total.after.name, clauses=_listed(study, clauses))


def _listed(study: StudyView, clauses: list[Markup]) -> Markup:
    """Return the clauses that are not empty, joined as in "a, b, and c"."""
    return study.listing([clause for clause in clauses if clause])


def _clause(
    words: Words, study: StudyView, figure: str, shift: Shift, total: Line | None = None
) -> Markup:
    """Return a clause such as "the power stays at 80.0%"; nothing if there is now no such figure.

    `figure` is "size", "enrollment", "power" or "effect". An effect's measure is that of `total`.
    """
    if not shift.after:
        return NOTHING
    outcome = total.after.outcome if total and total.after else study.lead
    subject = outcome.say(f"amendment_the_{figure}")
    write = escape if figure == "effect" else study.in_words
    old, new = write(shift.before), write(shift.after)
    if not shift.before:
        return words.say("amendment_is", subject=subject, new=new)
    if shift.before == shift.after:
        return words.say("amendment_stays", subject=subject, new=new)
    return words.say("amendment_moves", subject=subject, old=old, new=new)


def _on_other_changes(words: Words) -> Iterator[Markup]:
    """Yield a sentence each for any changes to the wording, the sources and the settings."""
    for kind in words.contents.other_changes:
        yield words.say(f"amendment_other_{kind}")
