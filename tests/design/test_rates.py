"""Rates with a denominator, and a rate as the constant hazard of a Cox outcome."""

import json
import math
import pickle

import jsonschema
import pytest
from support import cli, cox, study

import pspower

STROKE = {"name": "stroke", "type": "time-to-event", "hazard_ratio": 0.75, "follow_up": "2 years"}
BLEEDS = {"name": "bleeds", "type": "count", "rate_ratio": 0.75, "follow_up": "2 years"}
UNCHECKED = {"check": False}


@pytest.mark.parametrize(
    ("text", "per"),
    [
        ("2.1 per 1000", 1000),
        ("2.1 per 1,000 person-years", 1000),
        ("2.1/1000 PY", 1000),
        ("0.21 per 100 patient years", 100),
        ("210 events per 100 000 per year", 100_000),
        ("2100 per million", 10**6),
        ("0.0021 per person-year", 1),
        (0.0021, 1),
    ],
)
def test_the_plan_has_the_number_and_its_study_the_text(text, per):
    source = study(BLEEDS | {"rate_control": text}, design=UNCHECKED)
    plan = pspower.plan_study(pickle.loads(pickle.dumps(pspower.load_study(source)))).to_dict()
    (row,) = [row for row in plan["assumptions"] if row["key"] == "rate_control"]
    assert (row["value"], row["examined"]) == (0.0021, [0.0017, 0.0021, 0.0025])
    assert plan["outcomes"][0]["rate_per"] == per
    assert plan["study"]["outcomes"][0]["rate_control"] == text
    jsonschema.validate(source, pspower.study_schema())


@pytest.mark.parametrize(
    "text",
    ["3 per 1000 person-months", "3 per 1.000", "3,2 per 1000", "3 per 250", "3 per", "0/10"],
)
def test_a_rate_that_could_be_misread_is_refused(text):
    with pytest.raises(pspower.InputError, match="rate_control must be"):
        pspower.load_study(study(BLEEDS | {"rate_control": text}))


def test_databases_and_lists_take_them():
    sites = [
        {"name": name, "n_treated": 900, "n_control": 2100, "rate_control": rate}
        for name, rate in (("North", "20 per 1,000"), ("South", {"stroke": "40 per 1,000"}))
    ]
    lists = {"rate_control": ["1 per 100", "50 per 1000"]}
    source = study(STROKE, design=UNCHECKED | {"r": None}, databases=sites, sensitivity=lists)
    jsonschema.validate(source, pspower.study_schema())
    plan = pspower.plan_study(source)
    assert plan.outcomes[0].rate_per == 1000
    assert [database.outcomes[0].baseline for database in plan.databases] == [0.02, 0.04]
    columns = [cell.column for cell in plan.sensitivity.tables["nuisance"].cells[0]]
    assert columns == [0.01, 0.03, 0.05]
    assert (plan.study["databases"], plan.study["sensitivity"]) == (sites, lists)


def test_calls_and_commands_take_them():
    rest = {"d1": None, "mean_follow_up": 2}
    sizes = [cox(rate_control=rate, **rest).sample_size for rate in (0.02, 0.04)]
    assert list(cox(rate_control=["20 per 1000", 0.04], **rest)["sample_size"]) == sizes
    options = "--hazard-ratio 0.75 --r 0.5 --phi 0.9 --power 0.8 --mean-follow-up 2 --format json"
    command = ["cox", *options.split(), "--rate-control"]
    printed = cli(*command, "20 per 1,000,4 per 100").stdout
    assert all(str(size) in json.dumps(json.loads(printed)) for size in sizes)
    assert "every value" in cli(*command, "20,40 per 1000").output


def test_a_rate_with_accrual_and_loss_is_a_constant_hazard():
    course = {"rate_control": "100 per 1000", "accrual": "1 year", "loss_to_follow_up": 0.05}
    outcome = pspower.plan_study(study(STROKE | course, design=UNCHECKED)).outcomes[0]
    leaving = 0.1 - math.log(0.95)
    still_at_risk = (math.exp(-2 * leaving) - math.exp(-3 * leaving)) / leaving
    assert outcome.event_rate_control == pytest.approx(0.1 / leaving * (1 - still_at_risk))
    by_median = cox(
        d1=None, median_control=math.log(2) / 0.1, accrual=1, follow_up=2, loss_to_follow_up=0.05,
        test="two-sided",
    )  # fmt: skip
    assert outcome.required_sample_size == by_median.sample_size
    assert eval(outcome.python_call).sample_size == by_median.sample_size


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"follow_up": None, "accrual": "1 year"}, "follow_up is missing"),
        ({"follow_up": "in hospital"}, "a unit of time"),
        ({"median_control": "3 years"}, "takes the place of median_control"),
        ({"mean_follow_up": "1 year"}, "take the place of follow_up"),
        ({"competing_analysis": "fine-gray"}, "rate_competing is missing"),
    ],
)
def test_a_rate_as_a_hazard_is_refused_with_what_does_not_fit(changes, expected):
    with pytest.raises(pspower.InputError, match=expected):
        pspower.load_study(study(STROKE | {"rate_control": 0.1} | changes))
