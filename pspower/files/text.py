"""Read a file's bytes and turn them into text, however an editor or a spreadsheet saved them."""

import codecs
from pathlib import Path
from typing import NamedTuple

from pspower.errors import InputError

_ENCODING_BY_BYTE_ORDER_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UTF16_SAMPLE_BYTES = 200


class Decoded(NamedTuple):
    """The text of a file.

    Attributes:
        text: The contents, with line feeds for line endings and no byte-order mark.
        is_encoding_guessed: Whether the file was not Unicode, so that Windows-1252 had to be
            assumed.
    """

    text: str
    is_encoding_guessed: bool


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's contents, or raise InputError if it is unreadable or over `limit` bytes."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            if size > limit:
                raise too_large_error(path, limit)
            # read() sets aside all the memory that is asked for, so only a pipe, whose size is
            # given as 0, is asked for the whole limit. One more byte shows whether it is too long.
            expected_size = size or limit
            data = file.read(expected_size + 1)
            if len(data) > expected_size:  # It has grown since it was measured.
                data += file.read(limit + 1 - len(data))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > limit:
        raise too_large_error(path, limit)
    return data


def too_large_error(path: Path, limit: int) -> InputError:
    """Return the error to raise for a file of more than `limit` bytes."""
    limit_text = f"{limit // 2**20:,} MiB" if limit >= 2**20 else f"{limit // 1024:,} KiB"
    return InputError(f"{path} is too large: the limit is {limit_text}.")


def canonical_encoding(stated: str) -> str:
    """Return Python's name for the encoding that a user stated, or raise InputError if unknown."""
    try:
        name = codecs.lookup(stated).name
        "".encode(name)  # fails for a codec that is no text encoding, such as base64
    except LookupError:
        raise InputError(f'encoding {stated!r} is not known. Try "utf-8" or "cp1252".') from None
    return name


def evident_encoding(data: bytes) -> str | None:
    """Return the encoding that a file's first bytes give away, or None if they do not.

    The evidence is a byte-order mark, or else the zero bytes of UTF-16.
    """
    for mark, encoding in _ENCODING_BY_BYTE_ORDER_MARK.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16 every ASCII character has one zero byte, which little-endian order puts second.
    sample = data[:_UTF16_SAMPLE_BYTES]
    if sample.count(0) <= len(sample) / 4:
        return None
    zeros_come_second = sample[1::2].count(0) > sample[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def decode(data: bytes, name: str) -> Decoded:
    """Return the text in a file's bytes, trying Unicode and then Windows-1252.

    Raises InputError, which calls the file `name`, if the bytes are not text.
    """
    evident = evident_encoding(data)
    candidates = [evident] if evident else ["utf-8", "cp1252"]
    for encoding in candidates:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            return Decoded(text, is_encoding_guessed=encoding == "cp1252")
    raise InputError(f"{name} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
