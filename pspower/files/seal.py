"""Tell a Word file that pspower wrote, and that nobody has changed, from any other.

A Word file is a zip archive. Its seal is a SHA-256 digest of all its other bytes, kept as the
archive's comment, which is the last thing in the file. Any change breaks the seal.
"""

import hashlib

_PREFIX = b"pspower sha256 "
_HEX_DIGEST_LENGTH = 64
_SEAL_LENGTH = len(_PREFIX) + _HEX_DIGEST_LENGTH


def add_seal(archive: bytes) -> bytes:
    """Return the zip archive with a seal as its comment. It must have no comment yet."""
    # An archive without a comment ends in the two bytes that give the comment's length.
    body = archive[:-2] + _SEAL_LENGTH.to_bytes(2, "little")
    return body + _compute_seal(body)


def is_sealed(archive: bytes) -> bool:
    """Return whether the archive ends in a seal that still matches the rest of it."""
    body, seal = archive[:-_SEAL_LENGTH], archive[-_SEAL_LENGTH:]
    return seal == _compute_seal(body)


def _compute_seal(body: bytes) -> bytes:
    return _PREFIX + hashlib.sha256(body).hexdigest().encode()
