"""The design's model of the patients has the inputs that it was given, or refuses them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import pspower
from pspower import InputError, NoAnswerError
from pspower.design.estimands import ESTIMANDS, estimand_named
from pspower.messages.message import KeyName
from pspower.simulation.populations.model import ModelPopulation

CONTINUOUS = ModelPopulation(
    r=0.3, phi=0.88, rho2=0.1, r_squared=0.3, terms=3, risks=None, target=ESTIMANDS["ATE"]
)


@pytest.mark.parametrize("risk", [None, 0.2, 0.8])
def test_the_model_population_has_the_design_inputs(risk):
    population = CONTINUOUS if risk is None else replace(CONTINUOUS, risks=(risk, risk))
    patients = population.draw(np.random.default_rng(1), studies=1, n=400_000)
    (y,) = (
        patients.outcome_source if risk is None else population.events(patients, None, risk, risk)
    )
    overlap = pspower.overlap_coef(special.expit(patients.logits[0]), patients.z[0])
    explained = [np.corrcoef(y, covariate)[0, 1] ** 2 for covariate in patients.x[0, 1:]]
    observed = (overlap.r, overlap.phi, explained[0], sum(explained), y.mean())
    assert observed == pytest.approx((0.3, 0.88, 0.1, 0.3, risk or 0), abs=0.004)


@pytest.mark.parametrize(
    ("changes", "text", "marked_keys"),
    [
        (
            {"phi": 0.999, "confounding_ratio": 30},
            "Groups with an overlap of 0.999 cannot have a confounding_ratio of 30. Give one "
            "nearer to 1.",
            ["confounding_ratio"],
        ),
        (
            {"risks": (0.1, 0.05)},
            "No simulated binary outcome with a risk of 0.05 can have 0.3 of its variance "
            "explained. Lower rho2 or r_squared.",
            ["rho2", "r_squared"],
        ),
        (
            {"terms": 1},
            "To simulate an r_squared above rho2, design.terms must be at least 2.",
            ["r_squared", "rho2", "design.terms"],
        ),
    ],
)
def test_an_impossible_outcome_is_refused_with_its_keys_marked(changes, text, marked_keys):
    with pytest.raises(InputError) as refusal:
        replace(CONTINUOUS, **changes)
    (message,) = refusal.value.messages
    assert str(refusal.value) == text
    assert [span.key for span in message.spans() if isinstance(span, KeyName)] == marked_keys


def test_a_trial_in_which_everyone_is_trimmed_is_refused():
    trial = replace(CONTINUOUS, r=0.95, phi=1, target=estimand_named("trimmed", (0.1, 0.9)))
    with pytest.raises(NoAnswerError, match="nobody's score is within the bounds of trim"):
        trial.residuals_at_nodes()
