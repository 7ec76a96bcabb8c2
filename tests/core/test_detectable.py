"""The search for a detectable effect is held to equations whose roots are known."""

import numpy as np
import pytest
from scipy import special

from pspower.core.detectable import detectable_distance

Z = np.float64(2.8)


def root_for_exponential_variance(slope, n):
    """Return the least x with exp(slope x) Z^2 / x^2 = n, by Lambert's W."""
    return -2 / slope * special.lambertw(-slope * Z / (2 * np.sqrt(n))).real


@pytest.mark.parametrize("slope", [-8.0, -1.0, 0.01, 0.5, 2.0])
@pytest.mark.parametrize("n", [70.0, 1000.0, 1e7])
def test_the_root_is_found_whether_the_variance_changes_slowly_or_quickly(slope, n):
    distance = detectable_distance(lambda x: np.exp(slope * x), n, Z, farthest=20.0)
    assert distance == pytest.approx(root_for_exponential_variance(slope, n), rel=1e-11)


def test_a_scenario_with_no_root_does_not_spoil_the_others_in_its_grid():
    sizes = np.array([1e6, 20.0, 100.0])  # The required size is never below (e Z)^2, about 58.
    distances = detectable_distance(lambda x: np.exp(2 * x), sizes, Z, farthest=20.0)
    assert np.isnan(distances[1])
    expected = root_for_exponential_variance(2.0, sizes[[0, 2]])
    assert distances[[0, 2]] == pytest.approx(expected, rel=1e-11)


def test_a_root_beyond_the_farthest_distance_is_not_returned():
    assert np.isnan(detectable_distance(np.ones_like, 100.0, Z, farthest=0.27))
    assert detectable_distance(np.ones_like, 100.0, Z, farthest=0.29) == pytest.approx(0.28)


def test_a_steady_variance_is_computed_only_a_few_times():
    distances_tried = []

    def variance_at(distance):
        distances_tried.append(distance)
        return 400 * (1 + np.exp(-distance)) / 2

    detectable_distance(variance_at, np.array([5e5, 8e5]), Z, farthest=20.0)
    assert len(distances_tried) <= 5


def test_a_size_just_above_the_least_that_any_effect_needs_has_a_root_and_one_below_has_none():
    least_size = (np.e * Z) ** 2  # This is exp(2 x) Z^2 / x^2 at its minimum, where x is 1.
    gaps = np.logspace(-4, -0.5, 15)
    for gap in gaps:
        above, below = least_size * (1 + gap), least_size * (1 - gap)
        found = detectable_distance(lambda x: np.exp(2 * x), above, Z, farthest=20.0)
        assert found == pytest.approx(root_for_exponential_variance(2.0, above), rel=1e-8)
        assert np.isnan(detectable_distance(lambda x: np.exp(2 * x), below, Z, farthest=20.0))


def test_a_root_is_found_just_short_of_where_the_variance_vanishes():
    """This is a risk that rises from a half to nearly 1. Beyond that, its variance is negative."""
    scale, n = 1e6, 100.0
    distance = detectable_distance(lambda x: scale * (0.25 - x * x), n, Z, farthest=np.inf)
    assert distance == pytest.approx(0.5 / np.sqrt(1 + n / (scale * Z**2)), rel=1e-9)
