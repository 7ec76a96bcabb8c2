"""Phrases that many messages share."""

import difflib
from collections.abc import Iterable

import numpy as np

_LONGEST_QUOTE = 60
_LONGEST_WORD_COMPARED = 80


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the known word nearest to a mistyped one.

    The sentence starts with a space, so that it can be appended to a message. It is empty if no
    known word is near.
    """
    spellings = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word[:_LONGEST_WORD_COMPARED].lower(), spellings, n=1)
    return f" Did you mean {spellings[nearest[0]]}?" if nearest else ""


def shown(value: object) -> str:
    """Return a user's value as a message quotes it: its repr, cut short if it is long."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    if len(text) <= _LONGEST_QUOTE:
        return text
    return text[: _LONGEST_QUOTE - 3] + "..."
