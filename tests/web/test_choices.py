"""Each design can be reached by the page's choices, and says what its values come to."""

import numpy as np
import pytest
from scipy import special
from support import BINARY, EXAMPLES, SURVIVAL, exact_law, ps, study, text_of

import pspower
from pspower.core.score_laws.c_statistic import c_statistics_from_overlaps

TIMED = {"type": "time-to-event"}
MATCHED = {"design.adjustment": "matching"}
RHC = EXAMPLES / "rhc.toml"


# The sizes are the check values of the designs, which come from outside the page.
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (
            {"binary.effect": "risk_ratio", "binary.measure": "risk-ratio"},
            "2,447 participants",
        ),
        (
            {"binary.measure": "odds-ratio", "design.r": "30%", "design.estimand": "ATT"},
            "3,020 participants",
        ),
        (
            MATCHED | {"design.r": "0.4", "design.phi": "0.85"},
            "903 + 903 treated + controls matched",
        ),
        (
            {
                "binary.measure": "risk-ratio",
                "binary.effect": "risk_ratio",
                "binary.risk_ratio": "1",
            }
            | {"aim": "non-inferiority", "binary.margin": "3", "binary.better": "lower"}
            | {"binary.risk_control": "1%", "design.r": "0.2", "design.estimand": "ATT"},
            "5,058 participants for 80% power to rule out a risk ratio of 3.00",
        ),
        (
            {
                "type": "count",
                "count.dispersion": "0.5",
                "design.r": "0.3",
                "design.estimand": "ATO",
            },
            "1,741 participants",
        ),
        (  # two arms of a trial: 1,806 by the textbook's formula
            MATCHED | {"design.already_matched": "true"},
            "1,806 participants",
        ),
    ],
)
def test_a_design_has_its_known_size(visit, changes, expected):
    assert expected in visit().answer(changes | {"design.calibration": "exact"})


@pytest.mark.parametrize(
    ("changes", "design"),
    [
        ({"sizes": "total"}, {"r": 0.5, "phi": 0.9, "sample_size": 2000}),
        ({"sizes": "groups"}, {"phi": 0.9, "n_treated": 2000, "n_control": 4000}),
        ({"sizes": "controls", "overlap": "c_statistic"}, {"phi": 0.9, "n_control": 4000}),
        ({"sizes": "treated"}, {"phi": 0.9, "n_treated": 2000}),
        ({"sizes": "databases"}, {"phi": 0.9}),
        ({"overlap": "c_statistic", "design.c_statistic": "0.7"}, {"r": 0.5, "c_statistic": 0.7}),
        ({"design.controls_per_treated": "4", "design.strata": "9"}, {"r": 0.5, "phi": 0.9}),
        (
            MATCHED | {"design.estimand": "trimmed", "design.trim": "0.2, 0.8"},
            {"r": 0.5, "phi": 0.9, "adjustment": "matching"},
        ),
        (
            {"design.adjustment": "stratification", "design.already_matched": "true"}
            | {"design.strata": "10"},
            {"r": 0.5, "phi": 0.9, "adjustment": "stratification", "strata": 10},
        ),
    ],
)
def test_only_the_fields_of_what_is_chosen_count(visit, changes, design):
    page = visit()
    assert page.saved(changes)["design"] == design
    assert page.update(changes)["html"]


@pytest.mark.parametrize("kind", ["continuous", "binary", "count", "time-to-event"])
@pytest.mark.parametrize("adjustment", ["", "matching", "stratification"])
def test_every_first_choice_leads_to_an_answer(visit, kind, adjustment):
    page = visit()
    for sizes in ("free", "total", "groups", "databases", "controls", "treated"):
        question = "effect" if sizes == "groups" else "power"
        changes = {"type": kind, "design.adjustment": adjustment, "sizes": sizes}
        assert page.update(changes | {"question": question})["errors"] == {}, sizes


