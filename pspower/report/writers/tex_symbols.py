"""Teach LaTeX the characters of a text that its default fonts lack.

pdflatex stops at such a character, and xelatex and lualatex leave it out. With these definitions
the Markdown keeps its own characters, which every other format shows as they are.
"""

import re
import unicodedata
from functools import cache
from pathlib import Path

# ASCII, the Latin letters of LaTeX's T1 encoding, and common punctuation.
_KNOWN = re.compile(r"(?![ĦħĸĿŀŉŦŧſ])[\x00-\x7f\xa0-\u017f–—‘’“”„†‡•…‰€™]")
# pdflatex looks a character up under its bytes. The other engines need it to be a command.
_MACROS = (
    r"\def\pspowerbytes#1{\expandafter\protected"
    r"\expandafter\def\csname u8:\detokenize{#1}\endcsname}",
    # In a formula it keeps any meaning that it had, or \sum and ∑ would call each other for ever.
    r"\def\pspoweractive#1#2#3{\ifdefined#1\else\def#1{#3}\fi\catcode`#2=13 "
    r"\expandafter\let\csname pspower#2\endcsname#1"
    r"\protected\def#1{\ifmmode\csname pspower#2\endcsname\else#3\fi}}",
    r"\def\pspowersymbol#1#2{\ifdefined\Umathcode\iffontchar\font`#1\else\ifnum\catcode`#1<13 "
    r"\begingroup\lccode`\~=`#1\lowercase{\endgroup\pspoweractive~}{#1}{#2}\fi\fi"
    r"\else\pspowerbytes{#1}{#2}\fi}",
    # pandoc passes this message on as a warning.
    r"\def\pspowermissing#1#2{\ifdefined\Umathcode\else"
    r"\pspowerbytes{#1}{[#2]\typeout{Missing character: There is no #2 in pdflatex's fonts!}}\fi}",
)
# Those that the table of mathematical symbols lacks, or has as commands that need an argument.
_OTHERS = {
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **dict(zip("ĦħĸŦŧ", "HhkTt", strict=True)),
    **dict.fromkeys("‐‑", "-"),
    **dict.fromkeys("‒―", r"\textendash{}"),
    **dict.fromkeys("⁄∕", "/"),
    **dict.fromkeys("ʼʻ‛", "'"),
    **dict.fromkeys("●▪◦‣", r"\textbullet{}"),
    "。": ".",
    "‚": r"\quotesinglbase{}",
    "‹": r"\guilsinglleft{}",
    "›": r"\guilsinglright{}",
    "′": r"\ensuremath{{}^\prime}",
    "√": r"\ensuremath{\surd}",
    "∆": r"\ensuremath{\Delta}",
}
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0305": "="},
    **{"\u0306": "u", "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v"},
    **{"\u0323": "d", "\u0326": "c", "\u0327": "c", "\u0328": "k", "\u0331": "b"},
}
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
_SYMBOL_CLASSES = re.compile("math(ord|alpha|bin|rel|op|open|close|fence)")
_PANDOCS_PACKAGES = {"amsmath", "amssymb", "amsfonts", "mathbb"}


def definitions(text: str) -> list[str]:
    """Lines of LaTeX to put before this text; nothing if it needs none."""
    lines = []
    for character in sorted(c for c in set(text) if not _KNOWN.match(c)):
        if (latex := _latex_for(character)) is None:
            lines.append(rf"\pspowermissing{{{character}}}{{U+{ord(character):04X}}}")
        elif latex:
            lines.append(rf"\pspowersymbol{{{character}}}{{{latex}}}")
        else:  # invisible, as the other engines know
            lines.append(rf"\ifdefined\Umathcode\else\pspowerbytes{{{character}}}{{}}\fi")
    return [*_MACROS, *lines] if lines else []


def _latex_for(character: str) -> str | None:
    category = unicodedata.category(character)
    if character.isascii() and not character.isalnum():  # from a compatibility form, such as ＃
        return rf"\symbol{{{ord(character)}}}"
    if _KNOWN.match(character):
        return character
    if character in _OTHERS:
        return _OTHERS[character]
    if character in _ACCENTS:  # as in x̄, it belongs over the letter before it
        return rf"\llap{{\{_ACCENTS[character]}{{}}}}"
    if category.startswith("Z"):
        return r"\,"
    if category == "Cf" or "VARIATION SELECTOR" in unicodedata.name(character, ""):
        return ""
    if character in _mathematical():
        return rf"\ensuremath{{{_mathematical()[character]}}}"
    return _from_parts(character)


def _from_parts(character: str) -> str | None:
    """An accented letter, a raised or lowered one, a ligature, a fraction or a unit's sign."""
    codes = unicodedata.decomposition(character).split()
    parts = [chr(int(code, 16)) for code in codes if not code.startswith("<")]
    pieces = [_latex_for(part) for part in parts]
    if not pieces or None in pieces:
        return None
    if len(parts) == 2 and parts[1] in _ACCENTS:
        return rf"\{_ACCENTS[parts[1]]}{{{pieces[0]}}}"
    latex = "".join(map(str, pieces))
    return f"{_SCRIPTS[codes[0]]}{{{latex}}}" if codes[0] in _SCRIPTS else latex


@cache
def _mathematical() -> dict[str, str]:
    """From latex2mathml's table: the commands that need no package beyond pandoc's own."""
    from latex2mathml.symbols_parser import SYMBOLS_FILE

    commands = {}
    for line in Path(SYMBOLS_FILE).read_text(encoding="utf-8").split("\n"):
        if line.startswith("#") or line.count("^") != 7:
            continue
        code, _, command, _, _, kind, packages, _ = line.split("^")
        needed = {name for name in packages.split() if not name.startswith("-")}  # - is a conflict
        is_available = not needed or needed & _PANDOCS_PACKAGES
        if command and is_available and _SYMBOL_CLASSES.fullmatch(kind):
            commands[chr(int(code, 16))] = command
    return commands
