"""Unpack compressed files, within a limit on what they grow to."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable, Iterable
from typing import Any

from pspower.errors import InputError

_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_BLOCK = 2**22


def unpacked(data: bytes, name: str, limit: int) -> bytes:
    """What gzip, bzip2 or xz made these bytes from; the bytes themselves if none did.

    Their size is measured first, a block at a time, so that a refusal needs no memory.
    """
    unpack = next((f for mark, f in _COMPRESSIONS.items() if data.startswith(mark)), None)
    if unpack is None:
        return data
    size = 0
    with unpack(io.BytesIO(data)) as stream:
        while block := stream.read(_BLOCK):
            size += len(block)
            check_unpacked_size(size, name, limit)
        stream.seek(0)
        return stream.read(size)


def check_members(members: Iterable[zipfile.ZipInfo], name: str, limit: int) -> None:
    """A zip archive states its members' sizes, and zipfile reads no further than those."""
    members = list(members)
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{name} is protected by a password. Unpack it first.")
    check_unpacked_size(sum(member.file_size for member in members), name, limit)


def check_unpacked_size(size: int, name: str, limit: int) -> None:
    if size > limit:
        raise InputError(f"{name} is too large: the limit is {limit // 2**20:,} MiB, unpacked.")
