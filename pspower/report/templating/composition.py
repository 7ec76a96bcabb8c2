"""From the templates' tree to a Document: number its parts and resolve references to them."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from pspower.report import model
from pspower.report.model import Block, Cell, Document, Inline, Span
from pspower.report.templating.markup import STYLES, Element

PLOTS = ("curves", "densities", "pilot-scores", "pilot-quantiles")
_NUMBERED = ("table", "figure", "equation")
_ROLES = ("title", "summary", "lead-in", "reference")


def compose(root: Element) -> Document:
    settings = Element("document", {})
    for element in root.all("document"):
        settings.attributes |= element.attributes
    blocks = list(_Composer(root, settings).blocks())
    for index, (block, following) in enumerate(itertools.pairwise(blocks)):
        if isinstance(block, model.Paragraph) and isinstance(following, model.Equation):
            blocks[index] = replace(block, role="lead-in")
    return Document(
        title=settings.get("title"),
        language=settings.get("language", "en"),
        header_left=settings.get("header-left"),
        header_right=settings.get("header-right"),
        page_label=settings.get("page-label", "Page"),
        of_label=settings.get("of-label", "of"),
        blocks=tuple(blocks),
    )


class _Composer:
    def __init__(self, root: Element, settings: Element) -> None:
        self._root = root
        self._section = settings.get("number").rstrip(".")
        self._labels = {tag: settings.get(f"{tag}-label", tag.title()) for tag in _NUMBERED}
        self._subsections = itertools.count(1)
        self._numbers: dict[str, str] = {}  # by anchor
        counts: Counter[str] = Counter()
        for element in root.all(*_NUMBERED):
            counts[element.tag] += 1
            name = element.attributes.setdefault("id", str(counts[element.tag]))
            if not re.fullmatch(r"[A-Za-z0-9_-]{1,32}", name):
                raise element.error(
                    f"the id {name!r} must be up to 32 letters, digits and hyphens."
                )
            if _anchor(element) in self._numbers:
                raise element.error(f"another {element.tag} has the id {name}.")
            prefix = f"{self._section}-" if self._section else ""
            self._numbers[_anchor(element)] = f"{prefix}{counts[element.tag]}"

    def blocks(self) -> Iterator[Block]:
        def is_loose(child: Element | str) -> bool:
            return isinstance(child, str) or child.tag in (*STYLES, "ref")

        for loose, children in itertools.groupby(self._root.children, is_loose):
            for element in [Element("p", {}, list(children))] if loose else children:
                if isinstance(element, Element) and (block := self._block(element)):
                    yield block

    def _block(self, element: Element) -> Block | None:
        match element.tag:
            case "h1":
                return model.Heading(1, self._section, self._inline(element))
            case "h2":
                number = f"{self._section}.{next(self._subsections)}" if self._section else ""
                return model.Heading(2, number, self._inline(element))
            case "h3":
                return model.Heading(3, "", self._inline(element))
            case "p":
                role, content = element.get("class"), self._inline(element)
                return model.Paragraph(content, role if role in _ROLES else "") if content else None
            case "ul":
                return model.Bullets(tuple(self._inline(item) for item in element.all("li")))
            case "pre":
                return model.Code("".join(map(str, element.children)).strip("\n"))
            case "equation":
                return self._equation(element)
            case "table":
                return self._table(element)
            case "figure":
                return self._figure(element)
        return None

    def _equation(self, element: Element) -> model.Equation:
        latex = " ".join("".join(map(str, element.children)).split())
        if "data-at" in element.attributes:
            from pspower.report.writers.equations import typeset

            try:
                typeset(latex)
            except Exception as error:  # the LaTeX parser has no common base class for its errors
                raise element.error(f"the equation cannot be typeset ({error!r}).") from error
        anchor = _anchor(element)
        return model.Equation(anchor, self._numbers[anchor], latex, element.get("alt", latex))

    def _figure(self, element: Element) -> model.Figure:
        if element.get("plot") not in PLOTS:
            raise element.error(f"a figure's plot must be one of {', '.join(PLOTS)}.")
        anchor = _anchor(element)
        caption = self._inline(*element.all("figcaption"))
        words = {name: element.get(name) for name in element.attributes}
        alt = element.get("alt", model.plain(caption))
        label, number = self._labels["figure"], self._numbers[anchor]
        return model.Figure(anchor, label, number, caption, alt, element.get("plot"), words)

    def _table(self, element: Element) -> model.Table:
        head_rows = [row for part in element.all("thead") for row in part.all("tr")]
        body_rows = [row for part in (element, *element.all("tbody")) for row in part.all("tr")]
        if not head_rows and body_rows and not body_rows[0].all("td"):
            head_rows.append(body_rows.pop(0))
        head = tuple(self._row(row, spanners=row is not head_rows[-1]) for row in head_rows)
        body = tuple(self._row(row, spanners=False) for row in body_rows)
        counts = [sum(cell.span for cell in row) for row in head + body]
        if not counts or not counts[0]:
            raise element.error("a table needs at least one cell.")
        for row, count in zip(head_rows + body_rows, counts, strict=True):
            if count != counts[0]:
                raise row.error(f"this row has {count} columns, but the first has {counts[0]}.")
        widths = element.get("widths").split() or ["1"] * counts[0]
        if len(widths) != counts[0] or not all(w.isdecimal() and int(w) for w in widths):
            raise element.error(f"widths must be {counts[0]} whole numbers, one for each column.")
        return model.Table(
            anchor=_anchor(element),
            label=self._labels["table"],
            number=self._numbers[_anchor(element)],
            caption=self._inline(*element.all("caption")),
            head=head,
            body=body,
            note=self._inline(*element.all("note")),
            widths=tuple(int(width) / sum(map(int, widths)) for width in widths),
            is_numeric=element.get("class") == "numbers",
        )

    def _row(self, row: Element, *, spanners: bool) -> tuple[Cell, ...]:
        cells = []
        for cell in row.all("th", "td"):
            span, content = cell.get("colspan", "1"), self._inline(cell)
            if not (span.isdecimal() and 0 < int(span) < 100):
                raise cell.error("colspan must be a whole number from 1 to 99.")
            is_base = cell.get("class") == "base"
            cells.append(
                Cell(content, cell.tag == "th", is_base, spanners and bool(content), int(span))
            )
        return tuple(cells)

    def _inline(self, *elements: Element) -> Inline:
        """Spans with white space collapsed as HTML collapses it."""
        spans: list[Span] = []
        for span in (span for element in elements for span in self._spans(element, ())):
            text = re.sub(r"[ \t\n\r]+", " ", span.text)
            if not spans or spans[-1].text.endswith(" "):
                text = text.lstrip(" ")
            if spans and (spans[-1].styles, spans[-1].target, span.target) == (span.styles, "", ""):
                text = spans.pop().text + text
            if text:
                spans.append(replace(span, text=text))
        if spans and (last := spans.pop()).text != " ":
            spans.append(replace(last, text=last.text.rstrip(" ")))
        return tuple(spans)

    def _spans(self, element: Element, styles: tuple[str, ...]) -> Iterator[Span]:
        for child in element.children:
            if isinstance(child, str):
                yield Span(child, styles)
            elif child.tag == "ref":
                yield self._reference(child, styles)
            else:
                yield from self._spans(child, tuple(dict.fromkeys((*styles, STYLES[child.tag]))))

    def _reference(self, element: Element, styles: tuple[str, ...]) -> Span:
        for tag in _NUMBERED:
            if number := self._numbers.get(anchor := f"{tag}-{element.get('to')}"):
                text = f"({number})" if tag == "equation" else f"{self._labels[tag]} {number}"
                return Span(text, styles, anchor)
        raise element.error(f"no table, figure or equation has the id {element.get('to')!r}.")


def _anchor(element: Element) -> str:
    return f"{element.tag}-{element.attributes['id']}"
