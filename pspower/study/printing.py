"""A study as it prints: what it states, a table at a time, without its sources."""

import textwrap
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

_WIDTH = 88
_LONGEST_TEXT = 60


def study_text(study: BaseModel) -> str:
    tables = study.model_dump(exclude_unset=True, exclude_none=True)
    title = tables.get("document", {}).pop("title", None)
    if tables.get("simulation") == {}:  # even an empty table asks for a simulation
        tables["simulation"] = study.model_dump(exclude_none=True)["simulation"]
    rows = [(label, items) for label, table in _labelled(tables) if (items := _items(table))]
    width = max(len(label) for label, _ in rows)
    lines = [textwrap.fill(f"Study: {title}" if title else "Study", _WIDTH), ""]
    for label, items in rows:
        lines.append(f"  {label:<{width}}  {items[0]}")
        for item in items[1:]:
            lines[-1] += ","
            if len(lines[-1]) + len(item) + 2 > _WIDTH:
                lines.append(" " * (width + 3))
            lines[-1] += f" {item}"
    return "\n".join(lines)


def _labelled(tables: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, table in tables.items():
        if isinstance(table, dict):
            yield name, table
        elif isinstance(table, tuple):
            for number, item in enumerate(table, 1):
                yield f"{name.removesuffix('s')} {number}", item


def _items(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_shown(value)}" for key, value in table.items() if key != "sources"]


def _shown(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.12g}"
        case str():
            return (
                f'"{value}"'
                if len(value) <= _LONGEST_TEXT
                else f'"{value[: _LONGEST_TEXT - 3]}..."'
            )
        case tuple() | list():
            return f"[{', '.join(map(_shown, value))}]"
        case dict():
            return f"{{{', '.join(_items(value))}}}"
    return str(value)
