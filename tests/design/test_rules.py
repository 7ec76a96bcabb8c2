"""Rules on which keys go together, where no other test reaches them."""

import pytest

import pspower


def test_a_count_takes_no_rho2_even_beside_a_confounding_ratio():
    count = {"rate_control": 0.4, "follow_up": 1, "rate_ratio": 0.7, "confounding_ratio": 1.2}
    with pytest.raises(pspower.InputError, match="rho2 does not apply to a count"):
        pspower.power_ps(**count, rho2=0.3, r=0.5, phi=0.9, power=0.8)
