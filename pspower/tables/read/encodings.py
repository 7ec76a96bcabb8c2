"""Detect the encoding of a data table that is saved as text.

A file that is not Unicode is in a code page, such as Windows-1252. Nothing in the file says which,
so that is guessed and the user is warned.
"""

import codecs
import re

from pspower.errors import InputError
from pspower.files.text import canonical_encoding, evident_encoding
from pspower.tables.read.table_file import TableFile

_BLOCK_BYTES = 2**20
_ZIP_SIGNATURE = b"PK\x03\x04"  # which an Excel workbook starts with too
# Western and Central European, Cyrillic, Greek, Chinese, Japanese, Korean and traditional Chinese.
_USUAL_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
_RUN_OF_NON_ASCII = re.compile(rb"[\x80-\xff]{4}")
_UNDEFINED_IN_CP1252 = re.compile(rb"[\x81\x8d\x8f\x90\x9d]")


def detect_encoding(file: TableFile, stated: str | None) -> tuple[str, list[str]]:
    """Return the encoding to read a text file in, and a list with a warning if it was guessed.

    `stated` is the encoding that the user gave, or None. Raises InputError for a binary file.
    """
    if stated:
        encoding = canonical_encoding(stated)
        if encoding == "utf-8":
            encoding = "utf-8-sig"  # the same, but drops any byte-order mark
        return encoding, []
    with file.open() as stream:
        block = stream.read(_BLOCK_BYTES)
        evident = evident_encoding(block)
        if evident:
            return evident, []
        if b"\0" in block or block.startswith(_ZIP_SIGNATURE):
            raise InputError(
                f"{file.name} is not a text file. Give it the ending of its real format."
            )
        decoder = codecs.getincrementaldecoder("utf-8")()
        while block:
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                guess = _guess_code_page(block)
                return guess, [guessed_encoding_warning(file, guess)]
            block = stream.read(_BLOCK_BYTES)
    return "utf-8", []


def guessed_encoding_warning(file: TableFile, encoding: str) -> str:
    return (
        f"{file.name} is not UTF-8 and was read as {encoding}. If its letters look wrong, give its "
        "encoding."
    )


def _guess_code_page(block: bytes) -> str:
    """Return the likeliest encoding of bytes that are not UTF-8.

    Western text has lone accented letters. Only a run of bytes outside ASCII suggests another
    script, and only then is the statistical detector asked.
    """
    if _RUN_OF_NON_ASCII.search(block):
        import charset_normalizer

        whole_lines = block[: block.rfind(b"\n")].split(b"\n")
        sample = b"\n".join(line for line in whole_lines if not line.isascii())
        best_match = charset_normalizer.from_bytes(sample, cp_isolation=_USUAL_CODE_PAGES).best()
        if best_match:
            return best_match.encoding
    return "latin-1" if _UNDEFINED_IN_CP1252.search(block) else "cp1252"
