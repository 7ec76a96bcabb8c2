"""What the section says, in each kind of design."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import BINARY, CONTINUOUS, SURVIVAL, prose, section, study

from pspower import InputError, NoAnswerError, example_study

FIXED = {"sample_size": 900}
MODEL = SURVIVAL | {
    "event_rate_treated": None,
    "event_rate_control": None,
    "median_control": "2 years",
}


def test_the_parts_come_in_order():
    text = prose(example_study("rhc"))
    parts = [
        "7.9 Study size and feasibility",
        "A total of 3,910 participants will be analyzed, with 1,490 expected",
        "4,116 participants will be enrolled",
        "7.9.1 Estimand and hypothesis",
        "Table 7.9-1. Assumptions",
        "7.9.3 Method",
        "would need 1,724 participants",
        "Study size by method",
        "Sensitivity to the assumptions",
        "keeps at least 70% power",
        "Figure 7.9-2.",
        "no unmeasured confounding",
        "PSpower::power_ps(",
        "10.32614/CRAN.package.PSpower",
    ]
    positions = [text.index(part) for part in parts]
    assert positions == sorted(positions)
    assert "Source to be provided" not in text
    assert not re.search("complian|conservative", text)


@pytest.mark.parametrize(
    ("source", "present", "absent"),
    [
        (
            example_study("fixed-size"),
            ["88.4% power", "1.78 kg", "1.24 kg", "observed effect"],
            ["will be enrolled", "60%"],
        ),
        (
            example_study("survival"),
            ["hazard ratio of 0.75", "over 3 years", "82.9%", "will use the Hájek estimator"],
            ["supportive"],
        ),
        (
            study(),
            ["[Source to be provided]", "5% (default)", "no check on each other"],
            ["Software default", "agree to within", "binary outcome", "assumed overlap is"],
        ),
        (study(design={"phi": 0.8}), ["overlap is poor", "differ by more than 10%"], []),
        (
            study(design={"phi": 1}),
            ["785 participants", "as in a randomized trial"],
            ["Inflation", "by method"],
        ),
        (
            study(design={"test": "one-sided"}),
            ["833 participants", "in the direction of the effect", "Δ ≤ 0"],
            [],
        ),
        (
            study(design={"sig_level": 0.0001}),
            ["0.01% significance level", "99.99% confidence"],
            [],
        ),
        (
            study(design={"calibration": "exact"}),
            ["has not been peer reviewed", "No R call"],
            ["PSpower::"],
        ),
        (
            study(design={"phi": None, "c_statistic": 0.69}),
            ["coefficient of 0.940", "Derived from the c-statistic"],
            [],
        ),
        (
            study(SURVIVAL | {"method": "schoenfeld"}, design={"phi": 1}),
            ["by a Cox model, without weights"],
            ["dash", "Figure 2", "by estimand", "as long as φ"],
        ),
        (
            study(design={"estimand": "trimmed"}),
            ["1,021 participants will be included before trimming"],
            [],
        ),
        (
            study(
                *(o | {"role": "co-primary"} for o in (CONTINUOUS, BINARY)),
                document={"layout": "short"},
            ),
            ["The other primary outcome is pain", "Both co-primary", "at least 63"],
            [],
        ),
        (
            study(CONTINUOUS, BINARY | {"margin": 0.2, "better": "lower"}),
            ["The second is death", "Δ ≥ 20 percentage points", "half the level"],
            [],
        ),
        (
            study(
                CONTINUOUS | {"difference": 0, "margin": 2, "better": "lower"},
                SURVIVAL | {"hazard_ratio": 0.5},
            ),
            ["0.00"],
            ["0.0000"],
        ),
        (
            study(
                SURVIVAL | {"hazard_ratio": None},
                design={"sample_size": 60},
                sensitivity={"phi": [0.7]},
            ),
            [
                "if there is no effect",
                "reductions in the hazard",
                "athe published formula",
                "; bno effect",
            ],
            [],
        ),
        (
            study(design={"terms": 80}),
            ["fewer than 10 participants for each term of the propensity model"],
            [],
        ),
        (study(CONTINUOUS | {"difference": 0.001}), ["4,228,"], ["e+"]),
        (
            study(CONTINUOUS | {"difference": 0, "margin": 2, "better": "lower"}),
            ["non-inferiority", "Δ ≥ 2", "one-sided test at the 2.5%"],
            [],
        ),
        (
            study(CONTINUOUS | {"difference": None, "ci_half_width": 1}),
            ["The aim is estimation", "no more than 1"],
            ["power to detect"],
        ),
        (
            study(BINARY),
            ["5 percentage points", "10% in the treated group", "treated as linear"],
            [],
        ),
        (
            study(BINARY | {"risk_treated": None}, design=FIXED),
            ["smallest effect detectable", " or −"],
            ["power to detect"],
        ),
        (
            study(CONTINUOUS, BINARY),
            ["is set by death", "no adjustment for multiplicity", "at most 10%"],
            [],
        ),
        (
            study(SURVIVAL, sensitivity={"phi": [0.7]}),
            ["This requires", "A dash means no answer: the published formula has none"],
            ["confounding coefficient"],
        ),
        (
            study(MODEL | {"follow_up": "1 year", "loss_to_follow_up": 0.05}),
            ["median time to the event of 2 years", "not counted again"],
            [],
        ),
    ],
)
def test_the_words_fit_the_design(source, present, absent):
    text = prose(source)
    assert [phrase for phrase in present if phrase not in text] == []
    assert [phrase for phrase in absent if phrase in text] == []


def test_layouts_and_headings():
    short, sap = (prose(study(), layout=layout) for layout in ("short", "sap"))
    assert re.findall(r"Table \d+\.", short) == ["Table 1."]
    assert "Limitations" not in short
    assert "Technical appendix" in sap
    assert prose(study(), heading="ich-m11").startswith("10.11 Sample Size Determination")


def test_strict_mode_needs_every_source():
    assert section(example_study("rhc"), strict=True).plan.sample_size == 3910
    with pytest.raises(InputError, match=r"design\.sources\.phi"):
        section(study(), strict=True)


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
    MODEL | {"follow_up": "18 months", "accrual": "1 year"},
]


@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(OUTCOMES), st.sampled_from(["primary", "co-primary", "secondary"])
        ),
        min_size=1,
        max_size=3,
    ),
    st.fixed_dictionaries(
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
    ),
    st.sampled_from(["full", "short", "sap"]),
)
def test_any_design_gives_clean_prose_or_a_clear_refusal(outcomes, design, layout):
    named = [
        o | {"name": f"outcome {i}", "role": role if i else "primary"}
        for i, (o, role) in enumerate(outcomes)
    ]
    try:
        text = prose(study(*named, design=design), layout=layout)
    except (NoAnswerError, InputError) as error:
        text = str(error)
        assert re.search(r"outcomes\[\d\]|design\.calibration", text)
        return
    words = re.sub(r"(pspower\.|PSpower::)power_\w+\(.*?test ?= ?\".*?\)", "", text)
    assert not re.findall(
        r".{20}(?:\bnan\b|\binf\b|\w_\w| [,.;] |\.\.|\(\)|\de[-+]\d|\bNone\b[^ ]).{9}", words
    )
