"""Seeded studies of every kind. Never change what a seed gives: stored plans come from them."""

import random

from support import PILOT


def generated_study(seed):
    """Most are valid. Every tenth rests on the synthetic pilot, and some are simulated."""
    rng = random.Random(seed)
    has_pilot, is_fixed = seed % 10 == 9, rng.random() < 0.35
    count = rng.choice([1, 1, 1, 1, 2, 3])
    makers = [rng.choice([_continuous, _binary, _time_to_event]) for _ in range(count)]
    design = _design(rng, makers, is_fixed, has_pilot)
    outcomes = []
    for index, make in enumerate(makers):
        role = rng.choice(["primary", "co-primary", "secondary"][: 3 if index else 2])
        sets_size = role != "secondary" and not is_fixed
        outcome = {"name": f"outcome {'ABC'[index]}", "role": role} | make(rng, design, sets_size)
        outcomes.append(_tied_to_pilot(outcome) if has_pilot else outcome)
    study = {
        "format": 1,
        "document": {"layout": rng.choice(["full", "full", "short", "sap"])},
        "design": design,
        "outcomes": outcomes,
    }
    if rng.random() < 0.5:
        study["study"] = {"population": "adults", "treated": "drug A", "control": "drug B"}
        study["study"] |= _maybe(rng, 0.3, intercurrent_events="Switching will be ignored")
    if rng.random() < 0.3:
        study["sensitivity"] = _lists(rng, outcomes[0], is_fixed)
    if has_pilot:
        study["pilot"] = PILOT | {"file": "synthetic-pilot.csv", "bootstrap": 10}
    if seed % 7 == 6 and design.get("phi", 1) >= 0.85 and design.get("r", 0.5) >= 0.25:
        solve = not is_fixed and rng.random() < 0.5
        study["simulation"] = {"replicates": 60, "solve": solve}
        design["terms"] = 2
    return study


def _maybe(rng, chance, **values):
    return values if rng.random() < chance else {}


def _design(rng, makers, is_fixed, has_pilot):
    estimands = ["ATE", "ATE", "ATT", "ATC", "ATO"]
    if _time_to_event not in makers:
        estimands += ["ATM", "ATEN", "trimmed"]
    design = {"estimand": rng.choice(estimands)}
    if not has_pilot:
        design["r"] = rng.choice([0.02, 0.1, 0.25, 0.381, 0.5, 0.5, 0.7, 0.9])
        design["phi"] = rng.choice([0.7, 0.82, 0.85, 0.9, 0.9, 0.93, 0.95, 0.98, 1])
        if rng.random() < 0.1:
            del design["phi"]
            design["c_statistic"] = rng.choice([0.65, 0.72])
    if is_fixed:
        design["sample_size"] = rng.choice([40, 900, 900, 5000, 40_000])
    if design["estimand"] == "trimmed":
        design |= _maybe(rng, 0.5, trim=[0.05, 0.8])
    design |= _maybe(rng, 0.3, test="one-sided")
    design |= _maybe(rng, 0.2, sig_level=rng.choice([0.025, 0.01]))
    design |= _maybe(rng, 0.3, power=0.9)
    design |= _maybe(rng, 0.15, comparisons=3)
    design |= _maybe(rng, 0.4, attrition=0.15)
    design |= _maybe(rng, 0.2, terms=rng.choice([3, 40]))
    design |= _maybe(rng, 0.3, sources={"estimand": "The protocol"})
    if set(makers) != {_time_to_event}:
        design |= _maybe(rng, 0.35, calibration="pilot" if has_pilot else "exact")
        design |= _maybe(rng, 0.2, propensity="estimated")
    return design


def _continuous(rng, design, sets_size):
    sign = rng.choice([1, -1])
    outcome = rng.choice(
        [
            {"difference": 2 * sign, "sd": 10, "unit": "kg"},
            {"difference": 0.35 * sign, "sd": 1.2},
            {"difference": 3 * sign, "sd_treated": 9, "sd_control": 14, "unit": "%"},
            {"effect_size": 0.3 * sign},
        ]
    )
    aim = _aim(rng, design, sets_size, margin=5 if "difference" in outcome else 0.6, width=0.4)
    if "difference" in outcome and _may_omit_effect(rng, aim, sets_size):
        del outcome["difference"]
    return {"type": "continuous"} | outcome | aim


