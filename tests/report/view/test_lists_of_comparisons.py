"""The section for a list of comparisons, read as a regulator's statistician would read it."""

import math
import re
from functools import cache

import pytest
from reading import all_text, document_of, page_blocks, paragraphs, tables, text
from support import BINARY, HOSTILE, quietly, study, unchecked_plan

from pspower import diff_studies, example_study, load_study, plan_study
from pspower.report.figures import effect_charts
from pspower.report.preview import build_preview
from pspower.report.templating.sentences import Sentences
from pspower.report.view.inline_figures import inline_figures
from pspower.report.view.study import StudyView

pytestmark = pytest.mark.slow

STROKE = {"name": "stroke", "type": "time-to-event", "direction": "increase"}
NAMES = {"treated": "drug A", "control": "drug B"}


def listed(rows, outcome=STROKE, **design):
    """Return a study of equal groups that are alike, unless a row or the design says otherwise."""
    sized = [{"n_treated": 5000, "n_control": 5000} | row for row in rows]
    return study(outcome, design={"r": None, "phi": 1} | design, study=NAMES, comparisons=sized)


def page_text(plan):
    return " ".join(paragraphs(page_blocks(document_of(plan))))


def rows_of(table):
    return [[text(cell.content) for cell in row] for row in table.head[-1:] + table.body]


def table_named(plan, name, layout=None):
    (table,) = [t for t in tables(document_of(plan, layout).blocks) if t.anchor == f"table-{name}"]
    return table


@cache
def two_outcomes_in_two_databases():
    events = {("stroke", "A"): 400, ("stroke", "B"): 100, ("gout", "A"): 90, ("gout", "B"): "<16"}
    rows = [
        {"outcome": outcome, "database": database, "total_events": count}
        for (outcome, database), count in events.items()
    ]
    return unchecked_plan(listed(rows))


@cache
def many(count):
    rows = [{"outcome": f"harm {n}", "total_events": 40 + n} for n in range(count)]
    return unchecked_plan(listed(rows, STROKE | {"name": "harm 0"}))


def test_participants_are_added_over_databases_but_never_over_outcomes():
    page = page_text(two_outcomes_in_two_databases())
    assert "four comparisons, or two once the databases are pooled" in page
    assert "20,000 participants. Those with no masked count have 500 expected events" in page
    assert "40,000" not in page
    assert "false-positive finding among the two comparisons is up to 10%" in page
    assert "only the events of both groups together" in page


def test_the_table_has_only_the_labels_that_vary_and_each_pool_follows_its_databases():
    rows = rows_of(table_named(two_outcomes_in_two_databases(), "comparisons"))
    assert rows[0] == ["Database", "Drug A", "Drug B", "Events", "Detectable hazard ratio"]
    assert [row[0] for row in rows[1:]] == [
        "Stroke",
        "A",
        "B",
        "Pooled",
        "Gout",
        "A",
        "B",
        "Pooled",
    ]
    assert [row[3] for row in rows[6:]] == ["90", "<16", "<106"]


@pytest.mark.parametrize("direction", ["increase", "decrease"])
def test_a_bound_is_rounded_so_that_it_stays_true(direction):
    rows = [{"subgroup": f"g{limit}", "total_events": f"<{limit}"} for limit in range(60, 72)]
    ratio = 1.5 if direction == "increase" else 0.6
    plan = unchecked_plan(listed(rows, STROKE | {"direction": None, "hazard_ratio": ratio}))
    shown = rows_of(table_named(plan, "comparisons"))[1:]
    for row, (*_, power, effect) in zip(plan.comparisons, shown, strict=True):
        assert 0 <= float(power.removeprefix("<").removesuffix("%")) - 100 * row.power < 0.1
        if direction == "increase":
            assert 0 <= row.detectable_effect - float(effect.removeprefix(">")) < 0.01
        else:
            assert 0 <= float(effect.removeprefix("<")) - row.detectable_effect < 0.001


