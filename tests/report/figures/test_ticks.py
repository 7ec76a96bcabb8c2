"""Axes are marked at the values that Matplotlib would choose, with labels that fit."""

import numpy as np
import pytest
from matplotlib.ticker import MaxNLocator

from pspower.report.figures import ticks


def matplotlib_ticks(locator, high):
    return [value for value in locator.tick_values(0, high) if 0 <= value <= high * (1 + 1e-12)]


@pytest.mark.parametrize("max_steps", [4, 6, 8])
def test_ticks_are_those_that_matplotlib_would_choose(max_steps):
    for high in 10 ** np.random.default_rng(1).uniform(-4, 7, 300):
        expected = matplotlib_ticks(MaxNLocator(max_steps, steps=[1, 2, 2.5, 5, 10]), high)
        assert ticks.round_values(0, high, max_steps) == pytest.approx(expected)
    for high in [*range(4, 500, 2), 7820, 12_000, 2 * 10**15]:
        expected = matplotlib_ticks(MaxNLocator(max_steps, integer=True), high)
        assert ticks.round_counts(high, max_steps) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [
        (0, 1, ["0.00", "0.25", "0.50", "0.75", "1.00"]),
        (0.7, 1, ["0.7", "0.8", "0.9", "1.0"]),
        (0, 3000, ["0", "1000", "2000", "3000"]),
        (0, 3e-9, ["0", "1e−09", "2e−09", "3e−09"]),
    ],
)
def test_tick_labels(low, high, labels):
    assert ticks.tick_labels(ticks.round_values(low, high, 4)) == labels
