"""The integrated variance and the confounding ratio in grids, in sections and in refusals."""

import pytest
from support import BINARY, SURVIVAL, cox, prose_of_plan, ps, quietly, study

import pspower
from pspower import InputError, NoAnswerError, plan_study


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


@pytest.mark.slow
@pytest.mark.parametrize(
    "outcome",
    [
        SURVIVAL | {"method": "integrated"},
        SURVIVAL | {"confounding_ratio": 1.4},
        BINARY | {"confounding_ratio": 1.4},
    ],
)
def test_a_section_marks_them_as_ours(outcome):
    plan = plan_study(study(outcome))
    for layout in ("full", "short", "sap"):
        text = prose_of_plan(plan, layout)
        assert "not been peer reviewed" in text[: text.index("random error only")], layout
        assert "PSpower::" not in text, layout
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
