"""Read a section's `Document` as a reviewer would: its page, its sentences and its tables."""

import re
from itertools import takewhile
from typing import NamedTuple

from support import quietly

from pspower import load_study
from pspower.report import model
from pspower.report.section import build_section
from pspower.study.loading import with_document


def document_of(plan, layout=None, template_dir=None):
    """Return a plan's section as a `Document`, which is quick because no figure is drawn."""
    study = with_document(load_study(plan.study), layout=layout, heading=None)
    return quietly(build_section, study, plan, template_dir)._rendering.document


def text(content):
    """Return running text as one string, in which every space is an ordinary one."""
    return " ".join(model.plain_text(content).split())


def page_blocks(document):
    """Return the blocks that come before the appendix."""
    return list(
        takewhile(lambda block: not getattr(block, "starts_appendix", False), document.blocks)
    )


def paragraphs(blocks):
    """Return the text of each paragraph, apart from the study's title."""
    return [
        text(block.content)
        for block in blocks
        if block.kind == "paragraph" and block.role != "title"
    ]


def tables(blocks):
    return [block for block in blocks if block.kind == "table"]


def all_text(blocks):
    """Return the text of every paragraph, list and table, with a line for each piece."""
    lines = paragraphs(blocks)
    lines += [text(item) for block in blocks if block.kind == "bullets" for item in block.items]
    for table in tables(blocks):
        rows = (" | ".join(text(cell.content) for cell in row) for row in table.head + table.body)
        lines += [text(table.caption), *rows, text(table.note)]
    return "\n".join(lines)


def sentences(blocks):
    return re.split(r"(?<=\.) (?=[A-Z])|\n", all_text(blocks))


class Cell(NamedTuple):
    """One cell of a table of numbers.

    Attributes
    ----------
    column
        The index of its column.
    label
        What the table says that the figure is, as in "Detectable hazard ratio: Increase".
    text
        Its content.
    is_base
        Whether it is in bold, as the assumed case is.
    """

    column: int
    label: str
    text: str
    is_base: bool


def cells(table):
    """Yield each cell of a table's body, apart from those that head a row."""
    head = [[text(cell.content) for cell in row for _ in range(cell.span)] for row in table.head]
    is_by_two_inputs = len(head) == 2 and table.anchor.startswith("table-sensitivity")
    for row in table.body:
        for column, cell in enumerate(row[1:], start=1):
            if is_by_two_inputs:
                label = text(table.caption)
            elif table.anchor == "table-size":
                label = text(row[0].content)
            else:
                label = ": ".join(headings[column] for headings in head if headings[column])
            yield Cell(column, label, text(cell.content), cell.is_base)
