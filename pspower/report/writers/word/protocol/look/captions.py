"""Read a protocol's captions, and work out the number that a new caption would have.

In "Table 9-2: Outcomes", the *label* is "Table ", the *chapter* 9, the *counter* 2, and the
*separator* ": ". Word's own captions have a SEQ field for the counter and a STYLEREF field for
the chapter, but many documents have captions that were simply typed.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from docx.oxml.xmlchemy import BaseOxmlElement

from pspower.report.writers.word.protocol.look.headings import Heading
from pspower.report.writers.word.protocol.paragraphs import exact_text, text_nodes
from pspower.report.writers.word.xml import find_fields

_OWN_SERIES = "S-"  # as in "Table S-1", where our captions must be counted apart
# "Tab" opens the word for a table in many languages, but "Tablet 1" is a dose.
_CAPTION = re.compile(
    r"\s*(?P<label>(?:(?P<table>Tab(?!let)[a-z]*|表)|Fig[a-z]*|Abb[a-z]*|Illustration|图|図)"
    rf"\.?\s*(?:{_OWN_SERIES})?)"
    r"(?:(?P<chapter>\d+(?:\.\d+)*)(?P<joiner>[-.‑–]))?"
    r"(?P<counter>\d+)"
    r"(?P<separator>\s*[-.:–—]\s*|\s*)",
    re.IGNORECASE,
)
_RESTART_SWITCH = re.compile(r"\\s\s+(\d)")  # in a SEQ field: restart at headings of this level


@dataclass(frozen=True)
class CaptionFormat:
    """How captions of one kind are written. The defaults are for a protocol that has none.

    Attributes
    ----------
    label, separator
        The text before the number and after it, with its spaces.
    counter_field
        The instruction of the counter's field, such as "SEQ Table", or "" if the counter is typed.
    chapter_level
        The level of the heading whose number is the chapter, or None if there is no chapter.
    chapter_field, joiner
        The instruction of the chapter's field, or "" if it has none; and the character after it.
    style_id
        The id of the paragraph style, or None for the style "Caption".
    is_bold
        Whether the label and the number are made bold, apart from what the style says.
    """

    label: str
    counter_field: str
    separator: str = ". "
    chapter_level: int | None = None
    chapter_field: str = ""
    joiner: str = ""
    style_id: str | None = None
    is_bold: bool = True

    @property
    def sequence(self) -> str:
        """The name under which Word counts these captions, or "" if they are typed."""
        words = self.counter_field.split()  # The name follows "SEQ".
        return words[1].lower() if len(words) > 1 else ""

    @property
    def restart_level(self) -> int | None:
        """The deepest level of heading at which the counter starts again; None if it never does."""
        if not self.counter_field:
            return self.chapter_level
        switch = _RESTART_SWITCH.search(self.counter_field)
        return int(switch[1]) if switch else None


@dataclass(frozen=True)
class Caption:
    """One caption. `kind` is "table" or "figure", and `name` is as in "Table 9-2"."""

    paragraph: BaseOxmlElement
    kind: str
    format: CaptionFormat
    name: str
    counter: int


def read_caption(paragraph: BaseOxmlElement) -> Caption | None:
    """Return the paragraph as a caption, or None if it is not that of a table or a figure."""
    match = _CAPTION.match(exact_text(paragraph))
    if match is None:
        return None
    fields = find_fields(paragraph)
    instructions = [field.instruction.strip() for field in fields]
    counter_field = next((text for text in instructions if text.startswith("SEQ ")), "")
    chapter_field = next((text for text in instructions if text.startswith("STYLEREF ")), "")
    first_node = text_nodes(paragraph)[0]
    if not counter_field:
        lacks_separator = match["separator"] in ("", " ", "\N{NO-BREAK SPACE}")
        is_sentence = lacks_separator and "caption" not in (paragraph.style or "").lower()
        is_link = bool(paragraph.xpath("w:hyperlink[@w:anchor]")) or any(
            first_node in field.result_nodes for field in fields
        )
        if is_sentence or is_link:  # such as "Table 2 shows", or a line in a list of tables
            return None

    caption_format = CaptionFormat(
        label=match["label"],
        # The switch \r sets one caption's counter, and must not be copied to others.
        counter_field=re.sub(r"\s*\\r\s*\d+", "", counter_field),
        separator=match["separator"] or ". ",
        chapter_level=match["chapter"].count(".") + 1 if match["chapter"] else None,
        chapter_field=chapter_field,
        joiner=match["joiner"] or "",
        style_id=paragraph.style,
        is_bold=bool(first_node.getparent().xpath("w:rPr/w:b[not(@w:val='0' or @w:val='false')]")),
    )
    name = match.string[match.start("label") : match.end("counter")]
    kind = "table" if match["table"] else "figure"
    return Caption(paragraph, kind, caption_format, name, int(match["counter"]))


def choose_format(captions: Sequence[Caption], kind: str, our_label: str) -> CaptionFormat:
    """Return the format for a new caption of this kind: that of the protocol's first one.

    A caption that Word numbers is preferred to a typed one. With none of this kind, the other
    kind is imitated, under `our_label`.
    """
    by_preference = sorted(captions, key=lambda caption: not caption.format.counter_field)
    for caption in by_preference:
        if caption.kind == kind:
            return caption.format
    ours = CaptionFormat(f"{our_label} ", rf"SEQ {kind.title()} \* ARABIC")
    if not by_preference:
        return ours
    other = by_preference[0].format
    restart = rf" \s {other.restart_level}" if other.restart_level else ""
    return replace(
        other, label=ours.label, counter_field=ours.counter_field + restart, style_id=None
    )


def avoiding_typed_numbers(
    format: CaptionFormat, kind: str, below: Sequence[Heading | Caption]
) -> CaptionFormat:
    """Return the format, or a series of our own if to continue it would take a typed number.

    Word can renumber its own captions `below` ours, but typed ones would need changing by hand.
    """
    has_later_captions = any(isinstance(item, Caption) and item.kind == kind for item in below)
    if format.counter_field or format.chapter_level or not has_later_captions:
        return format
    label = format.label.removesuffix(_OWN_SERIES) + _OWN_SERIES
    return replace(format, label=label, counter_field=rf"SEQ Size_{kind.title()} \* ARABIC")


def next_counter(above: Sequence[Heading | Caption], kind: str, format: CaptionFormat) -> int:
    """Return the counter of a new caption that follows these headings and captions."""
    counter = 0
    for item in above:
        if isinstance(item, Heading):
            if item.is_numbered and item.level <= (format.restart_level or 0):
                counter = 0
        elif item.kind == kind and item.format.sequence == format.sequence:
            # A field may show a number that is out of date, so fields are counted.
            counter = counter + 1 if format.counter_field else item.counter
    return counter + 1
