"""The tables by baseline and by power, the figures beside a cell, and the curves of the effect."""

import math

import pytest
from scipy import special
from support import CONTINUOUS, prose, study

from pspower import InputError, load_study, plan_study
from pspower.planning.build import plan_from_evidence

pytestmark = pytest.mark.slow

RISK = {"name": "y", "type": "binary", "measure": "risk-ratio", "risk_control": 0.05}
COUNT = {"name": "y", "type": "count", "rate_control": 0.5, "follow_up": "1 year"}
PAIN = CONTINUOUS | {"difference": None}


def trial(outcome, sensitivity=None, **design):
    design = {"phi": 1, "check": False} | design
    return study(outcome, design=design, sensitivity=sensitivity or {})


def brief(source):
    return plan_from_evidence(load_study(source), None, (), brief=True)


def cells(table):
    return [cell for row in table.cells for cell in row]


def z_sum(power):
    return special.ndtri(0.975) + special.ndtri(power)


def test_a_trial_has_the_size_and_the_events_by_effect_and_baseline():
    lists = {"rate_ratio": [0.7], "rate_control": [0.25, 1]}
    plan = plan_study(trial(COUNT | {"rate_ratio": 0.8}, lists))
    table = plan.sensitivity.further_tables["baseline"]
    assert (table.row_key, table.column_key) == ("rate_ratio", "rate_control")
    assert (table.base_row, table.base_column) == (1, 1)
    for cell in cells(table):
        ratio, rate = cell.row, cell.column
        size = (2 / rate + 2 / (rate * ratio)) * (z_sum(0.8) / math.log(ratio)) ** 2
        assert cell.value == math.ceil(size)
        assert cell.events == math.ceil(size * rate * (1 + ratio) / 2)
    assert table.cells[1][1].events == plan.outcomes[0].required_events


@pytest.mark.parametrize("design", [{}, {"sample_size": 4000}])
@pytest.mark.parametrize(("risks", "is_wanted"), [([0.049, 0.051], False), ([0.02, 0.1], True)])
def test_the_baseline_has_a_table_if_it_matters_more_than_the_overlap(design, risks, is_wanted):
    lists = {"phi": [0.88, 0.92], "risk_control": risks}
    source = trial(RISK | {"risk_ratio": 1.5}, lists, phi=0.9, **design)
    tables = plan_study(source).sensitivity.further_tables
    assert ("baseline" in tables) == is_wanted
    assert brief(source).sensitivity.further_tables == tables


def test_without_an_effect_the_baseline_has_no_table():
    assert plan_study(trial(RISK, sample_size=4000)).sensitivity.further_tables == {}


def test_each_listed_power_has_its_size():
    source = trial(CONTINUOUS, {"power": ["90%", 0.7]})
    plan = plan_study(source)
    table = plan.sensitivity.further_tables["power"]
    assert [cell.column for cell in table.cells[0]] == [0.7, 0.8, 0.9]
    for cell in cells(table):
        assert cell.value == math.ceil(4 * (z_sum(cell.column) * 10 / cell.row) ** 2)
        assert cell.events is None
    assert next(row.examined for row in plan.assumptions if row.key == "power") == (0.7, 0.8, 0.9)
    assert brief(source).sensitivity.further_tables["power"] == table
    assert "power" not in plan.sensitivity.tables
    assert prose(source)


def test_at_a_fixed_size_each_listed_power_has_its_detectable_effect():
    plan = plan_study(trial(PAIN, {"power": [0.9]}, sample_size=400))
    table = plan.sensitivity.further_tables["power"]
    assert (table.row_key, table.column_key) == ("power", None)
    assert [cell.value for cell in cells(table)] == pytest.approx([z_sum(0.8), z_sum(0.9)])
    assert [cell.opposite for cell in cells(table)] == pytest.approx([-z_sum(0.8), -z_sum(0.9)])


def test_an_open_group_has_its_size_and_events_at_each_power():
    source = trial(COUNT | {"rate_ratio": 0.7}, {"power": [0.9]}, r=None, n_control=2000)
    tables = plan_study(source).sensitivity.further_tables
    assert {cell.measure for cell in cells(tables["baseline"])} == {"open_group"}
    for cell in cells(tables["power"]):
        variance = (math.log(cell.row) / z_sum(cell.column)) ** 2
        treated = math.ceil(1 / (variance - 1 / 1000) / (0.5 * cell.row))
        assert cell.value == treated
        assert cell.events == pytest.approx(1000 + treated * 0.5 * cell.row, abs=0.5)


def test_powers_cannot_be_listed_for_precision():
    with pytest.raises(InputError, match="sized for precision"):
        load_study(trial(PAIN | {"ci_half_width": 1}, {"power": [0.9]}))


def test_too_many_powers_and_effects_are_refused():
    with pytest.raises(InputError, match="With difference this makes 2,500 cells"):
        load_study(trial(CONTINUOUS, {"power": "0.5:0.99:0.01", "difference": "1:50:1"}))


def count_z(ratio, size):
    """The z statistic of a trial of COUNT with equal groups, at this true rate ratio."""
    return math.log(ratio) / math.sqrt((4 + 4 / ratio) / size)


def test_a_cell_has_the_other_side_only_while_the_side_is_open():
    for cell in cells(plan_study(trial(COUNT, sample_size=800)).sensitivity.tables["size"]):
        both = sorted(count_z(ratio, cell.column) for ratio in (cell.value, cell.opposite))
        assert both == pytest.approx([-z_sum(0.8), z_sum(0.8)])
    for settled in ({"direction": "increase"}, {"test": "one-sided"}):
        table = plan_study(trial(COUNT, sample_size=800, **settled)).sensitivity.tables["size"]
        assert {cell.opposite for cell in cells(table)} == {None}


def test_the_effect_curve_has_the_target_power_and_leaves_out_what_has_none():
    source = trial(COUNT, sample_size=100, direction="decrease")
    (curve,) = plan_study(source).sensitivity.effect_curves
    # No decrease can be detected with fewer than 65, which the best ratio, 0.11, needs.
    assert curve.sample_sizes == (71, 84, 100, 119, 141, 168, 200)
    for size, ratio in zip(curve.sample_sizes, curve.values, strict=True):
        assert count_z(ratio, size) == pytest.approx(-z_sum(0.8))
    assert brief(source).sensitivity.effect_curves == ()
    assert plan_study(trial(CONTINUOUS, sample_size=100)).sensitivity.effect_curves == ()
