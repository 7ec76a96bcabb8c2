"""The confounding ratio, by which the groups' outcomes would differ with no treatment at all."""

import pytest
from support import BINARY, SURVIVAL, patient_by_patient, study, unchecked_plan

import pspower
from pspower.planning.sizing import size_study

RATE_ALONE = SURVIVAL | {"event_rate_treated": None}


@pytest.mark.slow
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


def test_a_rare_outcomes_section_varies_the_confounding_ratio():
    for outcome in (BINARY, RATE_ALONE | {"event_rate_control": 0.05}):
        source = study(outcome, design={"estimand": "ATT"})
        cell = unchecked_plan(source).sensitivity.tables["confounding_ratio"].cells[-1][0]
        source["outcomes"][0]["confounding_ratio"] = cell.row
        assert cell.value == unchecked_plan(source).sample_size
    assert "confounding_ratio" not in unchecked_plan(study(SURVIVAL)).sensitivity.tables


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
