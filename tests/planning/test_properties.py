"""What must hold of every plan, over seeded studies of every kind and layout."""

import copy
import math
import re

import pytest
from generated import generated_study
from support import EXAMPLES, prose, quietly

import pspower
from pspower import InputError, plan_study
from pspower.planning.build import plan_from_evidence

pytestmark = pytest.mark.slow

SEEDS = range(1000, 1130)
EFFECTS = ("difference", "effect_size", "risk_treated", "risk_ratio", "odds_ratio", "hazard_ratio")
MIRRORS = {"ATT": "ATC", "ATC": "ATT", "higher": "lower", "lower": "higher"}


@pytest.fixture(scope="module")
def planned():
    """Return each generated study that has an answer, with its plan."""
    pairs = []
    for source in map(generated_study, SEEDS):
        if "pilot" in source:
            source["pilot"]["file"] = str(EXAMPLES / source["pilot"]["file"])
        if plan := answered(source):
            pairs.append((source, plan))
    assert len(pairs) > 0.9 * len(SEEDS)
    return pairs


def answered(source, make_plan=plan_study):
    """Return the plan, or None if the study is refused."""
    try:
        return make_plan(source)
    except InputError:
        return None


def brief_plan(source):
    """Return a plan without the check and most tables, for a rerun that looks at neither."""
    return plan_from_evidence(pspower.load_study(source), None, (), brief=True)


def by_formula(planned):
    """Return the studies and plans that rest on neither a pilot nor a simulation."""
    return [(s, plan) for s, plan in planned if not s.keys() & {"pilot", "simulation"}]


def alone(source, index):
    """Return a study of one outcome only, with its design and outcome tables to change in place."""
    outcome, design = copy.deepcopy((source["outcomes"][index], source["design"]))
    if outcome.pop("role") == "secondary":
        design.pop("comparisons", None)
    if outcome["type"] == "time-to-event":
        design = {k: v for k, v in design.items() if k not in ("calibration", "propensity")}
    design["check"] = False
    return {"format": 1, "design": design, "outcomes": [outcome]}, design, outcome


def fix_size(design, outcome, size):
    design["sample_size"] = size
    outcome.pop("ci_half_width", None)


def move(outcome, key, value, *, holds_treated=False):
    """Change one value as the manual says that a table does."""
    if key == "risk_control" and "risk_treated" in outcome:
        outcome["risk_treated"] += value - outcome[key]
    if "event_rate_treated" in outcome and key in ("hazard_ratio", "event_rate_control"):
        if key == "hazard_ratio":
            growth = value / outcome.get(key, 1)
        else:
            growth = 1 if holds_treated else math.log1p(-value) / math.log1p(-outcome[key])
        outcome["event_rate_treated"] = 1 - (1 - outcome["event_rate_treated"]) ** growth
    outcome[key] = value


def test_the_printed_call_gives_the_sections_figure(planned):
    kinds = set()
    for _, plan in planned:
        for figures in plan.outcomes:
            result = quietly(eval, figures.python_call, {"pspower": pspower})
            effect = "hazard_ratio" if figures.is_ratio else "difference"
            column, expected = {
                "size": ("sample_size", figures.required_sample_size),
                "power": ("power", figures.power),
                "detectable effect": (effect, figures.detectable_effect),
                "half-width": ("achieved_half_width", figures.ci_half_width),
            }[figures.call_gives]
            assert result[column] == pytest.approx(expected, rel=1e-9), figures.python_call
            kinds.add(figures.call_gives)
        if required := plan.outcomes[plan.lead_outcome].required_sample_size:
            assert required == plan.sample_size
    assert len(kinds) == 4


def test_a_cell_equals_a_rerun_with_its_inputs(planned):
    seen = set()
    for source, plan in by_formula(planned):
        examined = plan.outcomes[plan.sensitivity.outcome]
        for table in plan.sensitivity.tables.values():
            cell = table.cells[-1][-1]
            if cell.value is None:
                continue
            rerun, design, outcome = alone(source, plan.sensitivity.outcome)
            design.pop("c_statistic", None)
            design["phi"] = plan.scores.phi
            if cell.measure not in ("sample_size", "enrollment"):
                fix_size(design, outcome, plan.sample_size)
            for key, value in ((table.row_key, cell.row), (table.column_key, cell.column)):
                if key in ("phi", "r", "estimand", "sample_size"):
                    design[key] = value
                elif (key and value != 1.0) or key not in (None, "event_rate_control"):
                    is_listed = "treated-rate" in plan.sensitivity.tables
                    move(outcome, key, value, holds_treated=is_listed)
            if table.row_key == "confounding_ratio":
                outcome.pop("rho2", None)
            if design["estimand"] != "trimmed":
                design.pop("trim", None)
            replanned = brief_plan(rerun)
            figures = replanned.outcomes[0]
            expected = getattr(
                replanned if hasattr(replanned, cell.measure) else figures, cell.measure
            )
            if cell.measure == "detectable_effect" and figures.hypothesis != examined.hypothesis:
                expected = figures.detectable_opposite
            assert cell.value == pytest.approx(expected, rel=1e-7), (source, table.column_key)
            seen.add(table.column_key or table.row_key)
    assert {"hazard_ratio", "event_rate_control", "risk_control", "median_control", "r"} <= seen


