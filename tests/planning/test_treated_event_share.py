"""Given only the controls' share with an event, the treated share follows the hazard ratio."""

import math

import pytest
from stored_studies import stored_study
from support import SURVIVAL, cox, pilot_study, study

from pspower import InputError, plan_study

CONTROL_SHARE_ONLY = SURVIVAL | {"event_rate_treated": None}


def sensitivity_cells(plan):
    tables = plan.sensitivity.tables.values()
    return [cell for table in tables for row in table.cells for cell in row]


def test_a_detectable_hazard_ratio_takes_the_treated_share_with_it():
    plan = plan_study(stored_study("detectable-hazard-ratio"))
    ratio = plan.outcomes[0].detectable_effect
    design = {"r": 0.1, "phi": 0.95, "estimand": "ATT", "test": "two-sided", "power": None}
    result = cox(hazard_ratio=ratio, d1=1 - 0.997**ratio, d0=0.003, sample_size=40_000, **design)
    assert (ratio, result.power) == (pytest.approx(1.93, abs=0.005), pytest.approx(0.8))
    assert None not in [cell.value for cell in sensitivity_cells(plan)]


@pytest.mark.parametrize(
    ("r", "phi", "estimand", "ratio", "rate", "size"),
    [
        (0.8, 0.95, "ATE", 0.6, 0.8, 252),
        (0.2, 0.9, "ATT", 2, 0.05, 1478),
        (0.5, 0.85, "ATT", 0.75, 0.4, 3207),
        (0.3, 0.9, "ATE", 0.5, 0.4, 659),
    ],
)
def test_the_controls_share_alone_is_enough(r, phi, estimand, ratio, rate, size):
    design = {"r": r, "phi": phi, "estimand": estimand}
    outcome = CONTROL_SHARE_ONLY | {"hazard_ratio": ratio, "event_rate_control": rate}
    assert plan_study(study(outcome, design=design)).sample_size == size
    assert cox(hazard_ratio=ratio, d1=None, d0=rate, test="two-sided", **design).sample_size == size


def test_a_share_derived_from_a_pilot_moves_too():
    outcome = CONTROL_SHARE_ONLY | {"event_rate_control": None, "column": "died"}
    plan = plan_study(pilot_study(outcome, sensitivity={"hazard_ratio": [0.5]}))
    table = plan.sensitivity.tables["effect"]
    rerun = plan_study(pilot_study(outcome | {"hazard_ratio": 0.5}))
    assert table.cells[table.base_row][0].value == rerun.sample_size


def test_relative_follow_up_scales_the_treated_hazard():
    result = cox(d1=None, d0=0.4, relative_follow_up=0.5)
    assert math.log1p(-result["d1"]) / math.log1p(-0.4) == pytest.approx(0.5 * 0.75)
    with pytest.raises(InputError, match="d0 alone"):
        cox(relative_follow_up=0.5)
