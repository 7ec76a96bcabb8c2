"""Write a document as Markdown, in the dialect of pandoc and Quarto.

Headings, captions and equations have their numbers written out, so that they match those of the
other formats. All text is escaped, so a user's words can never act as markup.
"""

import re
from collections.abc import Callable, Iterable
from typing import assert_never

from pspower.report import model
from pspower.report.model import Block, Inline, ReportCell, Span
from pspower.report.writers import tex_symbols

# The characters that need a backslash wherever they stand.
_SPECIAL_CHARACTER = re.compile(
    r"""
      [\\`*_{}\[\]<>#|&!]   # CommonMark's markup, and pandoc's tables and attributes
    | [$@~^]                # mathematics, citations, subscripts and superscripts
    | ["']                  # quotes, which pandoc would curl
    | -(?=-) | (?<=-)-      # a run of hyphens, which it would make a dash
    | \.(?=\.) | (?<=\.)\.  # a run of periods, which it would make an ellipsis
    | :(?=[\w/+-]\S*:|//)   # a colon that opens an :emoji: or is part of a web address
    """,
    re.VERBOSE,
)
# The start of a line that would be read as a list, a definition or a title, such as "-" or "1.".
_BLOCK_MARKER = re.compile(r"^(?P<symbol>[-+=:%(])|^(?P<counter>\w{1,9})(?P<closer>[.)])(?= |$)")
# What goes on both sides of text in each style. Markdown has no highlight, so "mark" is bold.
_STYLE_DELIMITERS = {"i": "*", "b": "**", "sub": "~", "sup": "^", "mark": "**"}
_SYMBOLS_COMMENT = "% Symbols that LaTeX's default fonts lack. Other formats ignore this block."
# A page break for pandoc's PDF and another for its Word output. Other formats ignore both.
_PAGE_BREAK = """```{=latex}
\\newpage
```

```{=openxml}
<w:p><w:r><w:br w:type="page"/></w:r></w:p>
```"""
_DASHES_PER_TABLE = 60  # pandoc sizes a table's columns by their shares of the dashes
_MIN_DASHES_PER_COLUMN = 3
_MIN_FENCE_LENGTH = 3


def markdown(blocks: Iterable[Block], link: Callable[[model.Figure], str]) -> str:
    """Return the blocks as Markdown. `link` takes a figure and returns its image's address."""
    text = "\n\n".join(_block(block, link) for block in blocks) + "\n"
    latex_lines = tex_symbols.definitions(text)
    if not latex_lines:
        return text
    # These go in a raw block. A metadata block would displace that of a protocol that includes us.
    return "\n".join(["```{=latex}", _SYMBOLS_COMMENT, *latex_lines, "```", "", text])


def inline_markdown(words: str) -> str:
    """Return plain text as Markdown that can stand in the middle of someone else's line."""
    text = _line((Span(words),)).strip()
    latex = "".join(tex_symbols.definitions(text))
    if not latex:
        return text
    return f"``{latex}``{{=latex}}{text}"


def _block(block: Block, link: Callable[[model.Figure], str]) -> str:
    match block:
        case model.Heading():
            title = f"{_escape(block.number)} {_inline(block.content)}".lstrip()
            heading = f"{'#' * block.level} {title}"
            return f"{_PAGE_BREAK}\n\n{heading}" if block.starts_appendix else heading
        case model.Paragraph():
            return _line(block.content)
        case model.Bullets():
            return "\n".join(f"- {_line(item)}" for item in block.items)
        case model.Code():
            return _fenced_code(block.text)
        case model.Equation():
            return _equation(block)
        case model.Figure():
            # The no-break space keeps pandoc from turning the alt text into a second caption.
            return f"![{_escape(block.alt)}]({link(block)})&nbsp;\n\n{_caption(block)}"
        case model.ReportTable():
            parts = [_caption(block), _pipe_table(block), _line(block.note)]
            return "\n\n".join(part for part in parts if part)
        case _:
            assert_never(block)


def _fenced_code(code: str) -> str:
    """Return code between fences that are longer than any run of backticks in it."""
    longest_run = max(map(len, re.findall("`+", code)), default=0)
    fence = "`" * max(_MIN_FENCE_LENGTH, longest_run + 1)
    return f"{fence}\n{code}\n{fence}"


