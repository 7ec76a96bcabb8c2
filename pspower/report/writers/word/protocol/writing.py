"""Write new passages, which are the section and its appendix, into the gaps in a protocol."""

from collections.abc import Callable, Iterator, Sequence

from docx.oxml.ns import qn
from docx.oxml.simpletypes import ST_TwipsMeasure
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Length, Mm

from pspower.report import model
from pspower.report.writers.word.blocks import add_blocks
from pspower.report.writers.word.protocol import bookmarks, passages
from pspower.report.writers.word.protocol.file import ProtocolFile
from pspower.report.writers.word.protocol.look import styles
from pspower.report.writers.word.protocol.look.conventions import ProtocolConventions
from pspower.report.writers.word.protocol.look.headings import HeadingFormat
from pspower.report.writers.word.protocol.look.outline import Outline, TitlePosition, read_outline
from pspower.report.writers.word.protocol.markers import APPENDIX, SECTION
from pspower.report.writers.word.protocol.paragraphs import PARAGRAPH, TABLE
from pspower.report.writers.word.xml import element, find_fields, select

_DEFAULT_TEXT_WIDTH = Mm(160)  # for a document that states no page size, as pandoc's do not
_DEFAULT_MARGIN = Mm(25.4)


class PassageWriter:
    """Writes one section's passages, which must be asked for in the protocol's reading order.

    `source` is the section to write. `draw` returns a figure as an image in a format such as "png",
    and `ids` are unused ids for bookmarks.

    Attributes
    ----------
    written
        The new blocks of each passage so far, by its name.
    """

    def __init__(
        self,
        protocol: ProtocolFile,
        source: model.Document,
        draw: Callable[[model.Figure, str], bytes],
        ids: Iterator[int],
    ) -> None:
        self.written: dict[str, list[BaseOxmlElement]] = {}
        self._document = protocol.document
        self._source_blocks = _blocks_by_passage(source.blocks)
        self._draw = draw
        self._ids = ids
        self._drawing_ids = protocol.unused_ids(".//wp:docPr/@id")
        self._body_style = styles.usual_body_style(self._document)
        self._table_style_id = styles.usual_table_style_id(self._document)
        self._caption_bookmarks: dict[str, BaseOxmlElement] = {}
        styles.add_missing_styles(self._document, self._body_style)

    @property
    def has_appendix(self) -> bool:
        """Whether the section that is being written has an appendix."""
        return bool(self._source_blocks[APPENDIX])

    @property
    def written_blocks(self) -> list[BaseOxmlElement]:
        """The new blocks of all the passages so far."""
        return [block for blocks in self.written.values() for block in blocks]

    def write(
        self, name: str, place: BaseOxmlElement, title_format: HeadingFormat | None, width: Length
    ) -> list[BaseOxmlElement]:
        """Write the named passage before the paragraph `place`, and return its blocks.

        `title_format` is that of the marker, or None if the marker was no heading. `width` is that
        of the page's text. A section without an appendix gets an empty paragraph for one, so that
        a later insertion still finds its place.
        """
        outline = read_outline(self._document, place)
        if title_format:
            title = TitlePosition(title_format.level)
        else:
            title = self._title_position(name, outline)
        source_blocks = self._source_blocks[name]
        if title.is_protocols_own and _title_text(source_blocks):
            source_blocks = source_blocks[1:]  # The protocol's heading serves in place of ours.

        conventions = ProtocolConventions(
            self._document,
            self._body_style,
            self._table_style_id,
            outline,
            title.level,
            title_format,
            self._ids,
        )
        # The writers of blocks can only append to the body, so their work is moved from there.
        body = self._document.element.body
        before_new_blocks = body.add_p()
        add_blocks(conventions, source_blocks, self._draw, width)
        blocks = list(before_new_blocks.itersiblings(PARAGRAPH, TABLE))
        body.remove(before_new_blocks)
        if not blocks or blocks[-1].tag != PARAGRAPH:
            blocks.append(element("w:p"))  # It also keeps our table from joining a following one.
        for block in blocks:
            place.addprevious(block)
            for drawing in block.iter(qn("wp:docPr")):
                drawing_id = next(self._drawing_ids)
                drawing.attrib.update({"id": str(drawing_id), "name": f"Picture {drawing_id}"})

        passages.add_bookmarks(name, blocks, self._ids)
        self._caption_bookmarks |= conventions.caption_bookmarks
        self.written[name] = blocks
        return blocks

    def link_cross_references(self) -> None:
        """Point our cross-references at the new captions, and make them show the new numbers."""
        fields = [field for block in self.written_blocks for field in find_fields(block)]
        for field in fields:
            keyword, target, *_ = field.instruction.split()
            if keyword != "REF":
                continue
            start = self._caption_bookmarks[target]
            # `add_field` puts the instruction into the run after the one that opens the field.
            [instruction] = field.start.getparent().getnext().xpath("w:instrText")
            instruction.text = field.instruction.replace(target, start.get(bookmarks.NAME))
            field.result_nodes[0].text = bookmarks.enclosed_text(start)

    def _title_position(self, name: str, outline: Outline) -> TitlePosition:
        """Return where the title stands in the outline, if the passage's marker is no heading."""
        our_title = _title_text(self._source_blocks[SECTION])
        if name == SECTION:
            return outline.section_title_position(our_title)
        return outline.appendix_title_position(our_title)


def text_width_at(block: BaseOxmlElement) -> Length:
    """Return the width of a column of text on the page that holds this block."""
    # Word keeps the set-up of a range of pages at the end of that range.
    setups = select(block, "(.//w:sectPr | following::w:sectPr)[1]")
    if not setups or not setups[0].page_width:
        return _DEFAULT_TEXT_WIDTH
    setup = setups[0]
    margins = [setup.left_margin, setup.right_margin]
    width = setup.page_width - sum(_DEFAULT_MARGIN if side is None else side for side in margins)
    n_columns = int(setup.xpath("string(w:cols/@w:num)") or 1)
    space_between = ST_TwipsMeasure.from_xml(setup.xpath("string(w:cols/@w:space)") or "0")
    return Length((width - (n_columns - 1) * space_between) // n_columns)


def _blocks_by_passage(blocks: Sequence[model.Block]) -> dict[str, list[model.Block]]:
    """Split a document's blocks at its appendix. The study's title is left to the protocol."""
    by_passage: dict[str, list[model.Block]] = {SECTION: [], APPENDIX: []}
    name = SECTION
    for block in blocks:
        if isinstance(block, model.Heading) and block.starts_appendix:
            name = APPENDIX
        if not (isinstance(block, model.Paragraph) and block.role == "title"):
            by_passage[name].append(block)
    return by_passage


def _title_text(blocks: list[model.Block]) -> str:
    """Return the title that these blocks open with, or "" if a custom template gives them none."""
    if blocks and isinstance(blocks[0], model.Heading) and blocks[0].level == 1:
        return model.plain_text(blocks[0].content)
    return ""
