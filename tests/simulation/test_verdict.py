"""The check and `simulate` judge a power and a type I error by one rule."""

import pytest
from statsmodels.stats.proportion import proportion_confint
from support import quietly, study

from pspower import plan_study, simulate_study
from pspower.simulation.check import REPLICATES
from pspower.simulation.experiment import Experiment, Tally
from pspower.simulation.verdict import level_verdict, power_verdict, wilson_interval


@pytest.fixture
def fix_rates(monkeypatch):
    """A function that makes every experiment reject at the rates that it is given."""

    def fix(power, type_i_error):
        def run(self, n, replicates, *args, **kwargs):
            rejections = round(power * replicates), round(type_i_error * replicates)
            return Tally(replicates, *rejections, failed=0, separated=0)

        monkeypatch.setattr(Experiment, "run", run)

    return fix


@pytest.mark.parametrize(
    ("power", "verdict"), [(0.76, "below"), (0.775, "near"), (0.84, "near"), (0.86, "above")]
)
def test_one_power_gets_one_verdict_from_the_check_and_from_simulate(fix_rates, power, verdict):
    fix_rates(power, type_i_error=0.05)
    check = plan_study(study()).outcomes[0].check
    simulation = quietly(simulate_study, study(), replicates=REPLICATES)
    for result in (check, simulation):
        assert result.power == power
        assert result.formula_power == pytest.approx(0.8, abs=0.001)
        assert result.power_verdict == verdict


@pytest.mark.parametrize(
    ("type_i_error", "checked", "simulated"),
    [(0.07, "above", "above"), (0.06, "near", "near"), (0.03, "near", "below")],
)
def test_both_report_a_high_type_i_error_but_only_simulate_a_low_one(
    fix_rates, type_i_error, checked, simulated
):
    fix_rates(0.8, type_i_error)
    assert plan_study(study()).outcomes[0].check.level_verdict == checked
    assert quietly(simulate_study, study(), replicates=REPLICATES).level_verdict == simulated


@pytest.mark.parametrize(("power", "verdict_with_many"), [(0.7, "below"), (0.9, "above")])
def test_with_few_replicates_a_wide_interval_is_near_the_formula(power, verdict_with_many):
    def verdict(replicates):
        return power_verdict(power, wilson_interval(round(power * replicates), replicates), 0.8)

    assert verdict(20) == "near"
    assert verdict(2000) == verdict_with_many


def test_with_few_replicates_a_wide_interval_is_near_the_level():
    assert level_verdict(wilson_interval(2, 20), 0.05) == "near"
    assert level_verdict(wilson_interval(200, 2000), 0.05) == "above"


@pytest.mark.parametrize("count", [0, 1, 31, 40])
def test_the_interval_is_wilsons_even_at_the_ends(count):
    expected = proportion_confint(count, 40, method="wilson")
    assert wilson_interval(count, 40) == pytest.approx(expected)
