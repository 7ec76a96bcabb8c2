"""Describe what somebody has changed in our passages and inline figures since we wrote them."""

from collections.abc import Iterator
from difflib import SequenceMatcher

from pspower.errors import InputError
from pspower.report.writers.word.protocol.inline_figures import InlineFigure
from pspower.report.writers.word.protocol.markers import marker_text
from pspower.report.writers.word.protocol.paragraphs import paragraphs_in, plain_text, quoted
from pspower.report.writers.word.protocol.passages import Passage
from pspower.report.writers.word.protocol.record import (
    PassageRecord,
    Record,
    equation_signatures,
    signature,
)

_MOST_EDITS_SHOWN = 10
_COMMENTS = ".//w:commentRangeStart | .//w:commentReference"
# Every kind of tracked change names its author, be it of text, of a format or of a table's rows.
_TRACKED_CHANGES = ".//*[@w:author] | ancestor::w:tr[1]/w:trPr/*[@w:author]"


def refuse_edits(
    protocol_name: str, passages: list[Passage], figures: list[InlineFigure], record: Record
) -> None:
    """Raise an InputError that lists the edits, if there are any, and says how to go on."""
    edits = [edit for passage in passages for edit in _edits_in_passage(passage, record)]
    edits += _edited_figures(figures, record)
    if not edits:
        return
    lines = [f"{protocol_name} has changes in what pspower would replace, so nothing was written:"]
    lines += [f"  {edit}" for edit in edits[:_MOST_EDITS_SHOWN]]
    if len(edits) > _MOST_EDITS_SHOWN:
        lines.append(f"  ... and {len(edits) - _MOST_EDITS_SHOWN} more.")
    lines.append(
        "Copy any words that you want to keep into the study file, or into your own part of the "
        "document. Then add --overwrite-edits (in Python, overwrite_edits=True). Comments are "
        "carried over to the new text, and the edited document is kept as it is."
    )
    raise InputError("\n".join(lines))


def _edits_in_passage(passage: Passage, record: Record) -> Iterator[str]:
    """Yield a sentence for each comment, tracked change and edit that replacing it would lose."""
    if passage.is_marker:
        if passage.blocks[0].xpath(_TRACKED_CHANGES):
            yield f"The paragraph {marker_text(passage.name)} has a tracked change. Accept it."
        return

    for paragraph in paragraphs_in(passage.blocks):
        for kind, xpath in (("comment", _COMMENTS), ("tracked change", _TRACKED_CHANGES)):
            if paragraph.xpath(xpath):
                yield f"The {passage.name} has a {kind} at {quoted(plain_text(paragraph))}."
    if passage.name in record.passages:
        yield from _changed_text(passage, record.passages[passage.name])
    else:
        yield f"The {passage.name} may have been edited: pspower's hidden copy of it was removed."


def _changed_text(passage: Passage, written: PassageRecord) -> Iterator[str]:
    """Yield a sentence for each stretch of paragraphs that does not read as it was written."""
    current = [text for text in map(signature, paragraphs_in(passage.blocks)) if text]
    matcher = SequenceMatcher(None, written.paragraphs, current, autojunk=False)
    for change, old_index, _, new_index, _ in matcher.get_opcodes():
        if change == "delete":
            yield f"The {passage.name} has lost {quoted(written.paragraphs[old_index])}."
        elif change != "equal":
            yield f"The {passage.name} was edited at {quoted(current[new_index])}."
    # A missing equation is no edit, because LibreOffice drops them all unless it has its Math.
    if not set(equation_signatures(passage.blocks)) <= {"", *written.equations}:
        yield f"An equation in the {passage.name} was edited."


def _edited_figures(figures: list[InlineFigure], record: Record) -> Iterator[str]:
    """Yield a sentence for each inline figure whose text is not what the last insertion wrote."""
    for figure in figures:
        written = record.inline_figures.get(figure.bookmark)
        if written is not None and figure.text != written:
            yield (
                f"The figure for {marker_text(figure.name)} was changed from {quoted(written)} to "
                f"{quoted(figure.text)}."
            )
