"""Lead from another tool's keyword argument to ours."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from pspower.design import catalog
from pspower.inputs.other_names import keys_meant_by, suggest_keys
from pspower.messages.phrases import suggestion

P = ParamSpec("P")
R = TypeVar("R")


def with_hints(function: Callable[P, R]) -> Callable[P, R]:
    """An unknown keyword is still a TypeError, but says what to write."""
    own = {name: name for name in inspect.signature(function).parameters}

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        for word in kwargs:
            if word not in own:
                hint = suggest_keys(word, own) or _elsewhere(word) or suggestion(word, own).strip()
                problem = f"{function.__name__}() got an unexpected keyword argument {word!r}."
                raise TypeError(f"{problem} {hint}".strip())
        return function(*args, **kwargs)

    return checked


def _elsewhere(word: str) -> str:
    for key in keys_meant_by(word):
        for outcome_type in catalog.OUTCOME_TYPES.values():
            if key in outcome_type.parameters:
                return f"For a {outcome_type.name} outcome, use {outcome_type.function}."
        if key in ("attrition", "databases", "between_database_sd"):
            return f"{key} belongs to a whole study: see plan_study."
    return ""
