"""Any combination of outcomes and design gives either clean sentences or a clear refusal."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import BINARY, CONTINUOUS, SURVIVAL, prose, study

from pspower import InputError, NoAnswerError

pytestmark = pytest.mark.slow

OUTCOMES = [
    CONTINUOUS,
    CONTINUOUS | {"difference": None, "sd": None, "effect_size": -0.3},
    CONTINUOUS | {"sd": None, "sd_treated": 9, "sd_control": 12, "unit": "kg"},
    CONTINUOUS | {"margin": 4, "better": "lower"},
    CONTINUOUS | {"difference": None},
    CONTINUOUS | {"difference": None, "ci_half_width": 1},
    BINARY,
    BINARY | {"risk_treated": None, "odds_ratio": 0.6},
    BINARY | {"risk_treated": None},
    BINARY | {"risk_treated": 0.05, "margin": 0.03, "better": "lower"},
    BINARY | {"ci_half_width": 0.02},
    BINARY | {"confounding_ratio": 1.3},
    SURVIVAL | {"confounding_ratio": 0.8},
    SURVIVAL | {"method": "integrated", "hazard_ratio": None},
    SURVIVAL,
    SURVIVAL | {"hazard_ratio": None},
    SURVIVAL
    | {
        "event_rate_treated": None,
        "event_rate_control": None,
        "median_control": "2 years",
        "follow_up": "18 months",
        "accrual": "1 year",
    },
]


ROLES = ["primary", "co-primary", "secondary"]
OUTCOMES_WITH_ROLES = st.lists(
    st.tuples(st.sampled_from(OUTCOMES), st.sampled_from(ROLES)), min_size=1, max_size=3
)
DESIGNS = st.fixed_dictionaries(
    {"r": st.sampled_from([0.03, 0.5, 0.8]), "phi": st.sampled_from([0.62, 0.85, 0.97, 1])},
    optional={
        "estimand": st.sampled_from(["ATT", "ATC", "ATO", "ATO", "ATM", "trimmed"]),
        "sample_size": st.sampled_from([12, 900, 10**7]),
        "test": st.just("one-sided"),
        "attrition": st.just(0.15),
        "comparisons": st.just(3),
        "calibration": st.just("exact"),
        "check": st.just(False),
        "standard_error": st.sampled_from(["jackknife", "fixed-weights"]),
    },
)

# The Python and R calls that reproduce the size, which are code and not prose.
PRINTED_CALL = r"(pspower\.|PSpower::)power_\w+\(.*?test ?= ?\".*?\)"

BLEMISHES = [
    r"\bnan\b",
    r"\binf\b",
    r"\w_\w",  # a key's name in place of words
    r" [,.;] ",  # punctuation after a clause that was left out
    r"\.\.",
    r"\(\)",
    r"\de[-+]\d",  # scientific notation
    r"\bNone\b[^ ]",  # Python's None, unlike the word that opens a sentence
]
# The characters on each side show where the blemish is when the test fails.
BLEMISH_IN_CONTEXT = ".{20}(?:" + "|".join(BLEMISHES) + ").{9}"


@settings(max_examples=100)
@given(OUTCOMES_WITH_ROLES, DESIGNS, st.sampled_from(["full", "short", "sap"]))
def test_any_design_gives_clean_prose_or_a_clear_refusal(outcomes, design, layout):
    named_outcomes = [
        outcome | {"name": f"outcome {index}", "role": "primary" if index == 0 else role}
        for index, (outcome, role) in enumerate(outcomes)
    ]
    try:
        text = prose(study(*named_outcomes, design=design), layout=layout)
    except (NoAnswerError, InputError) as error:
        refusal = str(error)
        assert re.search(r"outcomes\[\d\]|design\.calibration", refusal)
        return
    sentences = re.sub(PRINTED_CALL, "", text)
    assert not re.findall(BLEMISH_IN_CONTEXT, sentences)
