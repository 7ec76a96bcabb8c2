"""Parse an R file (.rds or .RData) into rdata's tree of nodes, whatever objects it holds.

A workspace often keeps models and plots beside its data. These contain kinds of object that rdata's
parser stops at, so it is extended here to step over them. The format is described under
"Serialization Formats" in the manual R Internals, and in R's serialize.c.
"""

import io
import re
import sys
import warnings

from rdata.parser import RData, RObject, RObjectInfo, RObjectType, parse_data
from rdata.parser._parser import BYTECODE_SPECIAL_SET
from rdata.parser._xdr import ParserXDR

_WORKSPACE_SIGNATURE = re.compile(rb"RD[XAB][23]\r?\n")  # an .rds file has none
_XDR_SIGNATURE = b"X\n"  # R's default format: binary and big-endian
_RECURSION_LIMIT = 20_000  # the parser goes a level deeper for each object of a workspace

# Each object starts with an integer of flags, whose lowest byte is the code of its type.
_INTEGER_BYTES = 4
_TYPE_BITS = 0xFF
_HAS_ATTRIBUTES_BIT = 1 << 9

_RAW_VECTOR = RObjectType.RAW.value
_WEAK_REFERENCE = RObjectType.WEAKREF.value
_PERSISTENT_NAME = 247
_PACKAGE = 248
_BASE_NAMESPACE = 250
_UNBOUND_VALUE = 252
_SKIPPED_TYPES = {
    _RAW_VECTOR,
    _WEAK_REFERENCE,
    _PERSISTENT_NAME,
    _PACKAGE,
    _BASE_NAMESPACE,
    _UNBOUND_VALUE,
}
_BYTE_CODE_TYPES = {object_type.value for object_type in BYTECODE_SPECIAL_SET}


def parse_r_file(data: bytes) -> RData:
    """Return the tree of an unpacked R file. Compact vectors, such as 1:n, are not expanded."""
    workspace_signature = _WORKSPACE_SIGNATURE.match(data)
    start = workspace_signature.end() if workspace_signature else 0
    usual_limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(usual_limit, _RECURSION_LIMIT))
    try:
        with warnings.catch_warnings(action="ignore"):  # rdata warns of tags that it passes over
            if data.startswith(_XDR_SIGNATURE, start):
                return _SkippingParser(data, start + len(_XDR_SIGNATURE)).parse_all()
            # R's text and native formats are rare, and get rdata's own parser, which skips nothing.
            return parse_data(data, expand_altrep=False)
    finally:
        sys.setrecursionlimit(usual_limit)


class _SkippingParser(ParserXDR):
    """rdata's parser of the binary format, made to read the types it does not know as NULL."""

    def __init__(self, data: bytes, start: int) -> None:
        # The base class would copy the data, so it is given none and its stream is replaced.
        super().__init__(memoryview(b""), expand_altrep=False, altrep_constructor_dict={})
        self.file = io.BytesIO(data)
        self.file.seek(start)

    def parse_int(self) -> int:
        """Return the next integer. Every string has one, and rdata's way is far slower."""
        integer_bytes = self.file.read(_INTEGER_BYTES)
        if len(integer_bytes) < _INTEGER_BYTES:
            raise EOFError  # The file is cut short, which the caller reports as damage.
        return int.from_bytes(integer_bytes, "big", signed=True)

    def parse_R_object(
        self,
        reference_list: list[RObject] | None = None,
        bytecode_rep_list: list[RObject | None] | None = None,
        info_int: int | None = None,
    ) -> RObject:
        """Return the next object, or NULL in place of one whose type is skipped.

        The parameters are rdata's. `reference_list` holds the objects that later ones may refer
        back to, and `bytecode_rep_list` does the same within compiled code. `info_int` is the code
        of the object's type, if rdata has already read that from the file.
        """
        references = [] if reference_list is None else reference_list
        # Within compiled code, rdata reads some types' flags before it calls this. No such type is
        # skipped, so there is nothing to look at.
        flags_were_read = info_int in _BYTE_CODE_TYPES
        if not flags_were_read:
            flags = self.parse_int()
            if flags & _TYPE_BITS in _SKIPPED_TYPES:
                return self._skip_object(flags, references)
            self.file.seek(-_INTEGER_BYTES, io.SEEK_CUR)  # rdata reads the flags for itself
        return super().parse_R_object(references, bytecode_rep_list, info_int)

    def _skip_object(self, flags: int, references: list[RObject]) -> RObject:
        """Read past the object that starts with these flags, and return NULL in its place."""
        object_type = flags & _TYPE_BITS
        no_flags = RObjectInfo(
            RObjectType.NIL, object=False, attributes=False, tag=False, gp=0, reference=0
        )
        null = RObject(no_flags, value=None, attributes=None)
        if object_type == _RAW_VECTOR:
            length = self.parse_int()
            self.file.read(length)
        if object_type in (_PACKAGE, _PERSISTENT_NAME):  # a zero, and then a vector of names
            self.parse_int()
            self._parse_vector_value(references)
        if object_type in (_PACKAGE, _PERSISTENT_NAME, _WEAK_REFERENCE):
            references.append(null)  # later objects refer to earlier ones by position in this list
        if flags & _HAS_ATTRIBUTES_BIT:
            self.parse_R_object(references)
        return null
