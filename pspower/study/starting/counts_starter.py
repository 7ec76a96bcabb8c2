"""Write the text of a study file to start from, for the user's own table of counts.

The file runs as it is. What the table cannot say, such as the overlap, has a first value there,
under a comment that begins with DECIDE.
"""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from pspower.counts.reading import Counts, read_counts
from pspower.errors import InputError
from pspower.inputs.validation import validate_choice
from pspower.study.comparisons.rows import DESIGN_KEYS
from pspower.study.starting.starters import relative_path


class _OutcomeLines(NamedTuple):
    """The lines that a type of outcome needs for whatever the table of counts lacks."""

    effect: str
    baseline: str  # for rows without events
    follow_up: str  # for rows without person-years, or "" if the type needs none


# The first is the default.
_LINES_BY_OUTCOME_TYPE = {
    "time-to-event": _OutcomeLines(
        "hazard_ratio = 1.5", "rate_control = 0.02", 'mean_follow_up = "1 year"'
    ),
    "binary": _OutcomeLines("risk_ratio = 1.5", "risk_control = 0.02", ""),
    "count": _OutcomeLines("rate_ratio = 1.5", "rate_control = 0.2", 'follow_up = "1 year"'),
}

_WHERE_KEYS_GO = (
    "Keys such as columns, where and sheet go in a study file's [counts] table, which you would "
    "have to write by hand. Otherwise change the table, and try again."
)

_HEAD = """\
# A pspower study file for a table of counts, which is read afresh each time.
# Settle each comment that says DECIDE. To use a line that starts with #, remove the #.
format = 1

[document]
title = "Title of the study"
"""
_WEIGHTING = """\
# DECIDE how the scores will be used: "weighting", "matching" or "stratification".
adjustment = "weighting"
estimand = "ATE"   # for weighting: everyone. ATT: the treated; ATO: the overlap population
"""
_STRATIFICATION = """\
# DECIDE how the scores were used. OHDSI's counts are those left after any matching or trimming.
# These groups are unequal, as they are for "stratification" or "weighting".
adjustment = "stratification"
"""
_OVERLAP = """\
# DECIDE the overlap, which counts do not show. This is the c-statistic of the propensity model:
# 0.5 is a trial, and 0.8 is poor overlap. A column c_statistic in the table gives each row its own.
c_statistic = 0.70
# If the counts are those after matching, these lines replace the adjustment, estimand and overlap.
# adjustment = "matching"
# already_matched = true
"""
_ALREADY_MATCHED = """\
# DECIDE whether these are matched pairs, as OHDSI's counts are when the groups are equal.
# If they are not, give another adjustment, and c_statistic in place of already_matched.
adjustment = "matching"
already_matched = true
"""
_SHARE_TREATED = """\
# DECIDE the share who are treated, for the rows that have no sizes.
r = 0.5
"""
_POOLING = """\
# DECIDE how the databases are pooled: "fixed", "random", "hartung-knapp" or "none".
pooling = "fixed"
# max_i_squared = 0.4         # pool only where I-squared is at most this
"""


def counts_study(table: Path, folder: Path, outcome_type: str | None = None) -> str:
    """Return the text of a commented TOML study file with this table as its [counts].

    `folder` is where the file will be saved, since the table's path is written relative to it.
    `outcome_type` is "time-to-event", "binary" or "count", and None is the first of these.
    """
    outcome_types = tuple(_LINES_BY_OUTCOME_TYPE)
    outcome_type = validate_choice("outcome", outcome_type or outcome_types[0], outcome_types)
    try:
        counts, where = _read_first_analysis(table)
    except InputError as refusal:
        if refusal.messages[0].keys in (("where",), ("columns",), ("sheet",)):
            raise InputError(*refusal.messages, _WHERE_KEYS_GO) from None
        raise
    tables = (
        _HEAD,
        _study_table(counts),
        _counts_table(relative_path(table, folder), where),
        _design_table(counts),
        _outcome_table(counts, outcome_type),
    )
    return "\n".join(tables)


def starting_outcome(counts: Counts) -> dict[str, Any]:
    """Return the keys and values of the outcome that `counts_study` writes by default."""
    default_type = next(iter(_LINES_BY_OUTCOME_TYPE))
    outcome: dict[str, Any] = tomllib.loads(_outcome_table(counts, default_type))["outcomes"][0]
    return outcome


def _read_first_analysis(table: Path) -> tuple[Counts, str | None]:
    """Return a table's counts, and the `where` that chose them if it has several analyses."""
    try:
        return read_counts(table, other_keys=DESIGN_KEYS), None
    except InputError as refusal:
        message = refusal.messages[0]
        if message.code != "several-analyses":
            raise
    where = str(message.values["where"])
    return read_counts(table, where=where, other_keys=DESIGN_KEYS), where


