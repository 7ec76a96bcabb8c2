"""Follow the advice in each message, and find that it works.

A message that is given an instruction, such as <Leave out `trim`>, needs a case in `CASES`: a study
or a call that gets this message, and that has no other fault.
"""

import ast
import itertools
import re
from functools import cache

import pytest
from instructions import Call, Planned, Simulated, Validated, remedies
from support import (
    BASE,
    BINARY,
    CONTINUOUS,
    COX,
    DATA,
    PILOT,
    ROOT,
    SURVIVAL,
    pilot_study,
    study,
    without_none,
)

from pspower.design.rules import without_tables
from pspower.messages.message import Severity, error

HAZARD_RATIO = {"name": "stroke", "type": "time-to-event", "hazard_ratio": 0.7}
SHARE = HAZARD_RATIO | {"event_rate_control": 0.3}
RATE = HAZARD_RATIO | {"rate_control": 0.1, "mean_follow_up": "2 years"}
OWN_TIMES = {"time_at_risk_treated": 1, "time_at_risk_control": 2}
RATE_AND_TIMES = HAZARD_RATIO | {"rate_control": 0.1} | OWN_TIMES
RISK = RATE | {"measure": "difference", "horizon": "2 years"}
COUNT = {"name": "falls", "type": "count", "rate_ratio": 0.7, "rate_control": 0.5}
COUNT |= {"follow_up": "1 year"}
FINE_GRAY = {"competing_analysis": "fine-gray"}
CONFOUNDED = {"confounding_ratio": 1.3}
FROM_PILOT = {"name": "readmission", "type": "binary", "column": "readmitted", "risk_ratio": 0.7}

MATCHING = {"adjustment": "matching"}
MATCHED = MATCHING | {"already_matched": True, "phi": None}
CONDITIONAL = MATCHING | {"matched_analysis": "conditional"}
STRATA = {"adjustment": "stratification"}
ESTIMATED = {"propensity": "estimated"}
PILOT_VARIANCE = {"calibration": "pilot"}
SCORES_FILE = str(DATA / "column-types" / "scores.csv")
OWN_SCORES = {"file": SCORES_FILE, "treatment": "trt", "treated": None, "covariates": None}
OWN_SCORES |= {"scores": "ps"}

SCORES = {"score": [0.1, 0.3, 0.6], "treated": [100, 300, 600], "control": [900, 700, 400]}
SIZES = {"n_treated": 300, "n_control": 500}
DATABASES = [{"name": "A"} | SIZES, {"name": "B"} | SIZES]
ROWS = [{"database": "A"} | SIZES, {"database": "B"} | SIZES]


def file(*outcomes, tables=None, **design):
    return Validated(study(*outcomes, design=design, **(tables or {})))


def planned(*outcomes, tables=None, **design):
    return Planned(study(*outcomes, design={"check": False} | design, **(tables or {})))


def with_pilot(*outcomes, pilot=None, **design):
    return Validated(
        pilot_study(*outcomes, design=design, pilot={"bootstrap": 100} | (pilot or {}))
    )


def pooled(*outcomes, first=None, tables=None, **design):
    databases = [DATABASES[0] | (first or {}), DATABASES[1]]
    return file(*outcomes, tables={"databases": databases} | (tables or {}), **{"r": None} | design)


def listed(*outcomes, rows=ROWS, tables=None, **design):
    return file(*outcomes, tables={"comparisons": rows} | (tables or {}), r=None, **design)


def ps(**changes):
    return Call("power_ps", without_none(BASE | changes))


def cox(**changes):
    return Call("power_cox", without_none(COX | changes))


def risks(**changes):
    return ps(**{"effect_size": None, "risk_control": 0.2, "risk_ratio": 0.9} | changes)


