"""Each row of a list of comparisons has the figures that it would have as a study of its own."""

import json
from dataclasses import asdict

import pytest
from support import study

from pspower import NoAnswerError, plan_study, power_ps

HAZARD = {
    "name": "stroke",
    "type": "time-to-event",
    "rate_control": 0.02,
    "mean_follow_up": "2 years",
}
RISK = {"name": "death", "type": "binary", "measure": "risk-ratio", "risk_control": 0.1}
MEAN = {"name": "pain", "type": "continuous", "sd": 10}
COUNT = {"name": "falls", "type": "count", "rate_control": 0.3, "follow_up": "1 year"}
HORIZON = {"name": "relapse", "type": "time-to-event", "measure": "difference"} | {
    "horizon": "2 years",
    "risk_control": 0.2,
}
MOSTLY_TREATED = {"n_treated": 5200, "n_control": 900}
MOSTLY_CONTROLS = {"n_treated": 700, "n_control": 6100}
FIGURES = (
    "power",
    "detectable_effect",
    "detectable_opposite",
    "ci_half_width",
    "required_sample_size",
)


def listed(rows, *outcomes, **design):
    design = {"r": None, "check": False} | design
    return study(*(outcomes or [HAZARD]), design=design, comparisons=rows)


def alone(outcome, **design):
    return plan_study(study(outcome, design={"r": None, "check": False} | design))


def assert_same_figures(row, outcome):
    for name in FIGURES:
        expected = getattr(outcome, name)
        assert getattr(row, name) == (expected and pytest.approx(expected, rel=1e-7)), name
    events = outcome.with_outcome if outcome.expected_events is None else outcome.expected_events
    assert row.expected_events == events


@pytest.mark.parametrize("adjustment", ["weighting", "matching", "stratification"])
@pytest.mark.parametrize(
    ("outcome", "first", "second"),
    [
        (HAZARD, {"hazard_ratio": 0.7}, {"hazard_ratio": 1.6, "rate_control": 0.05}),
        (RISK, {"risk_ratio": 1.3, "risk_control": 0.3}, {"risk_ratio": 0.6}),
        (MEAN, {"difference": -2}, {"difference": 1, "sd": 4}),
        (COUNT, {"rate_ratio": 1.2, "follow_up": "6 months"}, {"rate_ratio": 0.8}),
        (HORIZON, {"risk_treated": 0.15}, {"risk_treated": 0.3, "horizon": "3 years"}),
    ],
    ids=["hazard", "risk", "mean", "count", "horizon"],
)
def test_a_row_has_the_figures_of_its_own_study(outcome, first, second, adjustment):
    designs = [MOSTLY_TREATED | {"phi": 0.95}, MOSTLY_CONTROLS | {"c_statistic": 0.72}] * 2
    own_values = [first, second, second, first]
    rows = [
        {"subgroup": f"group {number}"} | design | values
        for number, (design, values) in enumerate(zip(designs, own_values, strict=True))
    ]
    plan = plan_study(listed(rows, outcome, adjustment=adjustment))

    for row, design, values in zip(plan.comparisons, designs, own_values, strict=True):
        expected = alone(outcome | values, adjustment=adjustment, **({"phi": None} | design))
        assert_same_figures(row, expected.outcomes[0])
        assert row.matched_control == expected.matched_control


def test_a_row_without_sizes_has_its_size_solved_for():
    rows = [{"control": "B", "r": 0.3}, {"control": "C", "r": 0.7, "phi": 0.85, "power": 0.9}]
    first, second = plan_study(listed(rows, MEAN | {"difference": 2})).comparisons

    assert first.required_sample_size == power_ps(0.2, r=0.3, phi=0.9, power=0.8).sample_size
    assert second.required_sample_size == power_ps(0.2, r=0.7, phi=0.85, power=0.9).sample_size
    assert second.n_treated + second.n_control == second.required_sample_size
    assert second.power == pytest.approx(0.9, abs=1e-3)


def test_a_row_with_one_group_has_the_other_solved_for():
    outcome = MEAN | {"difference": 2}
    (row,) = plan_study(listed([{"n_control": 2000}], outcome)).comparisons
    assert row.n_treated == alone(outcome, n_control=2000).expected_treated


def test_a_row_may_have_another_adjustment_than_the_design():
    rows = [
        {"subgroup": "strata"} | MOSTLY_CONTROLS,
        {"subgroup": "pairs", "adjustment": "matching"} | MOSTLY_CONTROLS,
    ]
    _, pairs = plan_study(listed(rows, adjustment="stratification", strata=10)).comparisons
    expected = alone(HAZARD, adjustment="matching", **MOSTLY_CONTROLS)
    assert pairs.ci_half_width == pytest.approx(expected.outcomes[0].ci_half_width)


@pytest.mark.parametrize(
    ("person_years", "half_width"),
    [({"person_years_treated": 9000, "person_years_control": 1500}, 0.4045), ({}, 0.3201)],
)
def test_each_group_has_its_own_follow_up(person_years, half_width):
    row = {"n_treated": 9000, "n_control": 3000, "total_events": 200} | person_years
    (planned,) = plan_study(listed([row], phi=1)).comparisons
    assert planned.ci_half_width == pytest.approx(half_width, abs=5e-5)


