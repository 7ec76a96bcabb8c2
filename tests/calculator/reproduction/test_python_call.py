"""The Python call that a plan quotes gives the result that it was written from."""

import pytest
from support import cox, ps, quietly

import pspower
from pspower.calculator.reproduction.python_call import python_call


@pytest.mark.parametrize(
    ("calculate", "changes"),
    [
        (ps, {"phi": [0.85, 0.9], "estimand": "trimmed", "trim": 0.2}),
        (
            ps,
            {
                "effect_size": None,
                "risk_control": 0.3,
                "odds_ratio": 1.4,
                "phi": None,
                "c_statistic": 0.7,
            },
        ),
        (cox, {"d1": None, "median_control": 2, "follow_up": 3, "variance_scale": 1.1}),
    ],
)
def test_the_python_call_reproduces_the_result(calculate, changes):
    result = calculate(**changes)
    again = quietly(eval, python_call(result._solution), {"pspower": pspower})
    assert again.to_frame().equals(result.to_frame())
