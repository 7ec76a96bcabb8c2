"""The search finds the size that has the target power, even from a poor start."""

import pytest
from scipy import special
from support import CONTINUOUS, quietly, study

from pspower import plan_study, simulate_study
from pspower.simulation.experiment import Tally
from pspower.simulation.search import search_size


@pytest.mark.parametrize("steepness", [0.3, 1, 3])
def test_the_search_survives_a_lucky_round_and_an_unusual_power_curve(steepness):
    def run(size, round_number):
        # The power is 0.8 at a size of 1,000, where the Wald statistic's mean is 1.96 + 0.8416.
        power = special.ndtr(2.8016 * (size / 1000) ** (steepness / 2) - 1.96)
        if round_number == 1:
            power = 0.8
        return Tally(2000, round(2000 * power), false_rejections=0, failed=0, separated=0)

    size, _ = search_size(run, start=400, power=0.8, z_alpha=1.96)
    assert run(size, 0).rejections / 2000 == pytest.approx(0.8, abs=0.02)


def test_the_search_recovers_a_known_size_from_a_poor_start():
    design = {"r": 0.02, "phi": 0.85, "estimand": "ATO", "terms": 1}
    truth = plan_study(study(design=design | {"calibration": "exact", "check": False})).sample_size
    result = quietly(
        simulate_study, study(design=design), solve=True, propensity="known", replicates=2000
    )
    assert result.sample_size == pytest.approx(truth, rel=0.05)
    assert result.formula_sample_size != pytest.approx(truth, rel=0.15)
    assert result.sample_size_interval[0] < truth < result.sample_size_interval[1]


def test_the_search_does_not_start_from_an_absurd_formula():
    source = study(CONTINUOUS | {"difference": 6}, design={"r": 0.1, "phi": 0.6, "terms": 1})
    result = quietly(simulate_study, source, solve=True, replicates=100)
    assert result.formula_sample_size > 10**9
    assert result.sample_size < 10**5
