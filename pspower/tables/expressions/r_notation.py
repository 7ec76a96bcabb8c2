"""Rewrite R's notation as text that Python's parser can take apart. None of it is ever run.

Each column's name and each quoted string is replaced by an alias, so that none can be mistaken for
syntax. For example, `age^2 > 4 & sex == "F"` becomes `_c0_**2 > 4 and _c1_ == _s0_`.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pspower.errors import InputError

_MAX_LENGTH = 20_000  # characters

_QUOTED = re.compile(r"`(?P<column>[^`]+)`|(?P<string>\"[^\"\\]*\"|'[^'\\]*')")
_PLAIN_NAME = r"[^\W\d][\w.]*"  # a name that needs no backticks
_WORD = re.compile(
    rf"""
    %in%
    | (?<![\w.]) {_PLAIN_NAME} (?![\w.])  # a whole name,
      (?!\s*\()                           # but not a function's
      (?!\s*=[^=])                        # or an argument's
    """,
    re.VERBOSE,
)
_LONE_DOT = re.compile(r"(?<![\w.])\.(?![\w.])")  # in a formula, it means all other columns
_INTEGER_LITERAL = re.compile(r"(?<![\w.])(\d+)L\b")  # as in 3L
_SHORT_LOGICAL_ARGUMENT = re.compile(r"(?<![=!<>])=\s*([TF])\b")  # as in raw = T
# Python's names cannot have dots, so these functions and arguments get underscores instead.
_DOTTED_NAME = re.compile(r"\b(?:is\.na|as\.numeric|as\.factor|Boundary\.knots|na\.rm)(?=\s*[(=])")
_UNDERSCORED_PREFIX = re.compile(r"\b(is|as|Boundary|na)_(?=[a-z])")
_ALIAS = re.compile(r"_[cs]\d+_")

_PYTHON_FOR_WORD = {"%in%": " in ", "TRUE": "True", "FALSE": "False"}
_PYTHON_FOR_OPERATOR_PATTERN = {r"\^": "**", "&&?": " and ", r"\|\|?": " or ", "!(?!=)": " not "}
_R_FOR_PYTHON = {
    " ** ": "^",
    " and ": " & ",
    " or ": " | ",
    "not ": "!",
    " in ": " %in% ",
    "True": "TRUE",
    "False": "FALSE",
}


class Translation(NamedTuple):
    """A formula or an expression in Python's notation, with the meanings of its aliases.

    Attributes:
        text: The rewritten text.
        columns: The column's name for each alias such as `_c0_`.
        strings: The text, without its quotes, for each alias such as `_s0_`.
    """

    text: str
    columns: dict[str, str]
    strings: dict[str, str]

    def to_r_notation(self, part: str) -> str:
        """Return a part of `text` in R's notation and with its real names, for use as a label."""
        for python, r in _R_FOR_PYTHON.items():
            part = part.replace(python, r)
        part = _UNDERSCORED_PREFIX.sub(r"\1.", part)
        originals = self.columns | self.strings
        return _ALIAS.sub(lambda alias: originals.get(alias[0], alias[0]), part)


class _Aliases:
    """Numbered stand-ins for the columns (prefix "c") or the strings (prefix "s") of one text."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._by_original: dict[str, str] = {}

    def alias(self, original: str) -> str:
        """Return the alias of `original`, which gets the next number if it is new."""
        return self._by_original.setdefault(original, f"_{self._prefix}{len(self._by_original)}_")

    def originals(self) -> dict[str, str]:
        """Return what each alias so far stands for."""
        return {alias: original for original, alias in self._by_original.items()}


def translate(text: str, what: str, others: Iterable[str] = ()) -> Translation:
    """Return a formula or an expression, written as in R, in Python's notation.

    `what` names the text in an error message. `others` are the columns that a dot stands for.
    """
    if len(text) > _MAX_LENGTH:
        raise InputError(f"{what} has {len(text):,} characters; the limit is {_MAX_LENGTH:,}.")
    columns = _Aliases("c")
    strings = _Aliases("s")

    def replace_quoted(quoted: re.Match[str]) -> str:
        if quoted["column"]:
            return columns.alias(quoted["column"])
        return strings.alias(quoted["string"][1:-1])

    # What is quoted goes first, so that no later step can change it.
    text = _QUOTED.sub(replace_quoted, text)
    text = _with_plain_spellings(text)
    quoted_aliases = {*columns.originals(), *strings.originals()}

    def replace_word(match: re.Match[str]) -> str:
        word = match[0]
        if word in _PYTHON_FOR_WORD:
            return _PYTHON_FOR_WORD[word]
        if word in quoted_aliases:
            return word
        return columns.alias(word)

    def replace_dot(_: re.Match[str]) -> str:
        terms = " + ".join(columns.alias(name) for name in others)
        return f"({terms})"

    text = _WORD.sub(replace_word, text)
    text = _LONE_DOT.sub(replace_dot, text)
    # The operators go last, since "and", "or" and "not" would be taken for columns.
    for pattern, python in _PYTHON_FOR_OPERATOR_PATTERN.items():
        text = re.sub(pattern, python, text)
    return Translation(" ".join(text.split()), columns.originals(), strings.originals())


def _with_plain_spellings(text: str) -> str:
    """Return the text with one spelling, which Python can parse, where R allows several."""
    text = text.replace("splines::", "")
    text = _INTEGER_LITERAL.sub(r"\1", text)
    text = _SHORT_LOGICAL_ARGUMENT.sub(lambda match: "=TRUE" if match[1] == "T" else "=FALSE", text)
    text = _DOTTED_NAME.sub(lambda match: match[0].replace(".", "_"), text)
    return text.replace("as_factor(", "factor(")


def has_dot(text: str) -> bool:
    """Return whether a formula uses the dot that stands for all other columns."""
    return _LONE_DOT.search(_with_quotes_masked(text)) is not None


def quote_name(name: str) -> str:
    """Return a column's name as a formula must have it: in backticks, unless it is plain."""
    return name if re.fullmatch(_PLAIN_NAME, name) else f"`{name}`"


def split_conjunction(condition: str) -> list[str]:
    """Return the parts of a condition that its outermost & signs join.

    A condition with a | outside all parentheses is returned whole, since its parts need not all
    hold.
    """
    parts = []
    start = 0
    depth = 0
    for mark in re.finditer(r"[()|]|&+", _with_quotes_masked(condition)):
        if mark[0] == "(":
            depth += 1
        elif mark[0] == ")":
            depth -= 1
        elif depth == 0:
            if mark[0] == "|":
                return [condition]
            parts.append(condition[start : mark.start()])
            start = mark.end()
    parts.append(condition[start:])
    return parts


def _with_quotes_masked(text: str) -> str:
    """Return the text with each quoted part overwritten by letters, so positions are the same."""
    return _QUOTED.sub(lambda quoted: "x" * len(quoted[0]), text)
