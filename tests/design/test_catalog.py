"""What a type checker cannot see of a row of the catalog: its sentences, and its keys in a call."""

import inspect

import pytest
from support import prose, study

import pspower
from pspower.design import catalog
from pspower.study.catalog_fields import ADJUSTMENT_KEYS
from pspower.study.schema import OUTCOME_TABLES

# The fewest keys that state an outcome of each analysis. A new analysis needs an entry here.
INPUTS = {
    "continuous": {"difference": 3, "sd": 10},
    "binary": {"risk_control": 0.2, "risk_treated": 0.1},
    "time-to-event": {"hazard_ratio": 0.7, "event_rate_control": 0.3},
    "kaplan-meier": {"hazard_ratio": 0.7, "risk_control": 0.3, "horizon": "2 years"},
    "count": {"rate_ratio": 0.7, "rate_control": 0.4, "follow_up": "2 years"},
}
ROWS = [(row, measure.name) for row in catalog.ANALYSES for measure in row.measures]


@pytest.mark.parametrize("adjustment", catalog.ADJUSTMENTS)
@pytest.mark.parametrize(("row", "measure"), ROWS, ids=[f"{row.name}-{name}" for row, name in ROWS])
def test_every_row_has_a_section_with_every_adjustment(row, measure, adjustment):
    outcome_type = catalog.OUTCOME_TYPES[row.outcome.traits.name]
    outcome = {"name": "the outcome", "type": outcome_type.name, **INPUTS[row.name]}
    if len(outcome_type.measures) > 1:
        outcome["measure"] = measure
    source = study(outcome, design={"adjustment": adjustment, "check": False})
    text = prose(source, layout="sap")
    assert f"The study needs {pspower.plan_study(source).sample_size:,} participants" in text
    assert "This gives V = " in text


@pytest.mark.parametrize("name", catalog.OUTCOME_TYPES)
def test_each_key_is_an_argument_of_the_function_that_a_section_prints(name):
    kind = catalog.OUTCOME_TYPES[name]
    keys = kind.all_keys() | OUTCOME_TABLES[name].KEYS | ADJUSTMENT_KEYS
    wanted = {row.argument or key for key, row in keys.items() if row.source != "none"}
    wanted.remove("caliper")  # No formula depends on it, so it is in no call.
    assert wanted - set(inspect.signature(getattr(pspower, kind.function)).parameters) == set()


def test_a_combination_outside_the_table_is_refused_by_name():
    with pytest.raises(
        pspower.InputError, match=r"binary .* hazard-ratio .* difference with weigh"
    ):
        pspower.power_ps(risk_control=0.1, risk_ratio=2, r=0.5, phi=1, measure="hazard-ratio")
