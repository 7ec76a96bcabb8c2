"""Look inside what R saved, one object at a time, so that one we do not need cannot matter.

rdata parses the file. Its own conversion is all or nothing, and drops the attributes that hold
labels, so the few kinds of object that a table is made of are taken from its tree here.
"""

import io
import re
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectInfo, RObjectType, parse_data
from rdata.parser._parser import BYTECODE_SPECIAL_SET
from rdata.parser._xdr import ParserXDR

_WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n")
_DEEPEST = 20_000  # the parser goes a level deeper for each object of a workspace
_BASE_NAMESPACE, _UNBOUND, _PACKAGE, _PERSISTENT = 250, 252, 248, 247
_SKIPPED = {_BASE_NAMESPACE, _UNBOUND, _PACKAGE, _PERSISTENT}
_SKIPPED |= {RObjectType.RAW.value, RObjectType.WEAKREF.value}
_IN_BYTE_CODE = {kind.value for kind in BYTECODE_SPECIAL_SET}
_LATIN1, _UTF8 = int(CharFlags.LATIN1), int(CharFlags.UTF8)
_HAS_ATTRIBUTES = 1 << 9
_LONGEST_SEQUENCE = 2**27


@dataclass(frozen=True)
class RValue:
    """`encoding` is that of text which does not state its own."""

    node: RObject
    encoding: str

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        is_compact = self.node.info.type is RObjectType.ALTREP
        return dict(self._pairs(self.node.value[2] if is_compact else self.node.attributes))

    def words(self, attribute: str) -> list[str]:
        """An attribute that holds text, such as class or names; empty if there is none."""
        vector = self.attributes[attribute].vector() if attribute in self.attributes else None
        return [] if vector is None or vector.dtype != object else [w or "" for w in vector]

    def items(self) -> list[tuple[str, "RValue"]]:
        """The named members of a list or of a workspace."""
        if self.node.info.type is RObjectType.LIST:
            return list(self._pairs(self.node))
        node = _unwrapped(self.node)
        if node.info.type is not RObjectType.VEC:
            return []
        members = (RValue(member, self.encoding) for member in node.value)
        return list(zip(self.words("names"), members, strict=False))

    def vector(self) -> Any:
        """An array of numbers, logicals or text, masked or None where NA; None for all else."""
        node = _unwrapped(self.node)
        match node.info.type:
            case RObjectType.LGL | RObjectType.INT | RObjectType.REAL:
                return node.value
            case RObjectType.STR:
                return np.array([self._text(item) for item in node.value], dtype=object)
            case RObjectType.ALTREP:
                return self._expanded(node)
        return None

    def _expanded(self, node: RObject) -> Any:
        """R saves 1:n as its ends, and as.character(x) as x."""
        kind, state = _compact_kind(node), node.value[1]
        if kind.startswith("compact_") and state.value[0] <= _LONGEST_SEQUENCE:
            length, start, step = state.value
            return start + step * np.arange(length)
        if kind == "deferred_string":
            numbers = RValue(state.value[0], self.encoding).vector()
            numbers = np.ma.filled(numbers.astype(float), np.nan)
            return np.array([None if np.isnan(x) else f"{x:.15g}" for x in numbers], dtype=object)
        return None

    def _pairs(self, node: RObject | None) -> Iterator[tuple[str, "RValue"]]:
        while node is not None and node.info.type is RObjectType.LIST:
            if node.tag is not None:
                yield _symbol(node.tag, self.encoding), RValue(node.value[0], self.encoding)
            node = node.value[1]

    def _text(self, node: RObject) -> str | None:
        return None if node.value is None else _decoded(node, self.encoding)


def saved_object(data: bytes, encoding: str | None = None) -> RValue:
    """The object in an unpacked .rds file, or the workspace in an .RData file."""
    start = mark.end() if (mark := _WORKSPACE.match(data)) else 0
    usual_depth = sys.getrecursionlimit()
    sys.setrecursionlimit(max(usual_depth, _DEEPEST))
    try:
        with warnings.catch_warnings(action="ignore"):  # about tags that it passes over
            if data.startswith(b"X\n", start):
                parsed = _Parser(data, start + 2).parse_all()
            else:
                parsed = parse_data(data, expand_altrep=False)
    finally:
        sys.setrecursionlimit(usual_depth)
    return RValue(parsed.object, encoding or parsed.extra.encoding or "utf-8")


class _Parser(ParserXDR):
    """Steps over the kinds of object that rdata stops at, which models and plots hold."""

    def __init__(self, data: bytes, start: int) -> None:
        super().__init__(memoryview(b""), expand_altrep=False, altrep_constructor_dict={})
        self.file = io.BytesIO(data)
        self.file.seek(start)

    def parse_int(self) -> int:
        """Called for every string, and far quicker than by way of an array."""
        if len(word := self.file.read(4)) < 4:
            raise EOFError
        return int.from_bytes(word, "big", signed=True)

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
    ) -> RObject:
        references = [] if reference_list is None else reference_list
        if info_int not in _IN_BYTE_CODE:  # whose flags have been read already
            flags = self.parse_int()
            if flags & 0xFF in _SKIPPED:
                return self._skipped(flags, references)
            self.file.seek(-4, io.SEEK_CUR)
        return super().parse_R_object(references, bytecode_rep_list, info_int)

    def _skipped(self, flags: int, references: list[RObject]) -> RObject:
        kind = flags & 0xFF
        nothing = RObject(RObjectInfo(RObjectType.NIL, False, False, False, 0, 0), None, None)
        if kind == RObjectType.RAW.value:
            self.file.read(self.parse_int())
        if kind in (_PACKAGE, _PERSISTENT):
            self.parse_int()
            self._parse_vector_value(references)
        if kind in (_PACKAGE, _PERSISTENT, RObjectType.WEAKREF.value):
            references.append(nothing)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(references)
        return nothing


def _unwrapped(node: RObject) -> RObject:
    while node.info.type is RObjectType.ALTREP and _compact_kind(node).startswith("wrap_"):
        node = node.value[1].value[0]
    return node


def _compact_kind(node: RObject) -> str:
    return _symbol(node.value[0].value[0], "ascii")


def _symbol(node: RObject, encoding: str) -> str:
    return _decoded((node.referenced_object or node).value, encoding)


def _decoded(node: RObject, native: str) -> str:
    flags = node.info.gp
    stated = "cp1252" if flags & _LATIN1 else "utf-8" if flags & _UTF8 else native
    try:
        return node.value.decode(stated)
    except (UnicodeDecodeError, LookupError):
        return node.value.decode("latin-1")
