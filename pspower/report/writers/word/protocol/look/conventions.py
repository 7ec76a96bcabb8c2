"""Write headings, captions and running text as the protocol around them does."""

from collections import Counter
from collections.abc import Iterator

from docx.document import Document
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Pt
from docx.styles.style import ParagraphStyle
from docx.text.paragraph import Paragraph

from pspower.report import model
from pspower.report.writers.word.conventions import NO_NUMBERING, Conventions, keep_with_next
from pspower.report.writers.word.protocol import bookmarks
from pspower.report.writers.word.protocol.look import captions, headings, styles
from pspower.report.writers.word.protocol.look.captions import Caption, CaptionFormat
from pspower.report.writers.word.protocol.look.headings import Heading, HeadingFormat, HeadingReader
from pspower.report.writers.word.protocol.look.outline import Outline
from pspower.report.writers.word.style_lookup import add_paragraph
from pspower.report.writers.word.styles import ensure_style
from pspower.report.writers.word.text import add_text, bookmark_name
from pspower.report.writers.word.xml import add_field, on_or_inherited

_SPACE_AFTER_PARAGRAPH = Pt(6)


class ProtocolConventions(Conventions):
    """The conventions for one passage, whose numbers go on from those above it in the protocol.

    Parameters
    ----------
    document, body_style, table_style_id
        The protocol, and its styles for running text and for tables.
    outline
        The protocol's headings and captions above and below the passage, which is the section or
        its appendix. Each new heading and caption is added to `outline.above`.
    title_level, title_format
        The level of the passage's title, and the format of its marker if that was a heading.
    ids
        Unused ids for bookmarks.

    Attributes
    ----------
    caption_bookmarks
        The start of each new caption's bookmark, by the name that our cross-references give it.
    """

    def __init__(
        self,
        document: Document,
        body_style: ParagraphStyle,
        table_style_id: str | None,
        outline: Outline,
        title_level: int,
        title_format: HeadingFormat | None,
        ids: Iterator[int],
    ) -> None:
        super().__init__(document)
        self.caption_bookmarks: dict[str, BaseOxmlElement] = {}
        self._body_style = body_style
        self._table_style_id = table_style_id
        self._outline = outline
        self._title_level = title_level
        self._title_format = title_format
        self._ids = ids
        existing = outline.above + outline.below
        self._existing_headings = [item for item in existing if isinstance(item, Heading)]
        self._existing_captions = [item for item in existing if isinstance(item, Caption)]

    @property
    def table_style_id(self) -> str | None:
        return self._table_style_id

    def add_body_paragraph(self) -> Paragraph:
        paragraph = self.document.add_paragraph(style=self._body_style)
        if not styles.sets_paragraphs_apart(self.document, self._body_style):
            # The protocol's authors leave blank lines, or add space by hand.
            paragraph.paragraph_format.space_after = _SPACE_AFTER_PARAGRAPH
        return paragraph

    def add_heading(self, heading: model.Heading) -> None:
        """Append a heading at its level in the protocol, and with the protocol's kind of number."""
        if heading.level == 1 and self._title_format:
            heading_format = self._title_format
        else:
            level = min(self._title_level + heading.level - 1, headings.DEEPEST_LEVEL)
            heading_format = self._usual_format(level)

        paragraph = self.document.add_paragraph()
        _apply_format(paragraph, heading_format)
        keep_with_next(paragraph)
        number = headings.next_typed_number(self._outline.headings_above, heading_format.level)
        if number:
            paragraph.add_run(number)
        add_text(paragraph, heading.content)

        written = HeadingReader(self.document).read(paragraph._p)
        if written:
            self._outline.above.append(written)

    def add_caption(self, block: model.ReportTable | model.Figure) -> Paragraph:
        """Append a caption whose label and number are a bookmark, and return its paragraph."""
        caption_format = captions.choose_format(self._existing_captions, block.kind, block.label)
        caption_format = captions.avoiding_typed_numbers(
            caption_format, block.kind, self._outline.below
        )
        paragraph = add_paragraph(self.document, "Caption")
        if caption_format.style_id:
            paragraph._p.style = caption_format.style_id
        bold = on_or_inherited(caption_format.is_bold)
        counter = captions.next_counter(self._outline.above, block.kind, caption_format)

        start, end = bookmarks.new_caption_bookmark(next(self._ids))
        self.caption_bookmarks[bookmark_name(block.anchor)] = start
        paragraph._p.append(start)
        paragraph.add_run(caption_format.label).bold = bold
        self._add_chapter(paragraph, caption_format)
        _add_number(paragraph, caption_format.counter_field, str(counter), bold)
        paragraph._p.append(end)
        name = paragraph.text
        self._outline.above.append(Caption(paragraph._p, block.kind, caption_format, name, counter))

        paragraph.add_run(caption_format.separator).bold = bold
        add_text(paragraph, block.caption)
        return paragraph

    def _add_chapter(self, paragraph: Paragraph, caption_format: CaptionFormat) -> None:
        """Append the "9-" of "Table 9-2", if the protocol's captions have chapters."""
        if caption_format.chapter_level is None:
            return
        chapter = headings.chapter_number(
            self._outline.headings_above, caption_format.chapter_level
        )
        if chapter:
            bold = on_or_inherited(caption_format.is_bold)
            _add_number(paragraph, caption_format.chapter_field, chapter, bold)
            paragraph.add_run(caption_format.joiner).bold = bold

    def _usual_format(self, level: int) -> HeadingFormat:
        """Return the format of most of the protocol's headings of this level, to use here."""
        format_counts = Counter(
            item.format for item in self._existing_headings if item.level == level
        )
        if format_counts:
            [(heading_format, _)] = format_counts.most_common(1)
        else:
            style = ensure_style(self.document, f"Heading {level}", self._body_style)
            heading_format = HeadingFormat(level, style.style_id)
        if self._is_in_unnumbered_part(level):
            # An automatic number would carry on from the last numbered chapter.
            return heading_format._replace(list_id=NO_NUMBERING, list_level=None)
        return heading_format

    def _is_in_unnumbered_part(self, level: int) -> bool:
        """Return whether a new heading is under one, such as an annex's, that Word does not number.

        That is so only if Word numbers other headings of the same level.
        """
        numbered_levels = {
            item.level for item in self._existing_headings if item.has_automatic_number
        }
        return any(
            parent.level < level
            and parent.level in numbered_levels
            and not parent.has_automatic_number
            for parent in headings.enclosing_headings(self._outline.headings_above)
        )


def _apply_format(paragraph: Paragraph, heading_format: HeadingFormat) -> None:
    properties = paragraph._p.get_or_add_pPr()
    properties.style = heading_format.style_id
    if heading_format.list_level is not None:
        properties.get_or_add_numPr().get_or_add_ilvl().val = heading_format.list_level
    if heading_format.list_id is not None:
        properties.get_or_add_numPr().get_or_add_numId().val = heading_format.list_id


def _add_number(paragraph: Paragraph, instruction: str, number: str, bold: bool | None) -> None:
    """Append a number as a field with this instruction, or as plain text if that is empty."""
    if instruction:
        add_field(paragraph, instruction, number, bold=bold)
    else:
        paragraph.add_run(number).bold = bold