def test_the_limit_of_a_masked_count_never_stands_as_the_count():
    plan = unchecked_plan(listed([{"total_events": "<77"}], phi=0.9))
    whole = all_text(document_of(plan, "sap").blocks)
    assert "fewer than 77 expected events" in whole
    assert not re.search(r"(?<![<\d.,])(?<!fewer than )77(?![\d.,%])", whole)
    examples = [t for t in tables(document_of(plan).blocks) if "sensitivity" in t.anchor]
    assert examples
    assert all("masked counts at their limits" in text(table.caption) for table in examples)


def test_the_count_of_what_can_be_detected_agrees_with_schoenfeld():
    """With equal groups, a ratio h needs about 4 (1.96 + 0.84)^2 / log(h)^2 events."""
    events = [30, 110, 130, 400, 900]
    plan = unchecked_plan(listed([{"subgroup": str(n), "total_events": n} for n in events]))
    enough = [sum(n > 4 * 2.8**2 / math.log(ratio) ** 2 for n in events) for ratio in (1.5, 2)]
    assert enough == [2, 4]
    assert "two can detect a ratio of 1.5 and four can detect a ratio of 2" in page_text(plan)


def test_each_empty_cell_gives_its_own_reason():
    rows = [
        {"subgroup": "a", "total_events": 200},
        {"subgroup": "b", "total_events": 0},
        {"subgroup": "c", "total_events": 3, "n_treated": "<5"},
    ]
    plan = unchecked_plan(listed(rows))
    table = table_named(plan, "comparisons")
    assert rows_of(table)[2:] == [
        ["B", "5,000", "5,000", "0", "–a"],
        ["C", "–b", "5,000", "–b", "–b"],
    ]
    assert re.match("a No event is expected.* b The size of a group is masked", text(table.note))
    assert "No figure can be calculated for two of these" in page_text(plan)


def test_sizes_that_are_solved_for_are_given_as_a_range():
    """Without confounding, 5% against 10% needs 7.85 (0.0475 + 0.09) / 0.05^2 in each group."""
    rows = [{"control": "drug B"}, {"control": "drug C", "risk_treated": 0.15}]
    plan = unchecked_plan(study(BINARY, design={"phi": 1}, comparisons=rows))
    assert "to detect the effect assumed is between 275 and 864 participants" in page_text(plan)


@pytest.mark.parametrize(
    ("design", "words", "cited"),
    [
        ({}, "those of a fixed-effect meta-analysis.", None),
        ({"pooling": "random"}, "random-effects meta-analysis, when the true effect is", "Laird"),
        ({"pooling": "hartung-knapp"}, "with the Hartung–Knapp test", "Hartung J"),
        (
            {"pooling": "fixed", "between_database_sd": 0.1},
            "fixed-effect meta-analysis, when",
            None,
        ),
        ({"max_i_squared": 0.4}, "requires an I2 of at most 40%", "Higgins JPT"),
    ],
)
@pytest.mark.parametrize("table", ["comparisons", "databases"])
def test_the_rule_for_pooling_is_worded_and_disclosed(table, design, words, cited):
    label = "database" if table == "comparisons" else "name"
    rows = [{label: name, "n_treated": 900, "n_control": 2000} for name in "ABC"]
    plan = unchecked_plan(study(BINARY, design={"r": None} | design, **{table: rows}))
    assert words in page_text(plan)
    assert re.search("extension[^.]* pooled databases[^.]* peer reviewed", page_text(plan))
    assert (cited or "Liu B") in all_text(document_of(plan).blocks)


def test_a_limit_on_i_squared_comes_with_how_often_it_was_met():
    """With two databases and one true effect, I^2 <= 40% means chi-squared(1) <= 1 / 0.6."""
    rows = [{"database": name, "total_events": 400} for name in "AB"]
    page = page_text(quietly(plan_study, listed(rows, max_i_squared=0.4)))
    share = float(re.search(r"allowed pooling in ([\d.]+)%", page)[1])
    assert share == pytest.approx(100 * math.erf(math.sqrt(1 / 0.6 / 2)), abs=2.5)


def test_databases_that_are_not_pooled_have_no_pooled_figure():
    databases = [{"name": name, "n_treated": 900, "n_control": 2000} for name in "AB"]
    plan = unchecked_plan(study(BINARY, design={"r": None, "pooling": "none"}, databases=databases))
    whole = all_text(document_of(plan, "sap").blocks)
    assert "Each database is taken alone" in whole
    assert "pooled" not in whole.lower()
    assert "5,800" not in whole


