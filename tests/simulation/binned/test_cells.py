"""Each kind of cells gives the survival that its patients have."""

import numpy as np
import pytest
from support import SURVIVAL, study

import pspower
from pspower.planning.sizing import size_study
from pspower.simulation.binned.choice import cells_for
from pspower.simulation.populations.model import ModelPopulation

# The two groups' cumulative hazards in the target population, at three times.
TREATED = np.array([0.0, 0.2, 0.9])
CONTROL = np.array([0.0, 0.5, 1.6])

WEIGHTED = {"estimand": "ATE"}
TRIMMED = {"estimand": "trimmed"}
MATCHED = {"adjustment": "matching", "controls_per_treated": 3}
STRATIFIED = {"adjustment": "stratification"}


def cells_of(design, confounding_ratio=None):
    outcome = SURVIVAL | {"method": "integrated", "confounding_ratio": confounding_ratio}
    source = study(outcome, design=design | {"r": 0.3, "phi": 0.85})
    scenario = size_study(pspower.load_study(source), None).calculations[0].scenario
    return cells_for(scenario.adjustment, ModelPopulation.from_scenario(scenario))


def counts_in_a_huge_study(cells):
    return cells.draw(np.random.default_rng(1), 1, 10**12, is_jackknife=False).counts[0]


@pytest.mark.parametrize("design", [WEIGHTED, TRIMMED, MATCHED, STRATIFIED])
def test_without_confounding_each_cell_has_the_survival_of_its_group(design):
    cells = cells_of(design)
    expected = np.exp(-np.array([TREATED if z else CONTROL for z in cells.z]))
    assert cells.survival(TREATED, CONTROL) == pytest.approx(expected)


@pytest.mark.parametrize("design", [WEIGHTED, TRIMMED, MATCHED])
def test_with_confounding_each_weighted_group_has_the_target_populations_survival(design):
    cells = cells_of(design, confounding_ratio=2)
    survival = cells.survival(TREATED, CONTROL)
    weights = counts_in_a_huge_study(cells) * cells.weight
    for z, cumulative in ((1, TREATED), (0, CONTROL)):
        in_group = cells.z == z
        mean = np.average(survival[in_group], axis=0, weights=weights[in_group])
        assert mean == pytest.approx(np.exp(-cumulative), abs=1e-4)
        assert np.ptp(survival[in_group, -1]) > 0.2


def test_strata_leave_the_confounding_ratio_between_the_unweighted_groups():
    cells = cells_of(STRATIFIED, confounding_ratio=2)
    early = np.array([1e-6])
    risks, counts = 1 - cells.survival(early, early)[:, 0], counts_in_a_huge_study(cells)
    risk_treated = np.average(risks, weights=counts * cells.z)
    risk_control = np.average(risks, weights=counts * (1 - cells.z))
    assert risk_treated / risk_control == pytest.approx(2, rel=1e-3)


def test_the_trimmed_have_their_groups_survival_in_the_target_population():
    cells = cells_of(TRIMMED, confounding_ratio=2)
    trimmed = cells.survival(TREATED, CONTROL)[cells.weight == 0]
    assert trimmed == pytest.approx(np.exp(-np.array([TREATED, CONTROL])))