CASES = {
    # The design.
    "r-beside-groups": file(**SIZES),
    "two-overlaps": file(c_statistic=0.7),
    "trim-without-trimming": file(trim=0.1),
    "scale-without-trim": file(**STRATA, trim_scale="preference"),
    "strata-without-stratification": file(strata=5),
    "estimand-with-matching": file(**MATCHING, estimand="ATT"),
    "estimand-with-matching-in-a-call": ps(**MATCHING, estimand="ATT"),
    "estimand-with-matched-sets": ps(**MATCHING, controls_per_treated=2, estimand="ATT"),
    "matched-without-matching": file(already_matched=True, phi=None),
    "nothing-to-match": file(**MATCHING, phi=1),
    "nothing-to-stratify": file(**STRATA, strata=10, trim=0.1, phi=1),
    "overlap-when-matched": file(**MATCHED | {"phi": 0.9}),
    "trim-when-matched": file(**MATCHED, trim=0.3, trim_scale="preference"),
    "confounding-when-matched": file(BINARY | CONFOUNDED, **MATCHED),
    "attrition-thrice": file(attrition=0.1, attrition_treated=0.2, attrition_control=0.2),
    "conditional-mean": file(**CONDITIONAL),
    "conditional-margin": file(BINARY | {"margin": 0.1, "better": "lower"}, **CONDITIONAL),
    "conditional-fine-gray": file(SHARE | FINE_GRAY, **CONDITIONAL),
    "estimated-count": file(COUNT, **ESTIMATED),
    "estimated-confounded": file(BINARY | CONFOUNDED | {"r_squared": 0.2}, **ESTIMATED),
    "calibrated-cox": file(SHARE, calibration="exact"),
    # The goal and the test.
    "half-width-at-a-size": file(CONTINUOUS | {"ci_half_width": 1}, sample_size=900),
    "secondary-half-width": file(BINARY, CONTINUOUS | {"role": "secondary", "ci_half_width": 1}),
    "half-width-and-power": ps(ci_half_width=0.1),
    "direction-with-effect": ps(direction="increase"),
    "contrary-direction": planned(CONTINUOUS | {"direction": "decrease"}),
    "level-halved-twice": ps(margin=0.1, better="higher", sig_level=0.025),
    "margin-of-nothing": ps(margin=0, better="higher"),
    "ratio-as-risk-margin": file(BINARY | {"equivalence_margin": 2.5}),
    "ratio-as-horizon-margin": planned(RISK | {"equivalence_margin": 2.5}),
    "ratio-as-margin-in-a-call": risks(margin=1.3, better="lower"),
    # An outcome.
    "horizon-for-hazard-ratio": file(RATE | {"horizon": "1 year"}),
    "horizon-beside-shares": file(SHARE | {"horizon": "1 year"}),
    "two-confoundings": file(BINARY | CONFOUNDED | {"rho2": 0.02}),
    "confounded-pooled-variance": file(BINARY | CONFOUNDED | {"binary_variance": "pooled"}),
    "control-variance": planned(BINARY | {"binary_variance": "control"}),
    "unequal-follow-up": planned(SURVIVAL | {"event_rate_treated": 0.6}),
    "count-follow-up-twice": file(COUNT | OWN_TIMES),
    "person-years-twice": file(
        RATE_AND_TIMES | {"person_years_treated": 300, "person_years_control": 1000},
        r=None,
        **SIZES,
    ),
    "share-beside-total": file(SHARE | {"event_rate_overall": 0.2}),
    "share-beside-rate": file(RATE | {"event_rate_control": 0.2}),
    "share-beside-rate-in-a-call": cox(d1=None, d0=0.2, rate_control=0.1, mean_follow_up=2),
    "share-beside-hazard": file(SHARE | {"rate_control": 0.1, "follow_up": "1 year"}),
    "mean-beside-own-times": file(RATE | OWN_TIMES),
    "loss-beside-mean": file(RISK | {"loss_to_follow_up": 0.1}),
    "two-effects": cox(effect_size=-0.3),
    "robust-confounded": file(SHARE | CONFOUNDED | {"method": "robust"}),
    "robust-own-times": file(RATE_AND_TIMES | {"method": "robust"}),
    "weighted-schoenfeld": file(SHARE | {"method": "schoenfeld"}),
    "weighted-schoenfeld-in-a-call": cox(method="schoenfeld"),
    "competing-twice": file(SURVIVAL | {"event_rate_competing": 0.1, "hazard_ratio_competing": 2}),
    "fine-gray-competing-ratio": file(SHARE | FINE_GRAY | {"hazard_ratio_competing": 1.2}),
    "fine-gray-own-times": file(RATE_AND_TIMES | FINE_GRAY),
    # Observed scores.
    "scores-and-c-statistic": ps(phi=None, c_statistic=0.7, score_distribution=SCORES),
    "scores-and-calibration-in-a-call": ps(calibration="exact", score_distribution=SCORES),
    "scores-and-calibration": file(tables={"score_distribution": SCORES}, calibration="exact"),
    "scores-and-method": cox(method="robust", score_distribution=SCORES),
    "scores-in-a-trial": file(tables={"score_distribution": SCORES}, phi=1),
    "scores-and-database": pooled(
        first={"c_statistic": 0.7}, tables={"score_distribution": SCORES}
    ),
    # A pilot.
    "pilot-when-matched": with_pilot(**MATCHED),
    "pilot-fine-gray": with_pilot(SHARE | FINE_GRAY | {"column": "died", "time": "days"}),
    "pilot-variance-of-count": with_pilot(
        COUNT | {"column": "readmitted", "person_time": "days"}, **PILOT_VARIANCE
    ),
    "pilot-variance-confounded": with_pilot(FROM_PILOT | CONFOUNDED, **PILOT_VARIANCE),
    "pilot-scores-estimated": with_pilot(
        FROM_PILOT | {"r_squared": 0.2}, pilot=OWN_SCORES, **PILOT_VARIANCE, **ESTIMATED
    ),
    "assurance-without-pilot": file(assurance=0.8),
    "assurance-at-a-size": with_pilot(**PILOT_VARIANCE, assurance=0.8, sample_size=900),
    "pilot-variance-moved": Planned(
        pilot_study(design=PILOT_VARIANCE | {"phi": 0.95, "check": False})
    ),
    "pilot-with-one-score": Planned(
        pilot_study(
            CONTINUOUS,
            design={"calibration": "scores", "check": False},
            pilot=OWN_SCORES | {"file": str(DATA / "pilots" / "one_score.csv")},
        )
    ),
    "extreme-scores": planned(SHARE, estimand="ATO", r=0.1, phi=0.8),
    # Databases and lists of comparisons.
    "pooling-one-database": file(pooling="random"),
    "pooled-as-difference": planned(
        BINARY | {"risk_treated": None, "risk_ratio": 1.5},
        tables={"databases": [DATABASES[0] | {"risk_control": 0.2}, DATABASES[1]]},
        r=None,
    ),
    "pooling-unstated": planned(
        tables={"databases": DATABASES, "study": {"analysis": "Estimates will not be pooled."}},
        r=None,
    ),
    "share-beside-databases": pooled(r=0.5),
    "fixed-weights-estimated": pooled(
        CONTINUOUS | {"r_squared": 0.2}, **ESTIMATED, standard_error="fixed-weights"
    ),
    "limit-without-pooling": pooled(pooling="none", max_i_squared=0.4),
    "overlap-in-a-trial": pooled(first={"phi": 0.9}, phi=1),
    "key-of-another-type": listed(rows=[ROWS[0] | {"hazard_ratio": 0.7}]),
    "pooling-one-row": listed(rows=ROWS[:1], pooling="random"),
    "rows-differ-in-pool": listed(rows=[ROWS[0] | {"difference": 3}, ROWS[1]]),
    "checked-size-of-rows": listed(use_checked_size=True),
    "simulated-size-of-rows": listed(tables={"simulation": {"solve": True}}),
    "heterogeneity-of-one-row": planned(
        tables={"comparisons": ROWS[:1], "sensitivity": {"between_database_sd": [0.1]}}, r=None
    ),
    # The check and simulations.
    "checked-size-at-a-size": file(use_checked_size=True, sample_size=900),
    "simulated-size-at-a-size": file(tables={"simulation": {"solve": True}}, sample_size=900),
    "checked-size-under-bias": planned(
        CONTINUOUS | {"rho2": 0.05}, **STRATA, check=True, use_checked_size=True
    ),
    "simulated-size-under-bias": planned(
        CONTINUOUS | {"rho2": 0.05, "difference": 4},
        tables={"simulation": {"solve": True, "replicates": 100}},
        **STRATA,
    ),
    "no-checked-size": planned(BINARY | {"rho2": 0.9}, check=True, use_checked_size=True),
    "search-at-a-size": Simulated(study(), {"solve": True, "sample_size": 300}),
    "size-of-databases": Simulated(pooled().tables, {"sample_size": 300}),
    "size-of-rows": Simulated(listed(rows=ROWS[:1]).tables, {"solve": True}),
    "pilot-differs": Simulated(pilot_study(design={"phi": 0.95}), {"draw_from": "pilot"}),
    "unfit-for-pilot": Simulated(pilot_study(SHARE | CONFOUNDED), {"draw_from": "pilot"}),
    "cannot-refit": Simulated(
        pilot_study(
            CONTINUOUS | {"column": "days", "difference": 400, "sd": None}, pilot=OWN_SCORES
        ),
        ESTIMATED,
    ),
}