def test_a_detectable_effect_once_entered_has_the_target_power(planned):
    count = 0
    for source, plan in by_formula(planned):
        for index, figures in enumerate(plan.outcomes):
            for effect in filter(None, (figures.detectable_effect, figures.detectable_opposite)):
                rerun, design, outcome = alone(source, index)
                fix_size(design, outcome, plan.sample_size)
                if figures.type == "time-to-event":
                    move(outcome, "hazard_ratio", effect)
                elif figures.type == "binary":
                    outcome.update(dict.fromkeys(EFFECTS[2:5]))
                    outcome["risk_treated"] = outcome["risk_control"] + effect
                else:
                    outcome["effect_size" if "effect_size" in outcome else "difference"] = effect
                power = brief_plan(rerun).outcomes[0].power
                assert power == pytest.approx(design.get("power", 0.8), abs=1e-6), rerun
                count += 1
    assert count > 200


def as_risks(outcome, figures):
    for key in EFFECTS:
        outcome.pop(key, None)
    outcome["risk_treated"] = figures.risk_treated


def recoded(design, outcome, figures):
    """Count the outcome the other way, as survival for death. Return False if it cannot be."""
    if figures.type == "time-to-event":
        return False
    if figures.type == "binary":
        as_risks(outcome, figures)
        outcome.update({key: 1 - outcome[key] for key in ("risk_treated", "risk_control")})
    else:
        outcome.update({key: -outcome[key] for key in EFFECTS if key in outcome})
    return True


def exchanged(design, outcome, figures):
    """Call the controls treated. Return False if the formula singles out the controls."""
    if outcome.get("binary_variance") == "control" or "trim" in design:
        return False
    design.update(r=1 - design["r"], estimand=MIRRORS.get(design["estimand"], design["estimand"]))
    if figures.type == "time-to-event":
        kept = {key: outcome[key] for key in ("name", "type", "method") if key in outcome}
        outcome.clear()
        outcome.update(kept, hazard_ratio=1 / figures.effect)
        outcome.update(event_rate_treated=figures.event_rate_control)
        outcome.update(event_rate_control=figures.event_rate_treated)
    elif figures.type == "binary":
        as_risks(outcome, figures)
        outcome.update(risk_treated=outcome["risk_control"], risk_control=figures.risk_treated)
    else:
        recoded(design, outcome, figures)
        if "sd_treated" in outcome:
            outcome.update(sd_treated=outcome["sd_control"], sd_control=outcome["sd_treated"])
    return True


@pytest.mark.parametrize("change", [recoded, exchanged])
def test_recoding_or_exchanging_the_groups_changes_nothing(planned, change):
    count = 0
    for source, plan in by_formula(planned):
        figures = plan.outcomes[plan.lead_outcome]
        rerun, design, outcome = alone(source, plan.lead_outcome)
        if figures.effect is None or not change(design, outcome, figures):
            continue
        if "better" in outcome:
            outcome["better"] = MIRRORS[outcome["better"]]
        if "margin" in outcome and not answered(rerun, brief_plan):
            continue  # The margin now passes a risk of 0.
        replanned = brief_plan(rerun)
        other = replanned.outcomes[0]
        assert (replanned.sample_size, other.power, other.ci_half_width, replanned.inflation) == (
            pytest.approx(
                (plan.sample_size, figures.power, figures.ci_half_width, plan.inflation), rel=1e-6
            )
        ), rerun
        assert [doubt.code for doubt in other.doubts] == [doubt.code for doubt in figures.doubts]
        count += 1
    assert count > 40


def test_no_impossible_number_is_stated_as_a_fact(planned):
    for source, plan in planned:
        sizes = {method.name: method.ci_half_width for method in plan.methods}
        assert sizes.get("design-effect", 0) >= sizes.get("z-test", 0) * (1 - 1e-9)
        for figures in plan.outcomes:
            shares = (
                figures.risk_treated,
                figures.event_rate_treated,
                figures.event_rate_control,
                figures.power,
            )
            assert all(0 <= share <= 1 for share in shares if share is not None)
        if plan.retained:
            assert plan.retained.treated <= plan.expected_treated
            assert plan.retained.control <= plan.expected_control
        text = prose(source).replace(",", "")
        points = re.findall(r"([\d.]+)(?: to −?[\d.]+)? percentage points", text)
        assert max(map(float, points), default=0) <= 100, source
        factors = re.findall(r"hence the size by (\d[\d.]*\d)", text)
        assert min(map(float, factors), default=1) >= 1, source
        assert not re.findall(r".{20}(?:\bnan\b|\binf\b| [.;] |\.\.|\(\)).{9}", text), source
