"""The JSON Schema accepts the starters and the examples, and refuses invalid values."""

import tomllib

import jsonschema
import pytest
from support import EXAMPLES, study

import pspower
from pspower import plan_study


@pytest.mark.parametrize("outcome", ["continuous", "binary", "count", "time-to-event"])
def test_a_starter_runs_and_fits_the_json_schema(outcome):
    data = tomllib.loads(pspower.starter_study(outcome))
    jsonschema.validate(data, pspower.study_schema())
    assert plan_study(data).outcomes[0].type == outcome


def test_the_json_schema_takes_the_examples_and_refuses_errors():
    validator = jsonschema.Draft202012Validator(pspower.study_schema())
    for name in ("rhc", "fixed-size", "survival", "pilot"):
        validator.validate(tomllib.loads((EXAMPLES / f"{name}.toml").read_text()))
    for design in ({"sig_levl": 0.05}, {"power": 80}, {"estimand": "ATX"}):
        assert not validator.is_valid(study(design=design))
