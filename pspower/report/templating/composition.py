"""Turn the tree of the templates' markup into a `Document`, one block for each top-level element.

`markup.py` has already made sure that the tags are known and properly nested. What is validated
here is their meaning: that a table's rows are equally wide, say, or that a figure names a plot.
"""

import itertools
import math
from dataclasses import replace

from pspower.report import model
from pspower.report.templating.inline_text import inline_text
from pspower.report.templating.markup import STYLE_BY_TAG, Element
from pspower.report.templating.numbering import Numbering, starts_appendix

# The plots that `pspower.report.figures` can draw, as named in <figure plot="...">.
_PLOTS = (
    "curves",
    "effect-curves",
    "detectable-effects",
    "densities",
    "pilot-scores",
    "pilot-quantiles",
)

# The classes of <p> that every format sets apart. Any other class is ignored.
_PARAGRAPH_ROLES = ("title", "summary", "lead-in", "reference")

_MAX_COLSPAN = 99


def compose_document(root: Element) -> model.Document:
    """Return the document that a tree of markup describes, with its parts numbered."""
    settings = _merged_settings(root)
    numbering = Numbering(root, settings)
    blocks = []
    for element in _top_level_elements(root):
        block = _block(element, numbering)
        if block is not None:
            blocks.append(block)
    return model.Document(
        title=settings.attribute("title"),
        language=settings.attribute("language", default="en"),
        header_left=settings.attribute("header-left"),
        header_right=settings.attribute("header-right"),
        page_label=settings.attribute("page-label", default="Page"),
        of_label=settings.attribute("of-label", default="of"),
        blocks=_with_lead_ins_marked(blocks),
    )


def _merged_settings(root: Element) -> Element:
    """Return one element with the attributes of every <document> tag, of which the last wins.

    A custom template can thus change one setting by adding a <document> tag of its own.
    """
    settings = Element("document", {})
    for element in root.children_tagged("document"):
        settings.attributes |= element.attributes
    return settings


def _top_level_elements(root: Element) -> list[Element]:
    """Return the root's children, with each stretch of text between two blocks wrapped in a <p>."""
    elements = []
    for is_text, children in itertools.groupby(root.children, key=_is_running_text):
        if is_text:
            elements.append(Element("p", {}, list(children)))
        else:
            elements += [child for child in children if isinstance(child, Element)]
    return elements


def _is_running_text(child: Element | str) -> bool:
    return isinstance(child, str) or child.tag in STYLE_BY_TAG or child.tag == "ref"


def _with_lead_ins_marked(blocks: list[model.Block]) -> tuple[model.Block, ...]:
    """Return the blocks, with each paragraph that precedes an equation marked to share its page."""
    marked = list(blocks)
    for index, (block, next_block) in enumerate(itertools.pairwise(blocks)):
        if isinstance(block, model.Paragraph) and isinstance(next_block, model.Equation):
            marked[index] = replace(block, role="lead-in")
    return tuple(marked)


def _block(element: Element, numbering: Numbering) -> model.Block | None:
    """Return a top-level element's block, or None for an empty paragraph or a <document> tag."""
    match element.tag:
        case "h1" if starts_appendix(element):
            numbering.start_appendix_subsections()
            return model.Heading(1, "", inline_text([element], numbering), starts_appendix=True)
        case "h1":
            return model.Heading(1, numbering.section_number, inline_text([element], numbering))
        case "h2":
            number = numbering.next_subsection_number()
            return model.Heading(2, number, inline_text([element], numbering))
        case "h3":
            return model.Heading(3, "", inline_text([element], numbering))
        case "p":
            return _paragraph(element, numbering)
        case "ul":
            items = element.children_tagged("li")
            return model.Bullets(tuple(inline_text([item], numbering) for item in items))
        case "pre":
            return model.Code(element.text.strip("\n"))
        case "equation":
            return _equation(element, numbering)
        case "figure":
            return _figure(element, numbering)
        case "table":
            return _table(element, numbering)
    return None


def _paragraph(element: Element, numbering: Numbering) -> model.Paragraph | None:
    """Return the paragraph for a <p>, or None if it holds no text."""
    content = inline_text([element], numbering)
    if not content:
        return None
    css_class = element.attribute("class")
    return model.Paragraph(content, role=css_class if css_class in _PARAGRAPH_ROLES else "")


def _equation(element: Element, numbering: Numbering) -> model.Equation:
    latex = " ".join(element.text.split())
    if element.is_from_custom_template:
        _validate_latex(latex, element)
    return model.Equation(
        anchor=numbering.anchor(element),
        number=numbering.number(element),
        latex=latex,
        alt=element.attribute("alt", default=latex),
    )


def _validate_latex(latex: str, element: Element) -> None:
    """Raise an `InputError` if an equation cannot be typeset, while its file and line are known."""
    # Imported late, so that `pspower templates` does not wait for the typesetter to load.
    from pspower.report.writers.equations import typeset

    try:
        typeset(latex)
    except Exception as error:  # The LaTeX parser has no common base class for its errors.
        raise element.error(f"the equation cannot be typeset ({error!r}).") from error


