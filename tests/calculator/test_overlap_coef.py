"""The overlap coefficient of a sample's fitted scores."""

import pytest

import pspower
from pspower import InputError, PSpowerWarning


def test_overlap_from_scores():
    overlap = pspower.overlap_coef([0.2, 0.2, 0.8, 0.8], [0, 1, 0, 1])
    assert (overlap.phi, overlap.r) == pytest.approx((0.8, 0.5))
    with pytest.raises(InputError, match="strictly between"):
        pspower.overlap_coef([0, 0.5], [0, 1])
    with pytest.warns(PSpowerWarning, match="probability of Z = 1"):
        pspower.overlap_coef([0.9] * 100, [0] * 90 + [1] * 10)