def _toml_line(key: str, value: object) -> str:
    """Return one line of TOML, in which a user's text is safely quoted."""
    return tomli_w.dumps({key: value})


def _distinct_labels(counts: Counts, key: str) -> list[object]:
    """Return the distinct labels that the rows have under a key, in order."""
    return list(dict.fromkeys(row[key] for row in counts.rows if key in row))


def _every_row_has(counts: Counts, *keys: str) -> bool:
    return all(key in row for row in counts.rows for key in keys)


def _study_table(counts: Counts) -> str:
    """Return the text of [study], with the groups' names if the counts have them."""
    text = (
        "[study]\n"
        "# These phrases go into sentences as they stand, so start them in lower case.\n"
        'population = "eligible patients"\n'
        'participants = "identified"   # in data that exist already\n'
    )
    treated, controls = _distinct_labels(counts, "treated"), _distinct_labels(counts, "control")
    if any(warning.code == "treated-group-guessed" for warning in counts.warnings):
        text += "# DECIDE which group is treated. Until you say, it is the first in the table.\n"
        return text + "# " + _toml_line("treated", treated[0])
    if not treated:
        text += 'treated = "the new treatment"\n'
    elif len(treated) == 1:
        text += _toml_line("treated", treated[0])
    if not controls:
        text += 'control = "usual care"\n'
    elif len(controls) == 1:
        text += _toml_line("control", controls[0])
    return text


def _counts_table(path: str, where: str | None) -> str:
    """Return the text of [counts], which reads the file at `path` and keeps the rows `where`."""
    text = "[counts]\n" + _toml_line("file", path)
    if where:
        text += "# DECIDE which of the table's analyses to plan for. This is the first.\n"
        text += _toml_line("where", where)
    return text + '# source = "Where the counts come from, and their date"\n'


def _design_table(counts: Counts) -> str:
    """Return the text of [design], with the adjustment and pooling that suit these counts."""
    has_sizes = _every_row_has(counts, "n_treated", "n_control")
    are_equal = has_sizes and all(row["n_treated"] == row["n_control"] for row in counts.rows)
    text = "[design]\npower = 0.80\nsig_level = 0.05\n"
    if not has_sizes:
        text += _SHARE_TREATED
    if _can_pool(counts):
        text += _POOLING
    if counts.is_from_ohdsi and are_equal:
        return text + _ALREADY_MATCHED
    adjustment = _STRATIFICATION if counts.is_from_ohdsi else _WEIGHTING
    return text + adjustment + _OVERLAP


def _can_pool(counts: Counts) -> bool:
    """Return whether two rows with sizes differ only in their database."""
    other_labels = [
        tuple(row.get(key) for key in ("treated", "control", "subgroup", "outcome"))
        for row in counts.rows
        if row.keys() >= {"database", "n_treated", "n_control"}
    ]
    return len(set(other_labels)) < len(other_labels)


def _outcome_table(counts: Counts, outcome_type: str) -> str:
    """Return the text of [[outcomes]], with a first value for whatever the counts lack."""
    lines = _LINES_BY_OUTCOME_TYPE[outcome_type]
    names = _distinct_labels(counts, "outcome") or ["the study outcome"]
    text = "[[outcomes]]\n"
    if len(names) > 1:
        text += "# The table's other outcomes take these settings, unless you list them here too.\n"
    text += _toml_line("name", names[0])
    text += '# DECIDE the type: "time-to-event", "binary" for a risk, or "count" if events recur.\n'
    text += _toml_line("type", outcome_type)
    if outcome_type == "binary":
        # Databases with unlike risks share a ratio sooner than a difference.
        text += _toml_line("measure", "risk-ratio")

    if _every_row_has(counts, "n_treated", "n_control"):
        text += f"# {lines.effect}          # an effect for which to give each row's power\n"
    else:
        text += f"# DECIDE the smallest effect that matters.\n{lines.effect}\n"
    has_events = _every_row_has(counts, "total_events")
    if not has_events:
        text += "# DECIDE how common the outcome is, for the rows that have no events.\n"
        text += f"{lines.baseline}\n"
    has_time = _every_row_has(counts, "person_years_treated", "person_years_control")
    # The variance of a hazard ratio follows from the events, however long they took.
    events_suffice = has_events and outcome_type == "time-to-event"
    if lines.follow_up and not has_time and not events_suffice:
        text += "# DECIDE how long people are followed, for the rows that have no person-years.\n"
        text += f"{lines.follow_up}\n"
    return text
