"""A blinded total of events: the number in both groups together, whatever the hazard ratio."""

import numpy as np
import pytest
from support import (
    cox,
    prose_of_plan,
    study,
    unchecked_plan,
)

from pspower import InputError, plan_study

HAZARD = {"name": "y", "type": "time-to-event", "hazard_ratio": 0.7}


@pytest.mark.parametrize("r", [0.1, 0.8])
def test_a_blinded_total_is_held_whatever_the_hazard_ratio(r):
    found = cox(
        d1=None, r=r, phi=0.95, total_events=[30, 3900], sample_size=4000, power=None,
        hazard_ratio=[0.2, 1, 5],
    ).to_frame()  # fmt: skip
    assert (4000 * (r * found.d1 + (1 - r) * found.d0)).to_numpy() == pytest.approx(
        found.total_events
    )
    assert (np.log1p(-found.d1) / np.log1p(-found.d0)).to_numpy() == pytest.approx(
        found.hazard_ratio
    )


def test_in_a_trial_a_total_gives_schoenfelds_detectable_ratio():
    found = cox(
        d1=None, phi=1, method="schoenfeld", hazard_ratio=None, total_events=247, sample_size=9000,
        test="two-sided",
    )  # fmt: skip
    assert found["hazard_ratio"] == pytest.approx(np.exp(-2.801585 * 2 / np.sqrt(247)))


def test_each_database_may_give_its_total():
    sizes = {"A": (3000, 9000, 310), "B": (900, 4000, 70)}
    keys = ("n_treated", "n_control", "total_events")
    databases = [{"name": name, **dict(zip(keys, x, strict=True))} for name, x in sizes.items()]
    source = study(HAZARD, design={"r": None, "estimand": "ATO"}, databases=databases)
    plan = plan_study(source)
    assert plan.outcomes[0].expected_events == 380
    for database, stated in zip(plan.databases, databases, strict=True):
        groups = {key: stated[key] for key in keys[:2]} | {"r": None, "estimand": "ATO"}
        alone = unchecked_plan(
            study(HAZARD | {"total_events": stated["total_events"]}, design=groups)
        )
        assert database.outcomes[0].power == pytest.approx(alone.outcomes[0].power)
    assert "380 participants with an event, in both groups together" in prose_of_plan(plan)
    del source["databases"][1]["total_events"]
    with pytest.raises(InputError, match=r"databases\[2\].total_events.* every database"):
        plan_study(source)