def _binary(rng, design, sets_size):
    risk = rng.choice([0.004, 0.05, 0.3, 0.5, 0.9])
    step = min(risk, 1 - risk) * rng.choice([-0.5, -0.25, 0.25, 0.5])
    effects = [
        {"risk_treated": round(risk + step, 6)},
        {"risk_ratio": rng.choice([0.7, 1.08 if risk > 0.5 else 1.6])},
        {"odds_ratio": rng.choice([0.6, 1.5])},
    ]
    effect, room = rng.choice(effects), min(risk, 1 - risk)
    aim = _aim(rng, design, sets_size, margin=round(0.8 * room, 6), width=round(room / 4, 6))
    if "margin" in aim or not sets_size:
        effect = rng.choice([effect, effect, {"risk_treated": risk}, {"risk_ratio": 1}])
    if _may_omit_effect(rng, aim, sets_size):
        effect = {}
    rule = _maybe(rng, 0.2, binary_variance=rng.choice(["pooled", "control", "unpooled"]))
    return {"type": "binary", "risk_control": risk} | effect | rule | aim


def _aim(rng, design, sets_size, margin, width):
    aim = _maybe(rng, 0.2, margin=margin, better=rng.choice(["higher", "lower"]))
    if sets_size:
        aim |= _maybe(rng, 0.15, ci_half_width=width)
    aim |= _maybe(rng, 0.5, rho2=rng.choice([0, 0.02, 0.1]))
    if design.get("propensity") == "estimated" or rng.random() < 0.1:
        aim["r_squared"] = 0.15
    return aim


def _may_omit_effect(rng, aim, sets_size):
    return "margin" not in aim and (not sets_size or "ci_half_width" in aim) and rng.random() < 0.4


def _time_to_event(rng, design, sets_size):
    ratio, rate = rng.choice([0.5, 0.75, 1.3, 2]), rng.choice([0.003, 0.05, 0.3, 0.8])
    fitting = round(1 - (1 - rate) ** ratio, 4)
    rates = {"event_rate_control": rate, "event_rate_treated": rng.choice([fitting, fitting, rate])}
    median = {"median_control": "30 months", "follow_up": "1 year"}
    survival = {"survival_control": 0.65, "survival_time": "5 years", "follow_up": "2 years"}
    events = rng.choice(
        [
            rates,
            rates | {"follow_up": "3 years"},
            median | _maybe(rng, 0.5, accrual="18 months"),
            survival | _maybe(rng, 0.5, loss_to_follow_up=0.05),
        ]
    )
    effect = {"hazard_ratio": ratio}
    if not sets_size:
        effect = rng.choice([effect, effect, {}, {}, {"hazard_ratio": 1}])
    method = _maybe(rng, 0.5, method="schoenfeld") if design.get("phi") == 1 else {}
    return {"type": "time-to-event"} | effect | events | method


def _tied_to_pilot(outcome):
    """The pilot supplies the nuisance values that it can."""
    left_out = {"sd", "rho2", "r_squared", "event_rate_treated", "event_rate_control"}
    if "risk_treated" not in outcome:
        left_out.add("risk_control")
    kept = {key: value for key, value in outcome.items() if key not in left_out}
    return kept | {"column": "sbp" if outcome["type"] == "continuous" else "readmitted"}


def _lists(rng, outcome, is_fixed):
    lists = {"outcome": outcome["name"]}
    lists |= _maybe(rng, 0.5, phi=[0.6, 0.88, 1])
    lists |= _maybe(rng, 0.3, r=[0.05, 0.6])
    lists |= _maybe(rng, 0.3, estimand=["ATO", "ATM", "trimmed"])
    if is_fixed:
        lists |= _maybe(rng, 0.5, sample_size=[100, 3000])
    candidates = {
        "difference": [-1, 0, 4],
        "sd": [8, 12],
        "risk_control": [0.01, 0.6],
        "risk_ratio": [0.5, 1, 3],
        "hazard_ratio": [0.6, 1, 1.5],
        "event_rate_treated": [0.1, 0.5],
        "event_rate_control": [0.1, 0.9],
        "median_control": ["1 year", "200 weeks"],
        "rho2": [0.01, 0.2],
    }
    for key, values in candidates.items():
        if key in outcome:
            lists |= _maybe(rng, 0.6, **{key: values})
    return lists
