"""`pspower simulate` prints a study's simulated power."""

import json

import pytest
from support import EXAMPLES, cli


def test_json_has_the_size_power_and_type_i_error():
    result = cli("simulate", EXAMPLES / "fixed-size.toml", "--replicates", 500, "--format", "json")
    printed = json.loads(result.stdout)
    assert printed["sample_size"] == 900
    assert printed["power"] == pytest.approx(0.884, abs=0.05)
    assert printed["type_i_error"] == pytest.approx(0.05, abs=0.03)
