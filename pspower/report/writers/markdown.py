"""Markdown for pandoc and Quarto. Captions and numbers are written out, as in every format."""

import re
from collections.abc import Callable, Iterable

from pspower.report import model
from pspower.report.model import Block, Cell, Inline, Span
from pspower.report.writers import tex_symbols

# Besides CommonMark's: mathematics, citations, sub- and superscripts, attributes, and the quotes,
# dashes and dots that pandoc would make typographic.
_SPECIAL = re.compile(
    r"""[\\`*_{}\[\]<>#|$@~^&"'!]|-(?=-)|(?<=-)-|\.(?=\.)|(?<=\.)\.|:(?=[\w/+-]\S*:|//)"""
)
_BLOCK_START = re.compile(r"^([-+=:%(])|^(\w{1,9})([.)])(?= |$)")
_MARKS = {"i": "*", "b": "**", "sub": "~", "sup": "^", "mark": "**"}
_ABOUT_SYMBOLS = "% Symbols that LaTeX's default fonts lack. Other formats ignore this block."


def markdown(blocks: Iterable[Block], link: Callable[[model.Figure], str]) -> str:
    """`link` gives the address of a figure's image."""
    text = "\n\n".join(_block(block, link) for block in blocks) + "\n"
    # Not in a metadata block, which would displace that of a protocol that includes this text.
    if latex := tex_symbols.definitions(text):
        return "\n".join(["```{=latex}", _ABOUT_SYMBOLS, *latex, "```", "", text])
    return text


def running_text(words: str) -> str:
    """Plain words that may stand in the middle of a line."""
    text = _line((Span(words),)).strip()
    latex = "".join(tex_symbols.definitions(text))
    return f"``{latex}``{{=latex}}{text}" if latex else text


def _block(block: Block, link: Callable[[model.Figure], str]) -> str:
    match block:
        case model.Heading():
            title = f"{_escape(block.number)} {_inline(block.content)}".lstrip()
            return f"{'#' * block.level} {title}"
        case model.Paragraph():
            return _line(block.content)
        case model.Bullets():
            return "\n".join(f"- {_line(item)}" for item in block.items)
        case model.Code():
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", block.text))])
            return f"{fence}\n{block.text}\n{fence}"
        case model.Equation():
            return _equation(block)
        case model.Figure():
            # The no-break space keeps pandoc from turning the alt text into a second caption.
            return f"![{_escape(block.alt)}]({link(block)})&nbsp;\n\n{_caption(block)}"
        case model.Table():
            return "\n\n".join(filter(None, [_caption(block), _table(block), _line(block.note)]))


def _equation(block: model.Equation) -> str:
    """The number stands beside it, unless it has characters that are LaTeX's own."""
    if re.fullmatch(r"[A-Za-z0-9.-]+", block.number):
        return rf"$${block.latex} \qquad \text{{({block.number})}}$$"
    return f"$${block.latex}$$ ({_escape(block.number)})"


def _caption(block: model.Table | model.Figure) -> str:
    return f"**{_escape(f'{block.label} {block.number}')}.** {_inline(block.caption)}"


def _table(table: model.Table) -> str:
    """A pipe table has one header row, so a spanner is repeated before each column's name."""
    columns = zip(*(_cells(row, repeat=True) for row in table.head), strict=True)
    head = [": ".join(filter(None, parts)) for parts in columns] or [""] * len(table.widths)
    rules = ["-" * max(3, round(60 * width)) for width in table.widths]
    rules = [f"{rule}:" if table.is_numeric and i else f":{rule}" for i, rule in enumerate(rules)]
    rows = [head, rules, *(_cells(row, repeat=False) for row in table.body)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cells(row: tuple[Cell, ...], *, repeat: bool) -> list[str]:
    texts = []
    for cell in row:
        text = _inline(cell.content, bold=cell.is_base or (cell.is_header and not repeat))
        texts += [text] + [text if repeat else ""] * (cell.span - 1)
    return texts


def _line(content: Inline) -> str:
    """Text that starts a line must not start a list, a quotation or a definition."""
    return _BLOCK_START.sub(lambda m: f"{m[2] or ''}\\{m[1] or m[3]}", _inline(content))


def _inline(content: Inline, *, bold: bool = False) -> str:
    text = "".join(map(_span, content))
    return f"**{text}**" if bold and text else text


def _span(span: Span) -> str:
    core = span.text.strip()
    if not core:
        return span.text
    text = f"`{core}`" if "code" in span.styles and "`" not in core else _escape(core)
    for style in reversed(span.styles):
        text = text.replace(" ", "\\ ") if style in ("sub", "sup") else text
        text = f"{_MARKS.get(style, '')}{text}{_MARKS.get(style, '')}"
    return span.text.replace(core, text, 1)


def _escape(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", text)
