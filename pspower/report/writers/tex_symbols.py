"""Teach LaTeX the characters of a text that its default fonts lack, such as β and ≥.

pandoc turns Markdown into PDF through LaTeX. pdflatex stops at such a character, and the Unicode
engines, xelatex and lualatex, leave it out. With these definitions in front of it, the Markdown
can keep its own characters, which every other output format shows as they are.
"""

import re
import unicodedata
from functools import cache
from pathlib import Path

# What LaTeX sets unaided: ASCII, the Latin letters of its T1 encoding, punctuation and arrows.
_KNOWN_TO_LATEX = re.compile(r"(?![ĦħĸĿŀŉŦŧſ])[\x00-\x7f\xa0-\u017f–—‘’“”„†‡•…‰€™←↑→↓]")

# The TeX macros that the definitions use. Only the Unicode engines define \Umathcode.
_MACROS = (
    # \pspowerbytes{character}{replacement} is for pdflatex, which looks up a character's bytes.
    r"\def\pspowerbytes#1{\expandafter\protected"
    r"\expandafter\def\csname u8:\detokenize{#1}\endcsname}",
    # \pspoweractive is for the Unicode engines, which need the character to become a command. In
    # a formula it keeps any meaning that it had, or \sum and ∑ would call each other forever.
    r"\def\pspoweractive#1#2#3{\ifdefined#1\else\def#1{#3}\fi\catcode`#2=13 "
    r"\expandafter\let\csname pspower#2\endcsname#1"
    r"\protected\def#1{\ifmmode\csname pspower#2\endcsname\else#3\fi}}",
    # \pspowersymbol{character}{replacement} picks one of those two, unless the font has it.
    r"\def\pspowersymbol#1#2{\ifdefined\Umathcode\iffontchar\font`#1\else\ifnum\catcode`#1<13 "
    r"\begingroup\lccode`\~=`#1\lowercase{\endgroup\pspoweractive~}{#1}{#2}\fi\fi"
    r"\else\pspowerbytes{#1}{#2}\fi}",
    # \pspowermissing{character}{code} makes pdflatex print the code, and a message that pandoc
    # passes on as a warning.
    r"\def\pspowermissing#1#2{\ifdefined\Umathcode\else"
    r"\pspowerbytes{#1}{[#2]\typeout{Missing character: There is no #2 in pdflatex's fonts!}}\fi}",
)

# The characters that latex2mathml's table lacks, or has as commands that need an argument.
_REPLACEMENTS = {
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),  # Greek that looks like Latin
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
_ACCENT_COMMANDS = {
    "\N{COMBINING GRAVE ACCENT}": r"\`",
    "\N{COMBINING ACUTE ACCENT}": r"\'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\^",
    "\N{COMBINING TILDE}": r"\~",
    "\N{COMBINING MACRON}": r"\=",
    "\N{COMBINING OVERLINE}": r"\=",
    "\N{COMBINING BREVE}": r"\u",
    "\N{COMBINING DOT ABOVE}": r"\.",
    "\N{COMBINING DIAERESIS}": r"\"",
    "\N{COMBINING RING ABOVE}": r"\r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": r"\H",
    "\N{COMBINING CARON}": r"\v",
    "\N{COMBINING DOT BELOW}": r"\d",
    "\N{COMBINING COMMA BELOW}": r"\c",
    "\N{COMBINING CEDILLA}": r"\c",
    "\N{COMBINING OGONEK}": r"\k",
    "\N{COMBINING MACRON BELOW}": r"\b",
}
# The keys are the tags with which Unicode marks a raised or a lowered form of a character.
_SCRIPT_COMMANDS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}

# latex2mathml's table has eight fields in a row, and gives each symbol's class in TeX. These
# classes stand alone, where the others, such as accents and radicals, need an argument.
_FIELDS_PER_SYMBOL = 8
_STANDALONE_CLASS = re.compile("math(ord|alpha|bin|rel|op|open|close|fence)")
_PACKAGES_PANDOC_LOADS = {"amsmath", "amssymb", "amsfonts", "mathbb"}


