"""The range of scores over which the two groups' densities are plotted."""

from pspower.calculator.presentation.densities import implied_densities


def test_the_densities_of_a_rare_exposure_fill_the_plot():
    assert implied_densities(0.02, 0.9).span == (0, 0.2)
    assert implied_densities(0.98, 0.9).span == (0.8, 1)
    assert implied_densities(0.4, 0.9).span == (0, 1)
