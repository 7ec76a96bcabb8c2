"""The caliper, which real matching uses and the formula does not."""

import numpy as np
import pytest
from support import pilot_study, quietly, study

import pspower
from pspower.estimators.matching import matched_sets

MATCHING = {"adjustment": "matching", "check": False}


def test_it_is_in_standard_deviations_of_the_logit():
    logits, z = np.array([0.0, 1.0, 2.0]), np.array([1, 0, 0])  # Their standard deviation is 1.
    assert matched_sets(logits, z, 2, caliper=0.9).tolist() == [-1, -1, -1]
    assert matched_sets(logits, z, 2, caliper=1.1).tolist() == [0, 0, -1]


def test_it_is_an_assumption_only_when_stated_and_leaves_the_size_alone():
    usual = pspower.plan_study(study(design=MATCHING))
    narrow = pspower.plan_study(study(design=MATCHING | {"caliper": 0.05}))
    assert pspower.load_study(study(design=MATCHING)).design.caliper == 0.2
    assert "caliper" not in [row.key for row in usual.assumptions]
    assert [row.value for row in narrow.assumptions if row.key == "caliper"] == [0.05]
    assert narrow.outcomes == usual.outcomes


def test_a_narrow_one_matches_fewer_in_a_pilot_and_loses_power_in_simulation():
    designs = MATCHING, MATCHING | {"caliper": 0.0005}
    pilots = [pilot_study(design=design, pilot={"bootstrap": 0}) for design in designs]
    usual, narrow = (pspower.plan_study(source).pilot.adjusted for source in pilots)
    assert narrow.treated < usual.treated / 2
    usual, narrow = (
        quietly(pspower.simulate_study, study(design=design), replicates=60) for design in designs
    )
    assert narrow.power < usual.power - 0.2


def test_it_needs_matching():
    with pytest.raises(pspower.InputError, match="caliper needs adjustment"):
        pspower.load_study(study(design={"caliper": 0.1}))
