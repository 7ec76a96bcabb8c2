"""A document as words, tables and figures, independent of any file format.

The templates' output is turned into these records once, with everything numbered and every
cross-reference resolved, so that the writer of each format only has to lay them out.

A *block* is a part that takes the full width of the page, such as a paragraph or a table. Its
`kind` names its class for templates/page.html.j2, which cannot use `isinstance`. An *anchor* is the
unique name by which text links to a table, figure or equation, such as "table-assumptions".
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

# The most body rows that a table may have and still be kept on one page.
_SHORT_TABLE_ROWS = 14


@dataclass(frozen=True)
class Span:
    """A stretch of text that has the same styles throughout.

    Attributes
    ----------
    text
        The characters themselves, with nothing escaped.
    styles
        Any of "i", "b", "sub", "sup", "code" and "mark", as in HTML, with the outermost first.
    target
        The anchor that the text links to, or "" if the text is not a cross-reference.
    """

    text: str
    styles: tuple[str, ...] = ()
    target: str = ""


# Running text: the content of a paragraph, heading, caption, list item or table cell.
Inline: TypeAlias = tuple[Span, ...]


def plain_text(content: Inline) -> str:
    """Return running text as one string, without its styles and links."""
    return "".join(span.text for span in content)


@dataclass(frozen=True)
class Heading:
    """The title of the section, of its appendix, or of a part of either.

    Attributes
    ----------
    level
        1 for the title of the section or the appendix, and 2 or 3 for the parts within them.
    number
        The number printed before the title, such as "7.9.1", or "" if there is none.
    content
        The title.
    starts_appendix
        Whether this is the appendix's title, which starts a new page.
    """

    kind: ClassVar = "heading"
    level: int
    number: str
    content: Inline
    starts_appendix: bool = False


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of running text.

    Attributes
    ----------
    content
        The text.
    role
        What sets the paragraph apart: "title" for the study's title, "summary" for a paragraph
        that states the answer, "lead-in" for one that stays on the same page as the next block,
        "reference" for an entry in the bibliography, or "" for ordinary text.
    """

    kind: ClassVar = "paragraph"
    content: Inline
    role: str = ""


@dataclass(frozen=True)
class Bullets:
    """A bulleted list, with the running text of each item."""

    kind: ClassVar = "bullets"
    items: tuple[Inline, ...]


@dataclass(frozen=True)
class Code:
    """Lines of program code, to be shown with their spaces and line breaks as they are."""

    kind: ClassVar = "code"
    text: str


@dataclass(frozen=True)
class Equation:
    """A numbered equation on a line of its own.

    Attributes
    ----------
    anchor
        The name that cross-references link to, which starts with "equation-".
    number
        The printed number without its parentheses, such as "1" or "7.9-1".
    latex
        The equation in LaTeX, without dollar signs.
    alt
        The equation in words, for a screen reader.
    """

    kind: ClassVar = "equation"
    anchor: str
    number: str
    latex: str
    alt: str


@dataclass(frozen=True)
class ReportCell:
    """One cell of a table in a document.

    Attributes
    ----------
    content
        The text.
    is_header
        Whether the cell is a heading for its column or row.
    is_base
        Whether the cell is highlighted as the base case, which is the study as it is planned.
    is_spanner
        Whether the cell is a heading over the column headings in the row below it.
    span
        The number of columns that the cell covers.
    is_text
        Whether the cell holds words, and so is set flush left even in a table of numbers.
    """

    content: Inline
    is_header: bool = False
    is_base: bool = False
    is_spanner: bool = False
    span: int = 1
    is_text: bool = False


@dataclass(frozen=True)
class ReportTable:
    """A numbered table in a document.

    Attributes
    ----------
    anchor
        The name that cross-references link to, which starts with "table-".
    label, number
        The word and the number that open the caption, such as "Table" and "7.9-1".
    caption
        The rest of the caption.
    head, body
        The rows of column headings, and the rows below them. Each row covers every column.
    note
        The text below the table, which may be empty.
    widths
        Each column's share of the table's width. The shares sum to 1.
    is_numeric
        Whether every column but the first holds numbers, and so is set flush right.
    is_in_appendix
        Whether the table is in the appendix, which counts its tables afresh.
    """

    kind: ClassVar = "table"
    anchor: str
    label: str
    number: str
    caption: Inline
    head: tuple[tuple[ReportCell, ...], ...]
    body: tuple[tuple[ReportCell, ...], ...]
    note: Inline
    widths: tuple[float, ...]
    is_numeric: bool
    is_in_appendix: bool = False

    @property
    def is_short(self) -> bool:
        """Whether the table is short enough to keep on one page.

        A table of text never counts as short, because each of its rows may run to many lines.
        """
        return len(self.body) <= _SHORT_TABLE_ROWS and self.is_numeric


@dataclass(frozen=True)
class Figure:
    """A numbered figure. The record says what to draw, and the image is drawn when it is needed.

    Attributes
    ----------
    anchor
        The name that cross-references link to, which starts with "figure-".
    label, number
        The word and the number that open the caption, such as "Figure" and "7.9-1".
    caption
        The rest of the caption.
    alt
        The figure in words, for a screen reader.
    plot
        Which plot to draw from the plan: "curves", "effect-curves", "detectable-effects",
        "densities", "pilot-scores" or "pilot-quantiles".
    words
        The attributes of the template's <figure> tag. The plot takes its lettering from them,
        such as "x-label" and "legend", and its settings, such as "scale".
    is_in_appendix
        Whether the figure is in the appendix, which counts its figures afresh.
    """

    kind: ClassVar = "figure"
    anchor: str
    label: str
    number: str
    caption: Inline
    alt: str
    plot: str
    words: Mapping[str, str]
    is_in_appendix: bool = False


Block: TypeAlias = Heading | Paragraph | Bullets | Code | Equation | ReportTable | Figure


@dataclass(frozen=True)
class Document:
    """A whole document: its blocks, and the words that surround them on every page.

    Attributes
    ----------
    title
        The title in the file's properties.
    language
        The code of the language, such as "en".
    header_left, header_right
        The text at the two ends of each page's header.
    page_label, of_label
        The two words in each page's footer, as in "Page 2 of 5".
    blocks
        The content, in reading order.
    """

    title: str
    language: str
    header_left: str
    header_right: str
    page_label: str
    of_label: str
    blocks: tuple[Block, ...]
