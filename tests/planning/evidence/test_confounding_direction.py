"""A simulation puts a binary outcome's risk where it costs the most power, and says where."""

import pytest
from stored_studies import stored_study
from support import BINARY, prose_of_plan, quietly, section, study

import pspower


@pytest.mark.slow
def test_a_simulated_size_does_not_depend_on_the_coding():
    sources = [stored_study(f"simulated-{name}") for name in ("death", "survival")]
    for source in sources:
        source["simulation"]["replicates"], source["design"]["terms"] = 300, 2
    death, survival = map(section, sources)
    assert death.plan.sample_size == survival.plan.sample_size > death.plan.randomized_sample_size
    assert "drawn to fall" in prose_of_plan(death.plan)
    assert "drawn to rise" in prose_of_plan(survival.plan)


@pytest.mark.parametrize(("estimand", "direction"), [("ATT", "rises"), ("ATC", "falls")])
def test_a_rare_outcome_is_put_on_the_heavily_weighted(estimand, direction):
    source = study(BINARY | {"rho2": 0.02}, design={"estimand": estimand})
    assert quietly(pspower.simulate_study, source, replicates=20).confounding == direction
