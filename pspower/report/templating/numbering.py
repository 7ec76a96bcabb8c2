"""Number a document's subsections, tables, figures and equations, and resolve references to them.

A template gives a table, figure or equation an *id*, as in <table id="size">, and refers to it as
<ref to="size"/>. Its *anchor* is the tag and the id together, "table-size", which is unique in the
document and is what the output formats link to.
"""

import re
from collections import Counter

from pspower.report.model import Span
from pspower.report.templating.markup import Element

# If parts of different kinds share an id, a reference goes to the kind that comes first here.
_NUMBERED_TAGS = ("table", "figure", "equation")

# An id becomes part of a file's name, an HTML id and a Word bookmark, which has a limited length.
_VALID_ID = re.compile(r"[A-Za-z0-9_-]{1,32}")


class Numbering:
    """The numbers of one document's parts.

    Every table, figure and equation is numbered at the start, so that text can refer to one that
    comes later. Each kind is counted separately: 1, 2 and so on, or 7.9-1, 7.9-2 in section 7.9.
    An element that has no id is given its count as one.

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
        self._subsection_count = 0
        self._number_by_anchor: dict[str, str] = {}

        prefix = f"{self.section_number}-" if self.section_number else ""
        counts: Counter[str] = Counter()
        for element in root.children_tagged(*_NUMBERED_TAGS):
            counts[element.tag] += 1
            count = counts[element.tag]
            element.attributes.setdefault("id", str(count))
            self._validate_id(element)
            self._number_by_anchor[self.anchor(element)] = f"{prefix}{count}"

    @staticmethod
    def anchor(element: Element) -> str:
        """Return the anchor of a table, figure or equation, such as "table-size"."""
        return f"{element.tag}-{element.attributes['id']}"

    def number(self, element: Element) -> str:
        """Return the printed number of a table, figure or equation, such as "2" or "7.9-2"."""
        return self._number_by_anchor[self.anchor(element)]

    def next_subsection_number(self) -> str:
        """Count one more subsection, and return its number, or "" if the section has no number."""
        if not self.section_number:
            return ""
        self._subsection_count += 1
        return f"{self.section_number}.{self._subsection_count}"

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

    def _validate_id(self, element: Element) -> None:
        """Raise an `InputError` if an element's id is malformed, or is taken within its kind."""
        element_id = element.attributes["id"]
        if not _VALID_ID.fullmatch(element_id):
            raise element.error(
                f"the id {element_id!r} must be up to 32 letters, digits and hyphens."
            )
        if self.anchor(element) in self._number_by_anchor:
            raise element.error(f"another {element.tag} has the id {element_id}.")
