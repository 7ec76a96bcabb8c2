"""Turn the keys that `design/catalog.py` declares into the fields of a study file's tables.

`schema.py` adds these fields to its tables. So a key that an outcome or an adjustment declares
needs no line there.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

from pspower.design.catalog import ADJUSTMENTS, ANALYSES, PARAMETERS, OutcomeType
from pspower.design.keys.parameter import Parameter
from pspower.study.fields import described, list_annotation, value_annotation

# Fields as pydantic's create_model takes them: by key, an annotation and a default.
FieldDefinitions: TypeAlias = Mapping[str, Any]


def value_fields(keys: Mapping[str, Parameter]) -> FieldDefinitions:
    """Return a field for each key. One with no default is None when it is left out."""
    fields = {}
    for key, parameter in keys.items():
        annotation = value_annotation(key, parameter)
        if parameter.default is None:
            annotation = annotation | None
        fields[key] = (annotation, described(parameter))
    return fields


def outcome_keys(outcome_type: OutcomeType) -> dict[str, Parameter]:
    """Return a study file's keys for one type of outcome, in the order of their validation."""
    keys = {key: row for key, row in outcome_type.all_keys().items() if row.in_file}
    measures = outcome_type.measures
    if len(measures) > 1:
        # The measure is validated first, since it decides what a margin may be.
        measure = PARAMETERS["measure"]._replace(choices=measures, default=measures[0])
        keys = {"measure": measure} | keys
    return keys


def sensitivity_fields() -> FieldDefinitions:
    """Return a field for the list of values of each key that a sensitivity table can vary."""
    keys = ["phi", "rho2", "confounding_ratio", "r", "estimand", "ci_half_width", "sample_size"]
    keys += ["between_database_sd", "power"]
    for adjustment in ADJUSTMENTS.values():
        keys += adjustment.formula_keys
    for analysis in ANALYSES:
        roles = analysis.outcome.roles
        keys += [*roles.effects, *roles.baselines]
        keys += [key for _, key in roles.further_tables]
    return {key: (list_annotation(key, PARAMETERS[key]) | None, None) for key in keys}


def _adjustment_keys() -> dict[str, Parameter]:
    keys = {"adjustment": PARAMETERS["adjustment"]}
    for adjustment in ADJUSTMENTS.values():
        keys |= adjustment.parameters()
    return keys


# The key that chooses the adjustment, and the keys that belong to one adjustment.
ADJUSTMENT_KEYS = _adjustment_keys()