def test_a_row_that_names_no_outcome_serves_each_and_a_new_name_takes_the_first():
    rows = [{"control": "B"} | MOSTLY_TREATED, {"control": "C", "outcome": "TIA"} | MOSTLY_TREATED]
    plan = plan_study(listed(rows, HAZARD, RISK | {"role": "secondary"}))

    assert [row.outcome for row in plan.comparisons] == ["stroke", "death", "TIA"]
    assert plan.comparisons[2].ci_half_width == plan.comparisons[0].ci_half_width
    assert [outcome.role for outcome in plan.outcomes] == ["primary", "secondary"]
    assert plan.familywise_error_bound == 0.1


def test_the_level_is_split_among_primary_outcomes_only():
    source = listed([MOSTLY_TREATED], HAZARD, RISK | {"role": "secondary"}, comparisons=5)
    assert [row.sig_level for row in plan_study(source).comparisons] == [0.01, 0.05]


# Blinding, masks and zeros.


def test_events_by_group_leave_only_their_sum():
    def plan_with(treated, control):
        row = MOSTLY_TREATED | {"events_treated": treated, "events_control": control}
        return plan_study(listed([row]))

    one, other = plan_with(217, 31), plan_with(31, 217)
    assert one.to_json() == other.to_json()
    assert one.study["comparisons"][0]["total_events"] == 248
    assert "events_treated" not in one.to_json()


def test_a_masked_count_gives_a_bound_that_no_true_count_beats():
    def row_with(events):
        row = MOSTLY_CONTROLS | {"events_treated": events, "events_control": 11}
        return plan_study(listed([row], direction="increase")).comparisons[0]

    masked = row_with("<5")
    assert masked.is_bound
    assert masked == row_with(-5)
    for events in (1, 4):
        exact = row_with(events)
        assert not exact.is_bound
        assert exact.detectable_effect > masked.detectable_effect


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        ({"total_events": 0}, "no-events"),
        ({"n_treated": "<5", "total_events": "<5"}, "masked-size"),
        ({"n_treated": 11, "n_control": 11, "total_events": "<22"}, "masked-events"),
        ({"n_control": 0, "total_events": 3}, "empty-group"),
        ({"total_events": 9, "person_years_treated": 0, "person_years_control": 5}, "no-follow-up"),
    ],
)
def test_a_row_with_no_answer_says_why_and_spares_the_others(counts, reason):
    rows = [{"control": "B"} | MOSTLY_TREATED | counts, {"control": "C"} | MOSTLY_TREATED]
    plan = plan_study(listed(rows))
    empty, full = plan.comparisons

    assert (empty.reason, empty.detectable_effect, empty.ci_half_width) == (reason, None, None)
    assert full.reason is None
    assert plan.lead_comparisons == (1,)
    json.loads(plan.to_json())


def test_a_list_in_which_nothing_has_an_answer_is_refused():
    with pytest.raises(NoAnswerError, match="No comparison has an answer"):
        plan_study(listed([MOSTLY_TREATED | {"total_events": 0}]))


def test_a_refused_list_names_the_row_whose_reason_it_gives():
    rows = [{"control": "B", "n_treated": 1, "n_control": 5}, {"control": "C"} | MOSTLY_TREATED]
    impossible = RISK | {"risk_control": 0.6, "risk_ratio": 2}
    with pytest.raises(NoAnswerError, match=r"In comparisons\[2\], the treated risk"):
        plan_study(listed(rows, impossible))


def test_a_list_of_masked_events_for_a_difference_is_told_to_use_a_ratio():
    rows = [MOSTLY_TREATED | {"total_events": "<5"}]
    with pytest.raises(NoAnswerError, match=r"a `?measure`? that is a ratio"):
        plan_study(listed(rows, RISK | {"measure": "difference"}))
    assert plan_study(listed(rows, RISK)).comparisons[0].is_bound


def test_many_rows_with_one_doubt_get_one_warning_with_their_names():
    rows = [
        {"subgroup": f"aged {age}", "total_events": 12, "source": "counts"} | MOSTLY_TREATED
        for age in range(30, 90, 10)
    ]
    (line,) = (line for line in plan_study(listed(rows)).warnings if "fewer than 10 events" in line)
    assert line.startswith("For aged 30, aged 40, aged 50, aged 60 and 2 more: ")


@pytest.mark.parametrize(
    ("outcome", "design"),
    [
        (HAZARD | {"hazard_ratio": 0.7}, {"phi": None, "c_statistic": 0.7}),
        (HAZARD, {"adjustment": "stratification", "trim": [0.3, 0.7], "trim_scale": "preference"}),
        (RISK | {"risk_ratio": 1.4}, {"adjustment": "matching", "controls_per_treated": 2}),
        (COUNT | {"rate_ratio": 1.3}, {"estimand": "ATT"}),
    ],
    ids=["weights", "strata", "risk", "count"],
)
@pytest.mark.parametrize("has_events", [True, False])
def test_a_row_of_counts_has_the_same_figures_wherever_it_stands(outcome, design, has_events):
    """The first row is planned as a study of its own, and the others are made from the first."""
    rows = [{"subgroup": "one"} | MOSTLY_TREATED, {"subgroup": "other"} | MOSTLY_CONTROLS]
    if has_events:
        rows[0] |= {"total_events": 300, "person_years_treated": 7000, "person_years_control": 600}
        rows[1] |= {"total_events": 450, "person_years_treated": 400, "person_years_control": 9000}
    forward = plan_study(listed(rows, outcome, **design)).comparisons
    backward = plan_study(listed(rows[::-1], outcome, **design)).comparisons

    for one, other in zip(forward, reversed(backward), strict=True):
        for name, value in asdict(one).items():
            expected = pytest.approx(value, rel=1e-8) if isinstance(value, float) else value
            assert getattr(other, name) == expected, name
