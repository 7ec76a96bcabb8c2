"""The integrated variance and the confounding ratio, against figures worked out elsewhere."""

import numpy as np
import pytest
from scipy import integrate
from support import BINARY, SURVIVAL, cox, patient_by_patient, prose, ps, quietly, study

import pspower
from pspower import InputError, NoAnswerError, plan_study
from pspower.planning.sizing import size_study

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
    assert plan_study(study(RATE_ALONE | outcome, design=design)).sample_size == size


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


@pytest.mark.parametrize("ratio", [0.5, 2])
@pytest.mark.parametrize(
    ("outcome", "design"),
    [
        (BINARY | {"risk_control": 0.2, "risk_treated": 0.26}, {"calibration": "exact", "r": 0.3}),
        (RATE_ALONE | {"hazard_ratio": 0.8, "event_rate_control": 0.8}, {"estimand": "ATT"}),
        (SURVIVAL | {"hazard_ratio": 1.3, "event_rate_treated": 0.3}, {"estimand": "ATM"}),
    ],
)
def test_a_confounded_size_has_its_power_patient_by_patient(outcome, design, ratio):
    source = study(
        outcome | {"confounding_ratio": ratio}, design=design | {"phi": 0.93, "terms": 1}
    )
    found = patient_by_patient(source, 2500)
    assert (found.power, found.level) == (
        pytest.approx(0.8, abs=0.03),
        pytest.approx(0.05, abs=0.016),
    )


def test_each_row_of_a_mixed_grid_is_its_own_scenario():
    axes = {"method": ["robust", "integrated"], "estimand": ["ATE", "ATO"], "phi": [0.9, 0.95]}
    risks = {"effect_size": None, "risk_control": 0.1, "risk_ratio": 1.4}
    more = {
        "estimand": ["ATM", "ATT"],
        "confounding_ratio": [0.8, 2],
        "calibration": ["beta", "exact"],
    }
    for function, fixed, varied in ((cox, {}, axes), (ps, risks, more)):
        for row in function(**fixed, **varied).to_frame().to_dict("records"):
            alone = function(**fixed, **{name: row[name] for name in varied})
            assert alone.sample_size == row["sample_size"]


def test_a_rare_outcomes_section_varies_the_confounding_ratio():
    for outcome in (BINARY, RATE_ALONE | {"event_rate_control": 0.05}):
        source = study(outcome, design={"estimand": "ATT"})
        cell = plan_study(source).sensitivity.tables["confounding_ratio"].cells[-1][0]
        source["outcomes"][0]["confounding_ratio"] = cell.row
        assert cell.value == plan_study(source).sample_size
    assert "confounding_ratio" not in plan_study(study(SURVIVAL)).sensitivity.tables


@pytest.mark.parametrize("layout", ["full", "short", "sap"])
@pytest.mark.parametrize(
    "outcome",
    [
        SURVIVAL | {"method": "integrated"},
        SURVIVAL | {"confounding_ratio": 1.4},
        BINARY | {"confounding_ratio": 1.4},
    ],
)
def test_a_section_marks_them_as_ours(outcome, layout):
    text, plan = prose(study(outcome), layout=layout), plan_study(study(outcome))
    assert "has not been peer reviewed" in text[: text.index("No allowance")]
    assert "PSpower::" not in text
    assert (
        quietly(eval, plan.outcomes[0].python_call, {"pspower": pspower}).sample_size
        == plan.sample_size
    )


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (study(BINARY | {"confounding_ratio": 2, "rho2": 0.1}), "takes the place of rho2"),
        (study(SURVIVAL | {"confounding_ratio": 2, "method": "robust"}), "needs method"),
        (study(SURVIVAL, design={"estimand": "ATM"}), 'or method = "integrated"'),
        (study(BINARY | {"confounding_ratio": 2}, design={"phi": 1}), "cannot differ that much"),
    ],
)
def test_refused(source, message):
    with pytest.raises((InputError, NoAnswerError), match=message):
        plan_study(source)


@pytest.mark.parametrize(
    "outcome",
    [
        {"type": "count", "rate_control": 0.01, "follow_up": "1 year", "rate_ratio": 1},
        {"type": "time-to-event", "event_rate_control": 0.01, "hazard_ratio": 1},
        {"type": "binary", "risk_control": 0.01, "risk_ratio": 1},
    ],
)
def test_the_events_expected_are_those_of_the_groups_as_they_are(outcome):
    """The stated 1% is the treated's. Untreated they have twice the controls' events."""
    design = {"r": 0.2, "estimand": "ATT", "sample_size": 1_000_000, "calibration": "exact"}
    source = study({"name": "y", "confounding_ratio": 2} | outcome, design=design)
    answer = size_study(pspower.load_study(source), None).at_size(0)
    assert answer.events == pytest.approx(2000 + 8000 / 2, rel=0.005)
