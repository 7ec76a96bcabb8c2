"""Tell a Word file that we wrote, and nobody has changed, from any other.

The seal is a digest of the file, kept as the comment of its zip archive. Any change breaks it.
"""

import hashlib

_MARK = b"pspower sha256 "
_LENGTH = len(_MARK) + 64


def sealed(archive: bytes) -> bytes:
    """An archive without a comment ends in two bytes that give the comment's length."""
    body = archive[:-2] + _LENGTH.to_bytes(2, "little")
    return body + _seal(body)


def is_sealed(archive: bytes) -> bool:
    return archive[-_LENGTH:] == _seal(archive[:-_LENGTH])


def _seal(body: bytes) -> bytes:
    return _MARK + hashlib.sha256(body).hexdigest().encode()
