"""R's notation as text that Python's parser can take apart. None of it is ever run."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from pspower.errors import InputError

_MAX_LENGTH = 20_000
_QUOTED = re.compile(r"`([^`]+)`|(\"[^\"\\]*\"|'[^'\\]*')")
_DOT = re.compile(r"(?<![\w.])\.(?![\w.])")
_NAME = re.compile(r"%in%|(?<![\w.])[^\W\d][\w.]*(?![\w.]|\s*\(|\s*=[^=])")
_DOTTED = re.compile(r"\b(?:is\.na|as\.numeric|as\.factor|Boundary\.knots|na\.rm)(?=\s*[(=])")
_ALIAS = re.compile(r"_[cs]\d+_")
_WORDS = {"%in%": " in ", "TRUE": "True", "FALSE": "False"}
_OPERATORS = {r"\^": "**", "&&?": " and ", r"\|\|?": " or ", "!(?!=)": " not "}
_BACK = {" ** ": "^", " and ": " & ", " or ": " | ", "not ": "!", " in ": " %in% "}
_BACK |= {"True": "TRUE", "False": "FALSE"}


class Translation(NamedTuple):
    """Each column and each piece of text has an alias, so that none can be read as syntax."""

    text: str
    columns: dict[str, str]
    strings: dict[str, str]

    def in_r(self, part: str) -> str:
        """A part of the text, as its author would know it."""
        for ours, theirs in _BACK.items():
            part = part.replace(ours, theirs)
        part = re.sub(r"\b(is|as|Boundary|na)_(?=[a-z])", r"\1.", part)
        return _ALIAS.sub(lambda m: (self.columns | self.strings).get(m[0], m[0]), part)


def translated(text: str, what: str, others: Iterable[str] = ()) -> Translation:
    """`others` are the columns that a dot stands for."""
    if len(text) > _MAX_LENGTH:
        raise InputError(f"{what} has {len(text):,} characters; the limit is {_MAX_LENGTH:,}.")
    aliases: dict[str, dict[str, str]] = {"c": {}, "s": {}}

    def alias(name: str, kind: str = "c") -> str:
        return aliases[kind].setdefault(name, f"_{kind}{len(aliases[kind])}_")

    text = _QUOTED.sub(lambda m: alias(m[1]) if m[1] else alias(m[2][1:-1], "s"), text)
    text = re.sub(r"(?<![\w.])(\d+)L\b", r"\1", text.replace("splines::", ""))
    text = re.sub(r"(?<![=!<>])=\s*([TF])\b", lambda m: "=TRUE" if m[1] == "T" else "=FALSE", text)
    text = _DOTTED.sub(lambda m: m[0].replace(".", "_"), text).replace("as_factor(", "factor(")
    known = {short: short for names in aliases.values() for short in names.values()} | _WORDS
    text = _NAME.sub(lambda m: known.get(m[0]) or alias(m[0]), text)
    text = _DOT.sub(lambda _: f"({' + '.join(map(alias, others))})", text)
    for pattern, ours in _OPERATORS.items():
        text = re.sub(pattern, ours, text)
    columns, strings = ({short: name for name, short in aliases[kind].items()} for kind in "cs")
    return Translation(" ".join(text.split()), columns, strings)


def has_dot(text: str) -> bool:
    return bool(_DOT.search(_QUOTED.sub("x", text)))


def written(name: str) -> str:
    """A column's name as a formula must have it."""
    return name if re.fullmatch(r"[^\W\d][\w.]*", name) else f"`{name}`"


def clauses(condition: str) -> list[str]:
    """The parts of a condition that must all hold; or the whole, if it is not of that form."""
    masked = _QUOTED.sub(lambda m: "x" * len(m[0]), condition)
    parts, start, depth = [], 0, 0
    for mark in re.finditer(r"[()|]|&+", masked):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if depth == 0 and mark[0] == "|":
            return [condition]
        if depth == 0 and mark[0].startswith("&"):
            parts.append(condition[start : mark.start()])
            start = mark.end()
    return [*parts, condition[start:]]