def test_the_page_says_which_comparisons_the_budget_covered():
    rows = [{"subgroup": str(n), "total_events": 200 + n} for n in range(70)]
    plan = quietly(plan_study, listed(rows))
    checked = sum(row.check is not None for row in plan.comparisons)
    assert re.search(f"Within a budget of .* checked for {checked} of the 70", page_text(plan))
    assert len(table_named(plan, "check").body) == checked


def test_a_row_with_another_analysis_is_not_described_by_the_first_rows():
    rows = [{"subgroup": "old"}, {"subgroup": "young", "adjustment": "matching"}]
    page = page_text(unchecked_plan(listed(rows, BINARY, phi=0.9)))
    assert "the one described here is that for death (old)" in page
    assert "extension to matching" in page


@pytest.mark.parametrize(
    ("count", "on_page", "is_printed"),
    [(20, "comparisons", True), (21, "summary", True), (1001, "summary", False)],
)
def test_a_long_table_leaves_the_page_and_a_longer_one_the_appendix(count, on_page, is_printed):
    document = document_of(many(count))
    page = page_blocks(document)
    assert [table.anchor for table in tables(page)] == [f"table-{on_page}"]
    assert len(" ".join(paragraphs(page)[:3]).split()) < 350
    lengths = {table.anchor: len(table.body) for table in tables(document.blocks)}
    assert lengths.get("table-comparisons") == (count if is_printed else None)
    assert ("spreadsheet" in all_text(document.blocks)) != is_printed


def test_a_summary_accounts_for_every_comparison():
    rows = rows_of(table_named(many(1001), "summary"))[1:]
    counts = [["1,000 or more", "41"], ["100 to 999", "900"], ["30 to 99", "60"]]
    assert [row[:2] for row in rows] == counts


def test_a_plot_of_too_many_rows_counts_them_on_each_side():
    rows = [{"subgroup": str(n), "total_events": 4 * n} for n in range(4, 54)]
    plan = unchecked_plan(listed(rows, STROKE | {"direction": None}))
    dots = effect_charts.detectable_effects_chart(plan, {"sides": "both"}).dots
    effects = [
        e for row in plan.comparisons for e in (row.detectable_effect, row.detectable_opposite)
    ]
    assert len(dots) == sum(effect is not None for effect in effects)
    for dot in dots:
        between = [e for e in effects if e and 0 < math.log(e) / dot.x <= 1 + 1e-9]
        assert dot.y == len(between)


def test_labels_stay_text():
    hostile = f"<b>{HOSTILE}</b>"
    rows = [
        dict.fromkeys(("control", "subgroup", "database", "outcome"), f"{hostile} {n}")
        | {"total_events": 100, "source": hostile + "." * n}
        for n in range(2)
    ]
    plan = unchecked_plan(listed(rows, STROKE | {"name": f"{hostile} 0"}, phi=0.9))
    for layout in ("short", "sap"):
        whole = all_text(document_of(plan, layout).blocks)
        assert whole.count("{{ 7*7 }}") == whole.count(hostile) > 8
        assert "&amp;" not in whole


def test_no_marker_or_headline_passes_one_row_off_as_the_study():
    plan = two_outcomes_in_two_databases()
    loaded = load_study(plan.study)
    figures = inline_figures(StudyView(loaded, plan, Sentences()))
    assert {name for name, figure in figures.items() if figure} == {"answer", "claim"}
    preview = build_preview(loaded, checked=False)
    assert re.fullmatch(r"Hazard ratio of 1\.\d+", preview.headline)
    assert preview.claim.endswith("in one of two comparisons")
    assert ("<106 to 500", "events in each") in preview.figures


def test_a_house_template_rewords_a_list(tmp_path):
    stamp = "{# pspower templates, version 2. #}"
    (tmp_path / "basis.j2").write_text(stamp + "{% block blinded_events %}Blind.{% endblock %}")
    document = document_of(two_outcomes_in_two_databases(), template_dir=tmp_path)
    assert " Blind. " in all_text(document.blocks)


