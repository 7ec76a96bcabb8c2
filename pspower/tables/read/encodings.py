"""The encoding of a text file, and a warning if that had to be guessed."""

import codecs
import itertools
import re

from pspower.errors import InputError
from pspower.files.text import known_encoding, marked_encoding
from pspower.tables.read.sources import Source


def guess_warning(source: Source, guess: str) -> str:
    return (
        f"{source.name} is not UTF-8 and was read as {guess}. If its letters look wrong, give its "
        "encoding."
    )


def encoding_of(source: Source, stated: str | None) -> tuple[str, list[str]]:
    if stated:
        name = known_encoding(stated)
        return "utf-8-sig" if name == "utf-8" else name, []
    with source.open() as file:
        if marked := marked_encoding(head := file.read(2**20)):
            return marked, []
        if b"\0" in head or head.startswith(b"PK\x03\x04"):
            raise InputError(
                f"{source.name} is not a text file. Give it the ending of its real format."
            )
        decoder = codecs.getincrementaldecoder("utf-8")()
        for block in itertools.chain([head], iter(lambda: file.read(2**20), b"")):
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                guess = _code_page(block)
                return guess, [guess_warning(source, guess)]
    return "utf-8", []


def _code_page(block: bytes) -> str:
    """Western text has lone accented letters; for runs of other bytes, ask the detector."""
    if re.search(rb"[\x80-\xff]{4}", block):
        import charset_normalizer

        usual = ["cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
        lines = block[: block.rfind(b"\n")].split(b"\n")
        text = b"\n".join(line for line in lines if not line.isascii())
        if best := charset_normalizer.from_bytes(text, cp_isolation=usual).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", block) else "cp1252"
