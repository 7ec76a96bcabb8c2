"""The shares with an observed event agree with numerical integration by mpmath."""

import mpmath
import pytest
from support import cox


def test_event_rates_from_a_median_are_the_integral_over_entry_times():
    model = {"median_control": 4, "accrual": 2, "follow_up": 3, "loss_to_follow_up": 0.05}
    result, loss = cox(d1=None, **model), -mpmath.log(0.95)
    for name, hazard in (("d0", mpmath.log(2) / 4), ("d1", 0.75 * mpmath.log(2) / 4)):

        def share_by(end, h=hazard):
            return mpmath.quad(lambda t: h * mpmath.exp(-(h + loss) * t), [0, end])

        expected = float(mpmath.quad(share_by, [3, 5]) / 2)  # patients are followed 3 to 5 years
        assert result[name] == pytest.approx(expected, rel=1e-10)