def _figure(element: Element, numbering: Numbering) -> model.Figure:
    plot = element.attribute("plot")
    if plot not in _PLOTS:
        raise element.error(f"a figure's plot must be one of {', '.join(_PLOTS)}.")
    _validate_plot_settings(element)
    caption = inline_text(element.children_tagged("figcaption"), numbering)
    return model.Figure(
        anchor=numbering.anchor(element),
        label=numbering.labels["figure"],
        number=numbering.number(element),
        caption=caption,
        alt=element.attribute("alt", default=model.plain_text(caption)),
        plot=plot,
        words={name: element.attribute(name) for name in element.attributes},
        is_in_appendix=numbering.is_in_appendix(element),
    )


def _validate_plot_settings(figure: Element) -> None:
    """Raise an `InputError` if a figure's scale, outcome or sides cannot be understood."""
    scale = figure.attribute("scale", default="1")
    if not _is_positive_number(scale):
        raise figure.error(f"a figure's scale must be a positive number, got {scale!r}.")
    outcome = figure.attribute("outcome", default="0")
    if not outcome.isdecimal():
        raise figure.error(f"a figure's outcome must be an index, from 0, got {outcome!r}.")
    sides = figure.attribute("sides") or "one"
    if sides not in ("one", "both"):
        raise figure.error(f"a figure's sides must be one or both, got {sides!r}.")


def _table(element: Element, numbering: Numbering) -> model.ReportTable:
    head_rows, body_rows = _head_and_body_rows(element)
    head = tuple(
        _cells(row, numbering, is_above_headings=row is not head_rows[-1]) for row in head_rows
    )
    body = tuple(_cells(row, numbering, is_above_headings=False) for row in body_rows)
    column_count = _count_columns(element, head_rows + body_rows, head + body)
    widths = _column_widths(element, column_count)
    return model.ReportTable(
        anchor=numbering.anchor(element),
        label=numbering.labels["table"],
        number=numbering.number(element),
        caption=inline_text(element.children_tagged("caption"), numbering),
        head=head,
        body=body,
        note=inline_text(element.children_tagged("note"), numbering),
        widths=widths,
        is_numeric=element.has_class("numbers"),
        is_in_appendix=numbering.is_in_appendix(element),
    )


def _head_and_body_rows(table: Element) -> tuple[list[Element], list[Element]]:
    """Return the <tr> elements of a table's column headings, and those of its body.

    If there is no <thead>, a first row that has only <th> cells is taken for the headings.
    """
    head_rows = []
    for head in table.children_tagged("thead"):
        head_rows += head.children_tagged("tr")
    body_rows = table.children_tagged("tr")
    for body in table.children_tagged("tbody"):
        body_rows += body.children_tagged("tr")
    if not head_rows and body_rows and not body_rows[0].children_tagged("td"):
        return body_rows[:1], body_rows[1:]
    return head_rows, body_rows


def _cells(
    row: Element, numbering: Numbering, *, is_above_headings: bool
) -> tuple[model.ReportCell, ...]:
    """Return the cells of a <tr>.

    `is_above_headings` says that another row of column headings follows. Each cell that has text
    is then a spanner, which is a heading over the headings below it.
    """
    cells = []
    for element in row.children_tagged("th", "td"):
        content = inline_text([element], numbering)
        colspan = element.attribute("colspan", default="1")
        if not _is_positive_integer(colspan) or int(colspan) > _MAX_COLSPAN:
            raise element.error(f"colspan must be a whole number from 1 to {_MAX_COLSPAN}.")
        cell = model.ReportCell(
            content,
            is_header=element.tag == "th",
            is_base=element.has_class("base"),
            is_spanner=is_above_headings and bool(content),
            span=int(colspan),
            is_text=element.has_class("text"),
        )
        cells.append(cell)
    return tuple(cells)


def _count_columns(
    table: Element, rows: list[Element], cells_by_row: tuple[tuple[model.ReportCell, ...], ...]
) -> int:
    """Return a table's number of columns, or raise an `InputError` if its rows disagree on it."""
    counts = [sum(cell.span for cell in cells) for cells in cells_by_row]
    if not counts or counts[0] == 0:
        raise table.error("a table needs at least one cell.")
    for row, count in zip(rows, counts, strict=True):
        if count != counts[0]:
            raise row.error(f"this row has {count} columns, but the first has {counts[0]}.")
    return counts[0]


def _column_widths(table: Element, column_count: int) -> tuple[float, ...]:
    """Return each column's share of a table's width.

    The attribute widths="2 1 1" gives (0.5, 0.25, 0.25). Without it, the columns are equally wide.
    """
    stated = table.attribute("widths").split()
    if not stated:
        return (1 / column_count,) * column_count
    if len(stated) != column_count or not all(_is_positive_integer(text) for text in stated):
        raise table.error(f"widths must be {column_count} whole numbers, one for each column.")
    widths = [int(text) for text in stated]
    return tuple(width / sum(widths) for width in widths)


def _is_positive_number(text: str) -> bool:
    try:
        return 0 < float(text) < math.inf
    except ValueError:
        return False


def _is_positive_integer(text: str) -> bool:
    return text.isdecimal() and int(text) > 0
