"""Read a file's bytes and turn them into text, however an editor or a spreadsheet saved them."""

import codecs
from pathlib import Path
from typing import NamedTuple

from pspower.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Decoded(NamedTuple):
    """`guessed` is set when the file is not Unicode, so that its code page had to be assumed."""

    text: str
    guessed: bool


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe; read() sets aside all that is asked for
            data = b"" if size > limit else file.read((size or limit) + 1)
            if len(data) > limit or size > limit:
                raise too_large(path, limit)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return data


def too_large(path: Path, limit: int) -> InputError:
    shown = f"{limit // 2**20:,} MiB" if limit >= 2**20 else f"{limit // 1024:,} KiB"
    return InputError(f"{path} is too large: the limit is {shown}.")


def known_encoding(stated: str) -> str:
    """Python's own name for it."""
    try:
        name = codecs.lookup(stated).name
        b"".decode(name) or "".encode(name)
    except LookupError:
        raise InputError(f'encoding {stated!r} is not known. Try "utf-8" or "cp1252".') from None
    return name


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def decode(data: bytes, name: str) -> Decoded:
    encoding = marked_encoding(data)
    for candidate in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = data.decode(candidate)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            return Decoded(text, guessed=candidate == "cp1252")
    raise InputError(f"{name} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
