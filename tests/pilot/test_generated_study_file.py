"""`pilot -o` prints what its study file takes, and asks for what it cannot know."""

import re

import pandas as pd
import pytest
from support import DATA, cli, prose, quietly

import pspower

BASE = pd.read_csv(DATA / "pilots" / "base.csv")
MODEL = "pilot p.csv --treatment trt --covariates age,bmi --bootstrap 0 -o s.toml"


def run(options):
    """Run `pspower pilot`, which writes s.toml, and return what it prints."""
    BASE.assign(CNSR=1 - BASE.died, k=BASE.died + BASE.dm).to_csv("p.csv", index=False)
    result = quietly(cli, *f"{MODEL} {options}".split())
    assert result.exit_code == 0, result.output
    return result.output


@pytest.mark.slow
@pytest.mark.parametrize("estimand", ["ATE", "ATT"])
@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("risk_control", "--outcome died --risk-ratio 0.75"),
        ("event_rate_control", "--outcome died --time days --hazard-ratio 0.75"),
        ("rate_control", "--outcome k --person-time days --time-unit days --rate-ratio 0.75"),
    ],
)
def test_the_printed_baseline_is_the_one_planned_with(folder, key, options, estimand):
    output = run(f"{options} --estimand {estimand} --overfitting correct")
    (planned,) = (
        row.value for row in quietly(pspower.plan_study, "s.toml").assumptions if row.key == key
    )
    assert re.findall(rf"(\w+) +{key} +([\d.]+)", output) == [(estimand, f"{planned:.4f}")]


def test_a_censoring_flag_is_no_name_for_an_outcome(folder):
    output = run("--outcome CNSR --event 0 --time days --hazard-ratio 0.75")
    assert "These estimates ignore overfitting" in output
    assert "for [name the outcome]" in prose("s.toml")
