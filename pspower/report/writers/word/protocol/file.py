"""Open a protocol, and save it so that every part that we did not change keeps its very bytes.

A .docx file is a ZIP archive. Its *members* are the files in it, and python-docx calls one that it
has read a *part*.
"""

import itertools
from collections.abc import Iterator
from pathlib import Path

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.oxml import serialize_part_xml
from docx.opc.part import Part, XmlPart
from docx.oxml.parser import parse_xml
from docx.oxml.xmlchemy import BaseOxmlElement

from pspower.errors import InputError
from pspower.files.archives import pack
from pspower.report.writers.word import archive
from pspower.report.writers.word.xml import select

# Comments are not among the stories, because a marker in a comment is only being talked about.
_STORY_TYPES = (
    RELATIONSHIP_TYPE.HEADER,
    RELATIONSHIP_TYPE.FOOTER,
    RELATIONSHIP_TYPE.FOOTNOTES,
    RELATIONSHIP_TYPE.ENDNOTES,
)


class ProtocolFile:
    """A protocol that is open for changes.

    Attributes
    ----------
    name
        The file's name, for messages.
    document, body
        The python-docx document, and the XML element of its body.
    stories
        The XML elements of the body, and of the headers, footers, footnotes and endnotes.
    """

    def __init__(self, path: Path) -> None:
        self.name = path.name
        with archive.open_word_file(path) as (self.document, self._original_members):
            self.body: BaseOxmlElement = self.document.element.body
            self.stories = [self.body, *map(_root_of, self._parts(*_STORY_TYPES))]
            self._comments = [_root_of(part) for part in self._parts(RELATIONSHIP_TYPE.COMMENTS)]
            self._members_before_changes = self._current_members()
        if any(name.endswith("vbaProject.bin") for name in self._original_members):
            raise InputError(
                f"{self.name} has macros, which a .docx file cannot hold. Open it in Word, and use "
                'Save As with the type "Word Document (.docx)".'
            )

    def unused_ids(self, xpath: str) -> Iterator[int]:
        """Return the numbers from 1 that no attribute at this XPath has now, in any story."""
        taken = set()
        for root in [*self.stories, *self._comments]:
            taken.update(select(root, xpath))
        return (number for number in itertools.count(1) if str(number) not in taken)

    def to_bytes(self) -> bytes:
        """Return the .docx file with the changes that have been made.

        It gets no seal, the mark of an output of ours that may be overwritten. It holds somebody's
        work, so `write_files` must always keep a copy of it.
        """
        original, before = self._original_members, self._members_before_changes
        members = self._current_members()
        for name, contents in members.items():
            # python-docx respells the XML of every part that it reads, changed or not.
            if name in original and name != archive.CONTENT_TYPES and contents == before.get(name):
                members[name] = original[name]

        # python-docx leaves out the members to which no relationship leads.
        unlinked = [name for name in original if name not in before and name not in members]
        members |= {name: original[name] for name in unlinked if not name.endswith("/")}
        members[archive.CONTENT_TYPES] = _with_content_types_of(
            unlinked, members[archive.CONTENT_TYPES], original[archive.CONTENT_TYPES]
        )
        return pack(dict(sorted(members.items())))

    def _parts(self, *relationship_types: str) -> list[Part]:
        """Return the parts to which the body has a relationship of these types, each once."""
        relationships = self.document.part.rels.values()
        parts = {link.target_part for link in relationships if link.reltype in relationship_types}
        return sorted(parts, key=lambda part: part.partname)

    def _current_members(self) -> dict[str, bytes]:
        """Return the archive's members as python-docx would save them now, by name."""
        for part, root in zip(self._parts(*_STORY_TYPES), self.stories[1:], strict=True):
            if not isinstance(part, XmlPart):  # python-docx holds the notes only as bytes
                part._blob = serialize_part_xml(root)
        return archive.members_of(self.document)


def _root_of(part: Part) -> BaseOxmlElement:
    return part.element if isinstance(part, XmlPart) else parse_xml(part.blob)


def _with_content_types_of(names: list[str], content_types: bytes, original: bytes) -> bytes:
    """Return a list of content types, plus the `original` list's entries for the named members."""

    def key(entry: BaseOxmlElement) -> str:
        """Return the member's name that an entry is for, or else the extension that it covers."""
        return (entry.get("PartName") or entry.get("Extension", "")).lower()

    entries = parse_xml(content_types)
    needed = {f"/{name}".lower() for name in names}
    needed |= {name.rpartition(".")[2].lower() for name in names}
    needed -= {key(entry) for entry in entries}
    entries.extend([entry for entry in parse_xml(original) if key(entry) in needed])
    return serialize_part_xml(entries)
