"""Number a document's subsections, tables, figures and equations, and resolve references to them.

A template gives a table, figure or equation an *id*, as in <table id="size">, and refers to it as
<ref to="size"/>. Its *anchor* is the tag and the id together, "table-size", which is unique in the
document and is what the output formats link to.

Everything after <h1 class="appendix"> is the appendix, which is numbered apart from the section.
"""

import re
from collections import Counter

from pspower.report.model import Span
from pspower.report.templating.markup import Element

# If parts of different kinds share an id, a reference goes to the kind that comes first here.
_NUMBERED_TAGS = ("table", "figure", "equation")

# An id becomes part of a file's name, an HTML id and a Word bookmark, which has a limited length.
_VALID_ID = re.compile(r"[A-Za-z0-9_-]{1,32}")


def starts_appendix(element: Element) -> bool:
    """Return whether an element is the appendix's title."""
    return element.tag == "h1" and element.has_class("appendix")


class Numbering:
    """The numbers of one document's parts.

    Every table, figure and equation is numbered at the start, so that text can refer to one that
    comes later. Each kind is counted separately: 1, 2 and so on, or 7.9-1, 7.9-2 in section 7.9.
    The appendix counts afresh: A-1, A-2 and so on. An element that has no id is given one, which
    is its place among all those of its kind.

    Parameters
    ----------
    root
        The root of the document's markup.
    settings
        The <document> element, whose attributes "number", "table-label" and "figure-label" apply.

    Attributes
    ----------
    section_number
        The number of the section in the protocol, such as "7.9", or "" if it has none.
    labels
        The word that goes before a number, such as "Table", by tag.
    """

    def __init__(self, root: Element, settings: Element) -> None:
        self.section_number = settings.attribute("number").rstrip(".")
        self.labels = {
            tag: settings.attribute(f"{tag}-label", default=tag.title()) for tag in _NUMBERED_TAGS
        }
        # A section that is itself numbered A, or A.3, leaves the next letter to its appendix.
        self._appendix_letter = "B" if self.section_number.partition(".")[0] == "A" else "A"
        self._subsection_prefix = self.section_number
        self._subsection_count = 0
        self._number_by_anchor: dict[str, str] = {}
        self._anchors_in_appendix: set[str] = set()
        self._number_elements(root)

    @staticmethod
    def anchor(element: Element) -> str:
        """Return the anchor of a table, figure or equation, such as "table-size"."""
        return f"{element.tag}-{element.attributes['id']}"

    def number(self, element: Element) -> str:
        """Return the printed number of a table, figure or equation, such as "2" or "7.9-2"."""
        return self._number_by_anchor[self.anchor(element)]

    def is_in_appendix(self, element: Element) -> bool:
        """Return whether a table, figure or equation comes after the appendix's title."""
        return self.anchor(element) in self._anchors_in_appendix

    def start_appendix_subsections(self) -> None:
        """Make the subsections from here on A.1, A.2 and so on."""
        self._subsection_prefix = self._appendix_letter
        self._subsection_count = 0

    def next_subsection_number(self) -> str:
        """Count one more subsection, and return its number, or "" in a section that has none."""
        if not self._subsection_prefix:
            return ""
        self._subsection_count += 1
        return f"{self._subsection_prefix}.{self._subsection_count}"

    def resolve_reference(self, reference: Element, styles: tuple[str, ...]) -> Span:
        """Return the link that a <ref> stands for: "Table 2", or "(2)" for an equation.

        `styles` are those of the text around the reference.
        """
        target_id = reference.attribute("to")
        for tag in _NUMBERED_TAGS:
            anchor = f"{tag}-{target_id}"
            if anchor in self._number_by_anchor:
                number = self._number_by_anchor[anchor]
                text = f"({number})" if tag == "equation" else f"{self.labels[tag]} {number}"
                return Span(text, styles, target=anchor)
        raise reference.error(f"no table, figure or equation has the id {target_id!r}.")

    def _number_elements(self, root: Element) -> None:
        """Record the number of every table, figure and equation."""
        prefix = f"{self.section_number}-" if self.section_number else ""
        in_appendix = False
        counts_in_document: Counter[str] = Counter()
        counts_in_part: Counter[str] = Counter()  # A part is the section or the appendix.
        for element in root.children_tagged("h1", *_NUMBERED_TAGS):
            if starts_appendix(element):
                if in_appendix:
                    raise element.error("the appendix has started already. Use <h2> within it.")
                in_appendix = True
                prefix = f"{self._appendix_letter}-"
                counts_in_part.clear()
            if element.tag == "h1":
                continue

            counts_in_document[element.tag] += 1
            counts_in_part[element.tag] += 1
            element.attributes.setdefault("id", str(counts_in_document[element.tag]))
            self._validate_id(element)
            anchor = self.anchor(element)
            self._number_by_anchor[anchor] = f"{prefix}{counts_in_part[element.tag]}"
            if in_appendix:
                self._anchors_in_appendix.add(anchor)

    def _validate_id(self, element: Element) -> None:
        """Raise an `InputError` if an element's id is malformed, or is taken within its kind."""
        element_id = element.attributes["id"]
        if not _VALID_ID.fullmatch(element_id):
            raise element.error(
                f"the id {element_id!r} must be up to 32 letters, digits and hyphens."
            )
        if self.anchor(element) in self._number_by_anchor:
            raise element.error(f"another {element.tag} has the id {element_id}.")
