"""The cells of the sensitivity tables, and the lowest overlap that keeps the power."""

from scipy import special
from support import study

from pspower import plan_study
from pspower.r_compat import referee


def values(plan, table):
    return [[cell.value for cell in row] for row in plan.sensitivity.tables[table].cells]


def test_sensitivity_cells_are_the_known_sizes():
    grids = {"phi": [0.6, 1], "difference": [0, 3], "r": [0.3], "estimand": ["ATO", "ATM"]}
    plan = plan_study(study(sensitivity=grids))
    table = values(plan, "effect")
    assert [row[1] for row in table] == [225_633, 1058, 785]
    assert table[1] == [None, 1058, 470]
    assert plan.sensitivity.tables["effect"].cells[1][0].reason == "no-effect"
    assert [row[0] for row in values(plan, "r")] == [1475, 1058]
    assert [row[0] for row in values(plan, "estimand")] == [958, 980, 1058]


def test_the_lowest_overlap_is_where_power_crosses_the_floor():
    lowest = plan_study(study()).sensitivity.lowest_phi
    variances = (referee.hajek_variance(0.5, phi, 0, "ATE") for phi in (lowest - 0.001, lowest))
    below, at = (special.ndtr(0.2 * (1058 / float(v)) ** 0.5 - 1.959964) for v in variances)
    assert below < 0.7 <= at
