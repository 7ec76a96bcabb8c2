"""The figures of a grid's answers and of the score's densities."""

import numpy as np
import pytest
from support import ps

import pspower
from pspower import InputError


def test_the_plot_shows_the_answers():
    result = ps(phi=[0.95, 0.85, 0.9], r=[0.3, 0.5], estimand=["ATE", "ATO"])
    figure = result.plot("phi", "r", "estimand")
    assert [axes.get_title() for axes in figure.axes] == ["estimand = ATE", "estimand = ATO"]
    assert figure.axes[0].lines[1].get_ydata()[1] == 1058
    with pytest.raises(InputError, match="vary"):
        result.plot("rho2")


def test_many_words_on_the_x_axis_keep_their_markers():
    tilting_functions = [lambda e, offset=offset: e + offset for offset in range(30)]
    (points,) = ps(estimand=tilting_functions).plot().axes[0].lines
    assert (points.get_linestyle(), points.get_marker()) == ("None", "o")


def test_the_overlap_plot_has_two_densities_whose_overlap_is_phi():
    treated, control = pspower.plot_overlap(0.5, 0.95).axes[0].lines
    overlap = np.trapezoid(np.sqrt(treated.get_ydata() * control.get_ydata()), treated.get_xdata())
    assert overlap == pytest.approx(0.95, abs=1e-3)
