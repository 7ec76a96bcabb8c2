"""When a field is hidden, and so does not count. The page's script is given the same conditions."""

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from typing import NamedTuple

from pspower.design.catalog import ADJUSTMENTS, OUTCOME_TYPES, PARAMETERS, adjustment_problems
from pspower.study.databases import is_baseline
from pspower.study.schema import OUTCOME_TABLES
from pspower.web.switches import BEFORE_MATCHING, ROW, ROW_BASELINES, SWITCHES, Option


class Unless(NamedTuple):
    """The field is hidden while `switch` is in sight with one of these `values`.

    What it `keeps` counts even then, since it only says what holds anyway, as a study file may.
    """

    switch: str
    values: tuple[str, ...]
    keeps: tuple[str, ...] = ()


def conditions_of(table: str, key: str, options: tuple[Option, ...]) -> tuple[Unless, ...]:
    name, choices = f"{table}.{key}".lstrip("."), [option.value for option in options]
    conditions = [*_of_type(table, key), *_of_switches(name), *_of_adjustment(table, key, choices)]
    if _is_among(name, BEFORE_MATCHING):
        conditions.append(Unless("design.already_matched", ("true",)))
    if name == "design.trim":
        others = [each for each in PARAMETERS["estimand"].choices if each != "trimmed"]
        conditions.append(Unless("design.estimand", ("", *others)))
    if name == "time-to-event.hazard_ratio_competing":
        conditions.append(Unless("time-to-event.competing_analysis", ("fine-gray",)))
    if "false" in choices:
        conditions = [condition._replace(keeps=("false",)) for condition in conditions]
    return tuple(condition for condition in conditions if condition.values)


def _of_type(table: str, key: str) -> Iterator[Unless]:
    if table in OUTCOME_TYPES:
        yield Unless("type", tuple(kind for kind in OUTCOME_TYPES if kind != table))
    elif table == ROW and key in ROW_BASELINES:
        yield Unless(
            "type", tuple(k for k, t in OUTCOME_TABLES.items() if not is_baseline(t.KEYS, key))
        )


def _of_switches(name: str) -> Iterator[Unless]:
    for switch in SWITCHES:
        showing = [each for each in switch.options if _is_among(name, each.needs + each.takes)]
        hiding = (
            each.value
            for each in switch.options
            if _is_among(name, each.hides) or (showing and each not in showing)
        )
        yield Unless(switch.name, tuple(hiding))


def _of_adjustment(table: str, key: str, choices: list[str]) -> Iterator[Unless]:
    """An adjustment hides another's keys, and a choice of which it allows one value at most."""
    if table not in ("design", "sensitivity", *OUTCOME_TYPES) or key == "adjustment":
        return
    is_of_one = any(key in adjustment.names() for adjustment in ADJUSTMENTS.values())
    for name, adjustment in ADJUSTMENTS.items():
        values = ("", name) if name == PARAMETERS["adjustment"].default else (name,)
        allowed = tuple(each for each in choices if not any(adjustment_problems(name, {key: each})))
        if key == "already_matched":
            is_hidden = name != "matching"
        elif key == "trim":
            is_hidden = any(adjustment_problems(name, {"estimand": "trimmed"}))
        elif is_of_one:
            is_hidden, allowed = key not in adjustment.names(), ()
        else:
            is_hidden = len(allowed) < 2 <= len(choices)
        if is_hidden:
            yield Unless("design.adjustment", values, allowed)


def _is_among(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)
