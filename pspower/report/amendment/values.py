"""Say when two values of a key are the same, and what value a key has if a study leaves it out."""

import contextlib
import math
from typing import Any

from pspower.design.catalog import PARAMETERS
from pspower.design.keys.durations import Years
from pspower.design.keys.shared import GROUPS
from pspower.errors import InputError
from pspower.report.amendment.assumptions import TableId
from pspower.report.amendment.versions import Version
from pspower.study.catalog_fields import ADJUSTMENT_KEYS
from pspower.study.fields import read_value
from pspower.study.outcome_table import OutcomeTable
from pspower.study.schema import Study

# These keys have no default, but to leave one out is to assume this value.
_NEUTRAL_VALUES = {
    "accrual": "0 years",
    "confounding_ratio": 1.0,
    "hazard_ratio_competing": 1.0,
    "loss_to_follow_up": 0.0,
    "relative_follow_up": 1.0,
}


def are_same(key: str, one: Any, other: Any) -> bool:
    """Return whether two values of a key mean the same, as "18 months" and "1.5 years" do."""
    if one == other:
        return True
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(are_same(key, one[k], other[k]) for k in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(
            are_same(key, *pair) for pair in zip(one, other, strict=True)
        )
    one, other = (_in_years(key, standard_form(key, value)) for value in (one, other))
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other)
    return bool(one == other)


def standard_form(key: str, value: Any) -> Any:
    """Return a value as a validated study holds it: 0.8 for "80%", or a number for a typed rate."""
    if isinstance(value, str) and key in PARAMETERS:
        with contextlib.suppress(InputError):  # A masked count, such as "<5", stays as it is.
            return read_value(key, PARAMETERS[key], value)
    return value


def unstated_value(version: Version, table_id: TableId, key: str) -> Any:
    """Return the value that a version assumes for a key that a table leaves out; None if none.

    It is the key's default, or follows from other keys. A database or a comparison takes the
    design's value, or its outcome's.
    """
    study = version.study
    if version.view and not study.lists_comparisons:
        study = version.view.inputs  # It has the derived inputs too.
    if table_id.table == "outcomes":
        return _outcome_value(study, _outcomes_named(study, table_id.outcome_name)[0], key)
    if table_id.table == "pilot":
        return None
    if key in type(study.design).model_fields:
        return _design_value(version, study, key)

    outcomes = _outcomes_named(version.study, table_id.outcome_name) or version.study.outcomes
    values = {_outcome_value(study, outcome, key) for outcome in outcomes} - {None}
    return values.pop() if len(values) == 1 else None


def _in_years(key: str, value: Any) -> Any:
    """Return a length of time as a number of years, and any other value as it is."""
    if isinstance(value, str):
        with contextlib.suppress(InputError):
            return Years.read(key, value)
    return value


def _outcomes_named(study: Study, name_in_lower_case: str) -> list[OutcomeTable]:
    return [outcome for outcome in study.outcomes if outcome.name.casefold() == name_in_lower_case]


def _design_value(version: Version, study: Study, key: str) -> Any:
    """Return the value that `study` assumes for a key of [design]; None if the key has no use."""
    design = study.design
    if key in ADJUSTMENT_KEYS and key not in ("adjustment", *design.chosen_adjustment.names()):
        return None
    if key in GROUPS or (key in ("trim", "trim_scale") and not design.is_trimmed):
        return None
    match key:
        case "attrition_treated":
            return version.study.design.attrition_by_group.treated
        case "attrition_control":
            return version.study.design.attrition_by_group.control
        case "pooling":
            return design.pooling or design.pooling_rule.method
        case "standard_error" if version.view:
            return version.view.lead.figures.standard_error
    return getattr(design, key)


def _outcome_value(study: Study, outcome: OutcomeTable, key: str) -> Any:
    """Return the value that an outcome states or assumes for a key; None if it has none."""
    if key == "measure":
        return outcome.measure_name
    if key != "role" and key not in outcome.keys_taken:
        return None
    implied = dict(study.design.chosen_adjustment.implied) | {"direction": study.design.direction}
    if study.design.calibration == "scores":
        implied.setdefault("method", "integrated")
    if key not in outcome and key in implied:
        return implied[key]
    value = getattr(outcome, key)
    return _NEUTRAL_VALUES.get(key) if value is None else value