@pytest.mark.parametrize(
    ("changes", "blank"),
    [
        ({"sizes": "groups", "design.n_treated": ""}, "design.n_treated"),
        ({"aim": "equivalence"}, "binary.equivalence_margin"),
        (TIMED | {"time-to-event.baseline": "total_events"}, "time-to-event.total_events"),
        ({"target": "precision"}, "binary.ci_half_width"),
        ({"overlap": "c_statistic", "design.c_statistic": ""}, "design.c_statistic"),
        ({"binary.effect": "odds_ratio", "binary.odds_ratio": ""}, "binary.odds_ratio"),
        ({"type": "continuous", "continuous.effect": "effect_size"}, "continuous.effect_size"),
        ({"sizes": "databases", "databases.7.name": "C", "databases.7.n_treated": "90"},
         "databases.7.n_control"),
        ({"sizes": "databases", "overlaps": "own", "databases.1.c_statistic": "0.7"},
         "databases.2.c_statistic"),
    ],
)  # fmt: skip
def test_a_blank_is_asked_for_where_it_is_and_never_means_another_study(visit, changes, blank):
    page = visit()
    row = {"databases.7.overlap": "c_statistic"}
    assert page.update(changes | row)["page"]["errors"] == {blank: "Fill this in."}


def test_the_databases_table_has_the_plans_figures(visit):
    plan = pspower.plan_study(EXAMPLES / "matched.toml")
    shown = text_of(visit(EXAMPLES / "matched.toml").update()["html"].encode())
    for database in plan.databases:
        [outcome] = database.outcomes
        matched = f"{database.matched_treated:,} + {database.matched_control:,}"
        figures = f"{outcome.expected_events} {outcome.detectable_effect:.3f}"
        assert f"{database.name} {matched} {figures}" in shown


@pytest.mark.parametrize("r", [0.02, 0.3, 0.5, 0.9])
@pytest.mark.parametrize("phi", [0.7, 0.9, 0.99])
def test_the_equivalent_c_statistic_is_the_area_under_the_roc_curve(r, phi):
    mean, sd = exact_law(r, phi)
    nodes = np.linspace(-9, 9, 20_001)
    scores, mass = special.expit(mean + sd * nodes), np.exp(-(nodes**2) / 2)
    treated, control = (x / x.sum() for x in (mass * scores, mass * (1 - scores)))
    area = treated @ (control.cumsum() - control / 2)
    assert c_statistics_from_overlaps(r, [phi, 1], 0.99) == pytest.approx([area, 0.5], abs=2e-4)


def test_each_way_of_stating_a_value_shows_and_prepares_the_others(visit):
    reply = visit().update({"binary.risk_treated": "10%"})["page"]
    odds_ratio = (0.1 / 0.9) / (0.2 / 0.8)
    note = f"The same as a risk ratio of 0.500 or an odds ratio of {odds_ratio:.3f}."
    assert reply["notes"]["binary.risk_treated"] == note
    assert float(reply["equivalents"]["binary.odds_ratio"]) == pytest.approx(odds_ratio, 1e-3)
    c = float(reply["equivalents"]["design.c_statistic"])
    assert (
        f"Moderate overlap: the same as a c-statistic of {c:.2f}." == reply["notes"]["design.phi"]
    )
    assert ps(phi=None, c_statistic=c).sample_size == pytest.approx(ps().sample_size, 0.005)
    standardized = visit().update({"type": "continuous"})["page"]["equivalents"]
    assert standardized["continuous.effect_size"] == "-0.2"


def test_a_rate_is_shown_per_thousand_and_gives_the_share_with_an_event(visit):
    notes = visit().update(TIMED | {"time-to-event.baseline": "rate_control"})["page"]["notes"]
    assert notes["time-to-event.rate_control"] == "That is 50 per 1,000 person-years."
    assert f"{1 - 0.9**0.75:.2%} of the treated and 10.0%" in notes["time-to-event.hazard_ratio"]


@pytest.mark.parametrize(
    ("changes", "share"),
    [
        ({"time-to-event.hazard_ratio": "0.5"}, 1 - 0.7**0.5),
        ({"time-to-event.event_rate_control": "10%"}, 1 - 0.9**0.75),
        ({"sizes": "total", "question": "effect"}, 0.3),
        ({"time-to-event.event_rate_treated": "0.2", "as-of.time-to-event.event_rate_treated": ""},
         0.2),
    ],
)  # fmt: skip
def test_a_stated_treated_share_follows_the_hazard_ratio(visit, changes, share):
    shares = {"event_rate_control": 0.3, "event_rate_treated": round(1 - 0.7**0.75, 6)}
    page = visit(study(SURVIVAL | shares))
    assert page.saved(changes)["outcomes"][0]["event_rate_treated"] == pytest.approx(share, 1e-3)
    assert page.update(changes)["errors"] == {}


