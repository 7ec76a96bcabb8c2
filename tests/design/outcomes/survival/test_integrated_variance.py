"""The integrated variance of a log hazard ratio, against figures worked out elsewhere."""

import numpy as np
import pytest
from scipy import integrate
from support import (
    SURVIVAL,
    cox,
    study,
    unchecked_plan,
)

OURS = {"d1": None, "method": "integrated", "test": "two-sided"}
RATE_ALONE = SURVIVAL | {"event_rate_treated": None}


@pytest.mark.parametrize(
    ("r", "phi", "estimand", "ratio", "d0", "size"),
    [
        (0.8, 0.95, "ATE", 0.6, 0.8, 314),
        (0.2, 0.9, "ATT", 2, 0.05, 1771),
        (0.5, 0.85, "ATT", 0.75, 0.4, 2389),
        (0.3, 0.9, "ATE", 0.5, 0.4, 470),
        (0.25, 0.85, "ATE", 0.75, 0.4, 3525),
        (0.1, 0.95, "ATT", 2, 0.003, 36366),
    ],
)
def test_integrated_sizes(r, phi, estimand, ratio, d0, size):
    design = {"r": r, "phi": phi, "estimand": estimand}
    assert cox(hazard_ratio=ratio, d0=d0, **design, **OURS).sample_size == size
    assert cox(hazard_ratio=ratio, d0=d0, confounding_ratio=1, **design, **OURS).sample_size == size
    outcome = {"hazard_ratio": ratio, "event_rate_control": d0, "method": "integrated"}
    assert unchecked_plan(study(RATE_ALONE | outcome, design=design)).sample_size == size


@pytest.mark.parametrize(("median", "ratio"), [(3, 0.6), (0.05, 4)])
def test_accrual_and_loss_against_adaptive_quadrature(median, ratio):
    def information(t):
        open_, hazard = min(1, (3 - t) / 2) * 0.9**t, np.log(2) / median
        f1, f0 = (s * h * np.exp(-h * t) for s, h in ((0.3, ratio * hazard), (0.7, hazard)))
        return open_ * f1 * f0 / (f1 + f0)

    times = {"median_control": median, "accrual": 2, "follow_up": 1, "loss_to_follow_up": 0.1}
    found = cox(hazard_ratio=ratio, r=0.3, phi=1, **times, **OURS).variance
    assert found == pytest.approx(
        1 / integrate.quad(information, 0, 3, points=[0.1, 1])[0], rel=1e-6
    )
