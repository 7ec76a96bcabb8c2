"""What a template can see: plain data only. docs/reports.md lists it."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from pspower.design.catalog import PARAMETERS
from pspower.planning.derived_inputs import completed, fills_of
from pspower.planning.records import Plan
from pspower.study.schema import OUTCOME_TABLES, Study

VARIABLES_VERSION = 1

# Every outcome has every key, so that a template need not test the type before it looks.
_BLANK_INPUTS = {key: None for table in OUTCOME_TABLES.values() for key in table.model_fields}
_PARAMETERS = {
    key: {"label": row.title or row.label, "style": "choice" if row.choices else str(row.style)}
    for key, row in PARAMETERS.items()
}


def variables_of(
    study: Study, plan: Plan, r_check: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    inputs = completed(study, fills_of(study, plan.pilot)).model_dump(mode="json")
    numbers = plan.to_dict()
    if inputs["pilot"]:  # the folders are the author's own business
        inputs["pilot"]["file"] = PureWindowsPath(inputs["pilot"]["file"]).name
    outcomes = [
        figures | {"inputs": _BLANK_INPUTS | stated}
        for figures, stated in zip(numbers["outcomes"], inputs["outcomes"], strict=True)
    ]
    return {
        "variables_version": VARIABLES_VERSION,
        "plan": numbers,
        "document": inputs["document"],
        "study": inputs["study"],
        "design": inputs["design"],
        "pilot": inputs["pilot"],
        "outcomes": outcomes,
        "lead": outcomes[plan.lead_outcome],
        "parameters": _PARAMETERS,
        "r_check": r_check,
    }
