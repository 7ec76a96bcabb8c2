"""The law from which times are drawn has each group's stated share with an event."""

import numpy as np
import pytest

from pspower.core.survival.event_times import EventTimes


@pytest.mark.parametrize(("d1", "d0"), [(0.4, 0.4), (0.1, 0.5), (1, 0.7)])
def test_event_times_meet_both_event_rates(d1, d0):
    law, rng = EventTimes.from_event_shares(0.7, d1, d0), np.random.default_rng(1)
    for hazard, loss, rate in ((0.7, law.loss_treated, d1), (1, law.loss_control, d0)):
        event, lost = rng.exponential([[1 / hazard], [1 / (loss or 1e-12)]], (2, 200_000))
        assert np.mean(event < np.minimum(lost, law.follow_up)) == pytest.approx(rate, abs=0.004)
