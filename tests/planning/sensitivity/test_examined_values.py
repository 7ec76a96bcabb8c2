"""Which values the sensitivity analysis examines, and which of its cells have no answer."""

import pytest
from support import BINARY, CONTINUOUS, study

from pspower import InputError, plan_study


@pytest.mark.parametrize(("risk", "examined"), [(0.05, (0.04, 0.05, 0.06)), (0.3, ())])
def test_a_rare_risk_is_varied_by_default(risk, examined):
    plan = plan_study(study(BINARY | {"risk_control": risk}))
    assert [row.examined for row in plan.assumptions if row.key == "risk_control"] == [examined]


def test_listed_half_widths_follow_the_outcomes_rule():
    def with_half_widths(outcome, values):
        return study(outcome | {"ci_half_width": 0.03}, sensitivity={"ci_half_width": values})

    row = plan_study(with_half_widths(BINARY, ["2%", "4%"])).sensitivity.tables["effect"].cells[0]
    assert [cell.column for cell in row] == [0.02, 0.03, 0.04]
    assert plan_study(with_half_widths(CONTINUOUS, [2, 4]))
    for outcome, values, message in (
        (BINARY, [2], "write 0.02"),
        (CONTINUOUS, ["2%"], "not a pro"),
    ):
        with pytest.raises(InputError, match=message):
            plan_study(with_half_widths(outcome, values))


def test_a_size_scaled_from_a_simulation_is_never_below_the_randomized_trials():
    design = {"r": 0.1, "phi": 0.8, "terms": 1}
    simulation = {"solve": True, "replicates": 200, "propensity": "known"}
    plan = plan_study(study(CONTINUOUS | {"difference": 5}, design=design, simulation=simulation))
    table = plan.sensitivity.tables["effect"]
    column = [row[table.base_column] for row in table.cells]
    assert column[-1].reason == "beats-trial"
    assert min(cell.value for cell in column if cell.value) >= plan.randomized_sample_size
