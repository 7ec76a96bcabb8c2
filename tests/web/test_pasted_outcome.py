"""A pasted table of counts replaces the example's outcome, but never one that the user typed."""

import tomllib

import pytest

import pspower
from pspower.study.starting.counts_starter import counts_study

WITH_PERSON_TIME = """\
outcome,database,n_treated,n_control,person_years_treated,person_years_control,total_events
Stroke,North,9000,8000,12000,11000,600
Bleeding,North,9000,8000,12500,11500,200
"""
SIZES_ONLY = "database,n_treated,n_control\nNorth,9000,8000\n"


def pasted(table=WITH_PERSON_TIME):
    return {"sizes": "counts", "question": "effect", "counts.table": table}


@pytest.mark.parametrize("table", [WITH_PERSON_TIME, SIZES_ONLY], ids=["time", "sizes"])
def test_the_example_gets_the_outcome_that_init_writes(visit, tmp_path, table):
    page = visit()
    reply = page.update(pasted(table))
    assert reply["errors"] == {}
    assert "hazard ratio" in reply["html"]

    (tmp_path / "counts.csv").write_text(table)
    written = tomllib.loads(counts_study(tmp_path / "counts.csv", tmp_path))
    saved = page.saved(pasted(table) | reply["page"]["values"])
    assert pspower.load_study(saved).outcomes[0].type == "time-to-event"
    assert saved["outcomes"] == written["outcomes"]


@pytest.mark.parametrize(
    "typed",
    [
        {"binary.name": "falls"},
        {"binary.risk_control": "0.25"},
        {"binary.risk_treated": "0.1"},
        {"binary.effect": "risk_ratio"},
        {"binary.sources.risk_control": "A registry"},
        {"time-to-event.event_rate_control": "0.4"},
        {"type": "count"},
        {"outcomes.2.type": "binary", "outcomes.2.binary.name": "Bleeding"},
    ],
    ids=lambda typed: next(iter(typed)),
)
def test_an_outcome_that_was_edited_is_kept_even_in_hidden_fields(visit, typed):
    new_values = visit().update(pasted() | typed)["page"]["values"]
    assert [name for name in new_values if not name.startswith("as-of.")] == []


def test_the_design_and_the_question_are_kept(visit):
    page, typed = visit(), pasted() | {"design.phi": "0.8", "question": "power"}
    saved = page.saved(typed | page.update(typed)["page"]["values"])
    assert saved["design"]["phi"] == 0.8
    assert "hazard_ratio" in saved["outcomes"][0]


def test_the_user_can_go_back_to_a_binary_outcome(visit):
    page = visit()
    values = pasted() | page.update(pasted())["page"]["values"] | {"type": "binary"}
    assert page.update(values)["page"]["values"] == {}
    (outcome,) = page.saved(values)["outcomes"]
    assert (outcome["type"], outcome["name"]) == ("binary", "Stroke")
