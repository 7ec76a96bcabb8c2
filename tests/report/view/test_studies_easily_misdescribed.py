"""Studies whose sections could mislead a reviewer, each with what must be said instead."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from reading import all_text, cells, document_of, page_blocks, paragraphs, tables
from support import BINARY, CONTINUOUS, DATA, quietly, section, study, unchecked_plan

from pspower import load_study, plan_study
from pspower.report.templating.sentences import Sentences
from pspower.report.view.headline import key_numbers
from pspower.report.view.study import StudyView

pytestmark = pytest.mark.slow


@cache
def case(name):
    return quietly(plan_study, DATA / "cases" / f"{name}.toml")


def page_prose(plan):
    return " ".join(paragraphs(page_blocks(document_of(plan, "short"))))


def whole_text(plan):
    return all_text(document_of(plan, "sap").blocks)


def number(figure):
    return float(figure.replace(",", "").removeprefix("† "))


def test_rare_harms_have_a_column_for_each_direction_and_no_ratio_without_events():
    (table,) = tables(document_of(case("rare-harms"), "short").blocks)
    events, decreases, increases = (
        [cell.text for cell in cells(table) if cell.label.endswith(heading)]
        for heading in ("Events", "Decrease", "Increase")
    )
    assert decreases[0] == "0.606"
    assert "0" in events
    for count, decrease, increase in zip(events, decreases, increases, strict=True):
        assert decrease.startswith("–") or number(decrease) < 1
        if count == "0":
            assert (decrease[0], increase[0]) == ("–", "–")
        else:
            assert number(increase) > 1


def test_pooled_figures_do_not_contradict_an_author_who_will_not_pool():
    prose = page_prose(case("rare-harms"))
    assert "Estimates will not be pooled" in prose
    assert "if pooled" in prose.lower()
    assert not re.search("will be pooled|are pooled", prose)


def test_an_author_who_writes_of_pooling_is_told_to_state_its_rule():
    assert any('design.pooling = "none"' in line for line in case("rare-harms").warnings)
    assert not any("speaks of pooling" in line for line in case("few-databases").warnings)


def test_a_table_of_sizes_after_pair_matching_says_what_to_do_with_an_odd_one():
    assert "Add one to an odd number" in all_text(document_of(case("pairs"), "short").blocks)


def test_historical_controls_are_not_inflated_for_attrition():
    prose = page_prose(case("device"))
    assert re.search(r"\b800\b.*\b279 will be enrolled", prose)
    assert "if the risks are equal" in prose
    assert not re.search(r"\b889\b|\b0 percentage points", whole_text(case("device")))


def test_more_must_be_identified_than_are_matched():
    prose = page_prose(case("pairs"))
    assert "1,072 participants after matching" in prose
    assert "More must be identified" in prose
    assert "will be identified" not in whole_text(case("pairs"))


def test_few_databases_are_named_as_the_cause_of_too_many_rejections():
    assert re.search(r"type I error[^;]* only three", page_prose(case("few-databases")))
    text = whole_text(case("few-databases"))
    assert "at this size" not in text
    assert set(re.findall(r"smallest[a-z ]* (\d\.\d+)", text)) == {"1.62"}


def test_the_events_agree_with_the_number_matched_and_the_order_of_matching_is_stated():
    prose = page_prose(case("matched-1-to-4"))
    matched = re.search(r"([\d,]+) and ([\d,]+)[a-z ]* matched", prose).groups()
    events = re.search(r"([\d,]+) events", prose)[1]
    percentage = re.search(r"([\d.]+)% of those analyzed", prose)[1]
    assert sum(map(number, matched)) == 20_184
    assert number(events) / 20_184 == pytest.approx(number(percentage) / 100, abs=0.0005)
    assert re.search(r"a first[a-z ]* before anyone", prose)


def test_a_secondary_outcome_with_a_margin_has_its_true_level_and_no_second_figure():
    document = document_of(case("scaled-tables"), "sap")
    text = all_text(document.blocks)
    assert re.search(r"secondary outcomes[^.]* one-sided test at the 2\.5%", text)
    assert "one-sided test at the 5%" not in text
    detectable_effects = {
        cell.text
        for table in tables(document.blocks)
        for cell in cells(table)
        if cell.label.startswith("Detectable")
    }
    assert "None" not in detectable_effects
    assert "0.563" not in text


def test_the_short_layout_does_not_credit_the_papers_with_pooling_or_matching():
    assert re.search(r"extension[^.]* pool[^.]* peer reviewed", page_prose(case("few-databases")))
    assert re.search(r"extension[^.]* matching[^.]* peer reviewed", page_prose(case("pairs")))


def test_the_page_says_what_was_simulated():
    with_caliper = plan_study(study(design={"adjustment": "matching", "caliper": 0.1}))
    assert "ideal matching" in page_prose(with_caliper)
    with_sandwich = plan_study(study(design={"standard_error": "sandwich"}))
    assert "rather than estimated" in page_prose(with_sandwich)
    for plan in (with_caliper, with_sandwich):
        assert "simulation of the analysis" not in page_prose(plan)


def test_tied_scores_do_not_fill_five_strata(tmp_path):
    rng = np.random.default_rng(1)
    is_frail = np.arange(400) % 2
    is_treated = rng.random(400) < 0.3 + 0.3 * is_frail
    pd.DataFrame({"frail": is_frail, "drug": is_treated.astype(int)}).to_csv(tmp_path / "pilot.csv")
    pilot = {"file": str(tmp_path / "pilot.csv"), "treatment": "drug", "covariates": ["frail"]}
    design = {"adjustment": "stratification", "r": None, "phi": None}
    plan = unchecked_plan(study(CONTINUOUS, design=design, pilot=pilot | {"bootstrap": 0}))
    assert "two of the five strata" in page_prose(plan)
    assert "The strata are of equal size" not in whole_text(plan)


def test_a_ceiling_on_the_power_is_one_figure_in_the_section_and_on_the_web_page():
    source = study(BINARY, design={"r": None, "phi": 0.95, "estimand": "ATT", "n_control": 500})
    plan = unchecked_plan(source)
    (ceiling,) = re.findall(r"could not exceed ([\d.]+)%", page_prose(plan))
    assert float(ceiling) == pytest.approx(100 * plan.power_ceiling, abs=0.1)
    view = StudyView(load_study(plan.study), plan, Sentences())
    assert f"{ceiling}%" in " ".join(key_numbers(view))


def test_a_size_found_by_simulation_is_not_credited_to_the_formula():
    outcome = {"name": "score", "type": "continuous", "difference": 8, "sd": 20}
    design = {"r": 0.2, "phi": 0.88, "use_checked_size": True}
    summary = section(study(outcome, design=design)).summary
    assert "The size was found by" in summary
    assert "By the formula" not in summary


@pytest.mark.parametrize("text", ["IPTW with a Cox model", "overlap weights."])
def test_an_authors_phrase_is_made_into_a_sentence(text):
    summary = section(study(design={"check": False}, study={"adjustment_text": text})).summary
    assert f"The analysis will use {text.rstrip('.')}. " in summary