def test_an_edited_value_flags_its_source_until_it_is_confirmed(visit):
    page, source = visit(RHC), "Estimated in that cohort by Liu, Yang and Li"
    edit = {"design.phi": "0.9"}
    assert f"given for 0.835: “{source}”" in page.update(edit)["page"]["notes"]["design.phi"]
    assert "Changed since its source was given: Overlap coefficient." in page.answer(edit)
    sources = page.saved(edit)["design"]["sources"]
    assert sources["phi"] == f"{source} [given for an earlier value; to be confirmed]"
    assert sources["attrition"] == "Planning allowance for incomplete records"
    assert page.saved(edit | {"as-of.design.sources.phi": ""})["design"]["sources"]["phi"] == source
    assert "Changed" not in page.answer({"design.phi": "83.5%", "design.attrition": "0.050"})


def test_a_source_that_was_saved_unconfirmed_is_flagged_when_the_file_is_opened(visit):
    saved = visit(RHC).saved({"design.phi": "0.9"})
    page = visit(saved)
    assert "given for an earlier value" in page.update()["page"]["notes"]["design.phi"]
    assert page.saved() == saved


def test_an_overlap_that_is_only_out_of_sight_is_not_overwritten(visit):
    page = visit(EXAMPLES / "matched.toml")
    assert "databases.1.phi" in page.update()["page"]["equivalents"]
    matched = {"design.already_matched": "true", "design.controls_per_treated": "5"}
    reply = page.update(matched)
    assert (reply["errors"], reply["page"]["equivalents"]) == ({}, {})
    assert "design.c_statistic" not in visit().update({"sizes": "controls"})["page"]["equivalents"]


def test_an_edited_count_flags_its_databases_source(visit):
    answer = visit(EXAMPLES / "matched.toml").answer({"databases.2.n_treated": "2700"})
    assert "Changed since its source was given: Claims B." in answer


@pytest.mark.parametrize(
    ("changes", "name", "note"),
    [
        (MATCHED | {"design.already_matched": "true", "sizes": "groups"},
         "design.controls_per_treated", "up to 2"),
        (TIMED | {"aim": "non-inferiority", "time-to-event.margin": "1.3"},
         "time-to-event.hazard_ratio", "not the margin"),
        (TIMED | {"time-to-event.competing": "some"},
         "time-to-event.competing_analysis", "changes nothing"),
        (TIMED | {"design.adjustment": "stratification"}, "design.estimand", "same score"),
        ({"sensitivity.odds_ratio": "0.5, 0.6"}, "sensitivity.odds_ratio", "Not used"),
    ],
)  # fmt: skip
def test_a_field_that_could_mislead_has_a_note(visit, changes, name, note):
    page = visit()
    assert note in page.update(changes)["page"]["notes"][name]
    assert name not in page.update()["page"]["notes"]


def test_a_range_stands_for_its_values(visit):
    saved = visit().saved({"sensitivity.phi": "0.7, 0.8:0.95:0.05"})
    assert saved["sensitivity"] == {"phi": [0.7, 0.8, 0.85, 0.9, 0.95]}


def test_a_source_waits_while_its_value_is_blank(visit):
    saved = visit().saved({"binary.sources.confounding_ratio": "A review"})
    assert "sources" not in saved["outcomes"][0]


def test_the_check_is_in_the_answer_with_its_remedy(visit):
    rare = SURVIVAL | {"hazard_ratio": 0.6, "event_rate_treated": None, "event_rate_control": 0.8}
    source = study(rare, design={"r": 0.8, "phi": 0.95})
    check, page = pspower.plan_study(source).outcomes[0].check, visit(source)
    assert "Checking by simulation" in page.answer()
    answer = page.answer(route="/check")
    assert f"Checked by simulation: {check.power:.1%} power" in answer
    assert f"would need {check.sample_size:,} participants" in answer
    checked = page.answer({"design.use_checked_size": "true"}, "/check")
    assert checked.startswith(f"{check.sample_size:,} participants")
    assert "Not checked" in visit(study(BINARY, design={"check": False})).answer()