@cache
def messages_of(name):
    return CASES[name].messages()


def identity(message):
    return message.code, message.keys, message.places


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_each_remedy_gives_an_answer(name):
    """Where a case has several such messages, all are followed, in every combination."""
    advised = [message for message in messages_of(name) if remedies(message)]
    assert advised, [str(message) for message in messages_of(name)]
    for chosen in itertools.product(*map(remedies, advised)):
        attempt = CASES[name]
        for remedy, message in zip(chosen, advised, strict=True):
            attempt = attempt.after(remedy, message)
        remaining = attempt.messages()
        assert [str(left) for left in remaining if left.severity != Severity.WARNING] == [], chosen
        assert not set(map(identity, remaining)) & set(map(identity, advised)), chosen


# Every instruction in the source has a case.

INSTRUCTION = re.compile(r"<[A-Za-z][^<>]*(`| it\b)[^<>]*>|\{leave_out\(")


def texts_with_instructions(source):
    """Return a pattern for each string in some code that has an instruction, by its line."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    pieces = {piece for node in nodes if isinstance(node, ast.JoinedStr) for piece in node.values}
    patterns = {}
    for node in nodes:
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
        if not (is_text or isinstance(node, ast.JoinedStr)) or node in docstrings | pieces:
            continue
        if INSTRUCTION.search(ast.unparse(node)):
            parts = [node] if is_text else node.values
            patterns[node.lineno] = "".join(
                re.escape(as_in_a_call(part.value)) if isinstance(part, ast.Constant) else ".*"
                for part in parts
            )
    return patterns


def as_in_a_call(text):
    return without_tables(error("any", "any", text)).text


def lines_without_a_case(source):
    texts = [as_in_a_call(message.text) for name in CASES for message in messages_of(name)]
    return [
        line
        for line, pattern in texts_with_instructions(source).items()
        if not any(re.search(pattern, text) for text in texts)
    ]


@pytest.mark.slow
def test_every_instruction_in_the_source_has_a_case():
    """The page is left out, since it only words these same messages for its controls."""
    paths = [*(ROOT / "pspower").rglob("*.py"), *(ROOT / "r_compat").glob("*.py")]
    sources = {path: path.read_text(encoding="utf-8") for path in paths if "web" not in path.parts}
    uncovered = [
        f"{path.relative_to(ROOT)}:{line}"
        for path, source in sources.items()
        if INSTRUCTION.search(source)
        for line in lines_without_a_case(source)
    ]
    assert uncovered == []


@pytest.mark.slow
def test_a_new_instruction_would_be_noticed():
    assert lines_without_a_case('\ntext = f"`{key}` is new. <Leave it out>."') == [2]


# Keys in combination. Each feature is what it adds to the design, the outcome or the whole study.

FEATURES = [
    *(("design", keys) for keys in (MATCHING, MATCHED, CONDITIONAL, STRATA, ESTIMATED)),
    ("design", MATCHING | {"controls_per_treated": 2}),
    ("design", STRATA | {"strata": 10}),
    ("design", {"caliper": 0.1}),
    ("design", {"strata": 5}),
    ("design", {"trim": 0.1}),
    ("design", {"trim": 0.3, "trim_scale": "preference"}),
    ("design", {"estimand": "ATT"}),
    ("design", {"estimand": "trimmed"}),
    ("design", {"phi": 1}),
    ("design", {"standard_error": "jackknife"}),
    ("design", {"use_checked_size": True}),
    ("design", {"pooling": "random"}),
    *(("outcome", keys) for keys in (CONFOUNDED, FINE_GRAY)),
    ("outcome", {"method": "robust"}),
    ("outcome", {"method": "schoenfeld"}),
    ("outcome", {"horizon": "1 year"}),
    ("outcome", {"rate_competing": 0.1}),
    ("study", {"score_distribution": SCORES}),
    ("study", {"databases": DATABASES}),
    ("study", {"comparisons": ROWS}),
    ("study", {"pilot": PILOT}),
]


def combined(outcome, *features):
    parts = {"design": {}, "outcome": dict(outcome), "study": {}}
    for part, keys in features:
        parts[part] |= keys
    if parts["study"].keys() & {"databases", "comparisons"}:
        parts["design"]["r"] = None
    return file(parts["outcome"], tables=parts["study"], **parts["design"])


@pytest.mark.slow
@pytest.mark.parametrize("outcome", [CONTINUOUS, BINARY, COUNT, SHARE, RATE_AND_TIMES, RISK])
def test_no_remedy_causes_a_new_error_when_a_feature_joins_a_valid_study(outcome):
    valid = [feature for feature in FEATURES if not combined(outcome, feature).messages()]
    for pair in itertools.combinations(FEATURES, 2):
        if not any(feature in valid for feature in pair):
            continue
        attempt = combined(outcome, *pair)
        errors = attempt.messages()
        for message in errors:
            tolerated = set(map(identity, errors)) - {identity(message)}
            for remedy in remedies(message):
                remaining = attempt.after(remedy, message).messages()
                caused = [str(left) for left in remaining if identity(left) not in tolerated]
                assert caused == [], (pair, str(message))


def test_a_choice_that_would_be_refused_too_is_not_advised():
    (alone,) = file(caliper=0.1).messages()
    (with_estimand,) = file(caliper=0.1, estimand="ATT").messages()
    assert alone.words.endswith('Leave out caliper, or choose adjustment = "matching".')
    assert with_estimand.words.endswith(
        'out caliper. To have adjustment = "matching" instead, you must change other keys too.'
    )