def test_the_example_has_its_pooled_rows_on_one_page():
    loaded = example_study("feasibility")
    unchecked = loaded.model_copy(
        update={"design": loaded.design.model_copy(update={"check": False})}
    )
    plan = quietly(plan_study, unchecked)
    (table,) = tables(page_blocks(document_of(plan)))
    assert rows_of(table)[1][:5] == ["Serious infection", "Drug B", "27,790", "61,860", "3,356"]
    assert len(table.body) == 8
    assert "Source to be provided" not in all_text(document_of(plan).blocks)


def test_many_confounded_outcomes_share_one_sentence_in_the_method():
    outcomes = [
        BINARY | {"name": f"harm {n}", "confounding_ratio": 1 + n / 10} for n in range(1, 5)
    ]
    whole = all_text(document_of(unchecked_plan(study(*outcomes))).blocks)
    assert re.findall("would be (.*?) times that in the control", whole) == ["1.10 to 1.40"]


def test_a_margin_of_superiority_keeps_its_sign_beside_one_of_non_inferiority():
    risks = {"risk_control": 0.2, "risk_treated": 0.15, "margin": 0.02, "better": "lower"}
    rows = [{"subgroup": "men", "margin": 0.02}, {"subgroup": "women", "margin": -0.02}]
    plan = unchecked_plan(listed(rows, {"name": "stroke", "type": "binary"} | risks))
    _, men, women = rows_of(table_named(plan, "comparisons"))
    assert "−5 percentage points; margin 2" in men
    assert "−5 percentage points; margin −2" in women


PRESSURE = {"name": "pressure", "type": "continuous", "unit": "mmHg", "sd": 10, "difference": 5}


def test_each_row_is_shown_with_its_own_margin_when_the_lead_tests_superiority():
    rows = [{"subgroup": f"g{margin}", "margin": margin} for margin in (-1, -3, 2)]
    plan = unchecked_plan(listed(rows, PRESSURE | {"better": "higher"}))
    shown = [row[-1] for row in rows_of(table_named(plan, "comparison-inputs"))[1:]]
    assert shown == ["Margin: −1 mmHg", "Margin: −3 mmHg", "Margin: 2 mmHg"]


def test_the_table_of_assumptions_gives_a_margin_of_superiority_on_the_better_side():
    plan = unchecked_plan(study(PRESSURE | {"better": "higher", "margin": -1}))
    assumptions = [row[:2] for row in rows_of(table_named(plan, "assumptions"))]
    assert ["Margin of superiority", "1 mmHg"] in assumptions


def test_an_amendment_gives_the_changed_rows_own_margin_of_superiority():
    def with_margin(margin):
        rows = [{"subgroup": "men", "margin": -1}, {"subgroup": "women", "margin": margin}]
        return listed(rows, PRESSURE | {"better": "higher"}, check=False)

    assert "−2 mmHg → −3 mmHg" in str(quietly(diff_studies, with_margin(-2), with_margin(-3)))


def test_a_row_without_an_answer_does_not_take_the_units_of_another_outcome():
    stated = listed([{"outcome": "stroke"}], BINARY | {"name": "stroke"})
    stated["outcomes"].append(PRESSURE | {"role": "secondary"})
    masked = {"outcome": "pressure", "n_treated": "<11", "n_control": 500}
    stated["comparisons"].append(masked | {"margin": 3, "better": "higher"})
    *_, pressure = rows_of(table_named(unchecked_plan(stated), "comparison-inputs"))
    assert pressure[-1].startswith("Non-inferiority margin: 3;")


def test_only_a_row_with_a_confounding_ratio_has_its_risk_called_adjusted():
    rows = [
        {"subgroup": "men", "risk_control": 0.2, "confounding_ratio": 1.2},
        {"subgroup": "women", "risk_control": 0.25},
    ]
    plan = unchecked_plan(listed(rows, BINARY, phi=0.9))
    _, men, women = rows_of(table_named(plan, "comparison-inputs"))
    assert "Adjusted risk under the control treatment: 20%" in men[-1]
    assert women[-1] == "Risk in the control group: 25%"


def test_two_comparisons_are_both_checked():
    rows = [{"subgroup": name, "total_events": 400} for name in ("men", "women")]
    assert "checked for both comparisons" in page_text(quietly(plan_study, listed(rows)))