def definitions(text: str) -> list[str]:
    """Return the lines of LaTeX to put before this text, or an empty list if it needs none."""
    unknown = sorted(character for character in set(text) if not _KNOWN_TO_LATEX.match(character))
    if not unknown:
        return []
    return [*_MACROS, *map(_definition, unknown)]


def _definition(character: str) -> str:
    """Return the line of LaTeX that says how to set one character."""
    latex = _replacement(character)
    if latex is None:
        return rf"\pspowermissing{{{character}}}{{U+{ord(character):04X}}}"
    if latex == "":  # it is invisible, which only pdflatex needs to be told
        return rf"\ifdefined\Umathcode\else\pspowerbytes{{{character}}}{{}}\fi"
    return rf"\pspowersymbol{{{character}}}{{{latex}}}"


def _replacement(character: str) -> str | None:
    """Return LaTeX that prints the character: "" if it is invisible, and None if nothing does."""
    if character.isascii() and not character.isalnum():
        # This comes from decomposing a character such as ＃, and must not act as LaTeX's own #.
        return rf"\symbol{{{ord(character)}}}"
    if _KNOWN_TO_LATEX.match(character):
        return character
    if character in _REPLACEMENTS:
        return _REPLACEMENTS[character]
    if character in _ACCENT_COMMANDS:  # as in x̄, it belongs over the letter before it
        return rf"\llap{{{_ACCENT_COMMANDS[character]}{{}}}}"

    category = unicodedata.category(character)
    is_space = category.startswith("Z")
    is_invisible = category == "Cf" or "VARIATION SELECTOR" in unicodedata.name(character, "")
    if is_space:
        return r"\,"
    if is_invisible:
        return ""
    if character in _math_commands():
        return rf"\ensuremath{{{_math_commands()[character]}}}"
    return _replacement_from_parts(character)


def _replacement_from_parts(character: str) -> str | None:
    """Return LaTeX for a character that Unicode defines in terms of others, such as ễ, ⁹ or ⅓.

    None means that the character has no parts, or that LaTeX cannot print one of them.
    """
    # A decomposition is an optional tag and then hexadecimal codes, as in "<super> 0039".
    fields = unicodedata.decomposition(character).split()
    parts = [chr(int(field, 16)) for field in fields if not field.startswith("<")]
    if not parts:
        return None
    replacements = []
    for part in parts:
        replacement = _replacement(part)
        if replacement is None:
            return None
        replacements.append(replacement)

    is_accented_letter = len(parts) == 2 and parts[1] in _ACCENT_COMMANDS
    if is_accented_letter:
        return f"{_ACCENT_COMMANDS[parts[1]]}{{{replacements[0]}}}"
    latex = "".join(replacements)
    if fields[0] in _SCRIPT_COMMANDS:
        return f"{_SCRIPT_COMMANDS[fields[0]]}{{{latex}}}"
    return latex


@cache
def _math_commands() -> dict[str, str]:
    """Return the LaTeX command for each mathematical character that pandoc's packages can set."""
    from latex2mathml.symbols_parser import SYMBOLS_FILE

    commands = {}
    for line in Path(SYMBOLS_FILE).read_text(encoding="utf-8").split("\n"):
        fields = line.split("^")
        if line.startswith("#") or len(fields) != _FIELDS_PER_SYMBOL:
            continue
        code, _, command, _, _, tex_class, packages, _ = fields
        # Any one of the packages provides the command. A leading "-" marks one that conflicts.
        providers = {name for name in packages.split() if not name.startswith("-")}
        is_available = not providers or bool(providers & _PACKAGES_PANDOC_LOADS)
        if command and is_available and _STANDALONE_CLASS.fullmatch(tex_class):
            commands[chr(int(code, 16))] = command
    return commands