def _equation(equation: model.Equation) -> str:
    """Return a displayed equation, with its number inside the formula if LaTeX can take it."""
    if re.fullmatch(r"[A-Za-z0-9.-]+", equation.number):
        return rf"$${equation.latex} \qquad \text{{({equation.number})}}$$"
    return f"$${equation.latex}$$ ({_escape(equation.number)})"


def _caption(block: model.ReportTable | model.Figure) -> str:
    name = _escape(f"{block.label} {block.number}")
    return f"**{name}.** {_inline(block.caption)}"


def _pipe_table(table: model.ReportTable) -> str:
    rows = [_header_row(table), _alignment_row(table)]
    rows.extend(_body_row(cells) for cells in table.body)
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _header_row(table: model.ReportTable) -> list[str]:
    """Return one heading for each column.

    A pipe table has a single header row. So a heading that spans several columns is repeated in
    each of them, as in "Overlap: 0.85" and "Overlap: 0.90".
    """
    if not table.head:
        return [""] * len(table.widths)
    rows = []
    for cells in table.head:
        row = []
        for cell in cells:
            row.extend([_inline(cell.content, bold=cell.is_base)] * cell.span)
        rows.append(row)
    columns = zip(*rows, strict=True)
    return [": ".join(heading for heading in column if heading) for column in columns]


def _alignment_row(table: model.ReportTable) -> list[str]:
    """Return the dashes under each heading, with a colon on the side that the column keeps to."""
    row = []
    for column, width in enumerate(table.widths):
        dashes = "-" * max(_MIN_DASHES_PER_COLUMN, round(_DASHES_PER_TABLE * width))
        is_flush_right = table.is_numeric and column > 0 and not _holds_text(table, column)
        row.append(f"{dashes}:" if is_flush_right else f":{dashes}")
    return row


def _holds_text(table: model.ReportTable, column: int) -> bool:
    """Return whether a column's heading, or else each cell below it, is marked as text.

    A pipe table aligns whole columns, so a few words among numbers stay flush right.
    """
    if table.head and _cell_at(table.head[-1], column).is_text:
        return True
    cells = [_cell_at(row, column) for row in table.body]
    filled_cells = [cell for cell in cells if cell.span == 1 and cell.content]
    return bool(filled_cells) and all(cell.is_text for cell in filled_cells)


def _cell_at(row: tuple[ReportCell, ...], column: int) -> ReportCell:
    """Return the cell of a row that covers a column, which is counted from 0."""
    cell_by_column = [cell for cell in row for _ in range(cell.span)]
    return cell_by_column[column]


def _body_row(cells: tuple[ReportCell, ...]) -> list[str]:
    """Return one text for each column. A cell that spans several is followed by empty ones."""
    row = []
    for cell in cells:
        row.append(_inline(cell.content, bold=cell.is_base or cell.is_header))
        row.extend([""] * (cell.span - 1))
    return row


def _line(content: Inline) -> str:
    """Return text that can start a line without being read as a list or a definition."""
    return _BLOCK_MARKER.sub(_escape_block_marker, _inline(content))


def _escape_block_marker(marker: re.Match[str]) -> str:
    if marker["symbol"]:
        return f"\\{marker['symbol']}"
    return f"{marker['counter']}\\{marker['closer']}"


def _inline(content: Inline, *, bold: bool = False) -> str:
    text = "".join(map(_span, content))
    return f"**{text}**" if bold and text else text


def _span(span: Span) -> str:
    """Return a span's text, escaped and styled.

    Spaces at its ends stay outside the delimiters, because Markdown does not read "* a *" as
    emphasis.
    """
    words = span.text.strip()
    if not words:
        return span.text
    is_code = "code" in span.styles and "`" not in words
    styled = f"`{words}`" if is_code else _escape(words)
    for style in reversed(span.styles):
        if style in ("sub", "sup"):
            styled = styled.replace(" ", "\\ ")  # a bare space would end the script
        delimiter = _STYLE_DELIMITERS.get(style, "")
        styled = f"{delimiter}{styled}{delimiter}"
    return span.text.replace(words, styled, 1)


def _escape(text: str) -> str:
    return _SPECIAL_CHARACTER.sub(r"\\\g<0>", text)
