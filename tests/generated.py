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


def varied_study(seed):
    """Return the study of this seed with one of `_VARIATIONS`, which use the later keys.

    Most are valid. No stored plan comes from these, so variations may be added.
    """
    study = generated_study(seed)
    vary = _VARIATIONS[seed % len(_VARIATIONS)]
    vary(study, random.Random(seed))
    return study


def _without_weighting(study, adjustment):
    """Change the adjustment, and drop the keys that only weighting has."""
    for key in ("estimand", "trim", "calibration", "propensity"):
        study["design"].pop(key, None)
    for outcome in study["outcomes"]:
        for key in ("method", "binary_variance", "r_squared"):
            outcome.pop(key, None)
    study.pop("sensitivity", None)
    study["design"]["adjustment"] = adjustment


def _replace_first_outcome(study, outcome):
    first = study["outcomes"][0]
    study["outcomes"][0] = {"name": first["name"], "role": first["role"]} | outcome
    study.pop("sensitivity", None)


def _matching(study, rng):
    _without_weighting(study, "matching")
    study["design"] |= {"controls_per_treated": rng.choice([1, 3]), "caliper": 0.1}


def _strata(study, rng):
    _without_weighting(study, "stratification")
    study["design"]["strata"] = rng.choice([5, 10])


def _databases(study, rng):
    for key in ("r", "sample_size", "attrition"):
        study["design"].pop(key, None)
    study.pop("sensitivity", None)
    study.pop("simulation", None)
    for outcome in study["outcomes"]:
        outcome.pop("ci_half_width", None)
    study["databases"] = [
        {"name": "Claims", "n_treated": 6000, "n_control": 9000},
        {"name": "Registry", "n_treated": rng.choice([40, 700]), "n_control": 900},
    ]


def _direction(study, rng):
    study["design"] |= {"direction": rng.choice(["increase", "decrease"]), "sample_size": 1500}
    study.pop("simulation", None)
    _replace_first_outcome(study, {"type": "binary", "risk_control": rng.choice([0.01, 0.3])})


def _attrition_by_group(study, rng):
    study["design"].pop("attrition", None)
    study["design"] |= {"attrition_treated": 0.2} | _maybe(rng, 0.5, attrition_control=0.05)


def _authors_choices(study, rng):
    study.setdefault("study", {})["adjustment_text"] = "weights from a boosted model"
    study["document"]["main_table"] = rng.choice(["size", "assumptions"])


def _list_of_powers(study, rng):
    study["sensitivity"] = {"power": rng.choice([[0.8, 0.9], [0.7, 0.85, 0.95]])}


def _rate_in_own_units(study, rng):
    outcome = {"rate_control": "32 per 1000", "follow_up": "2 years"}
    outcome |= rng.choice(
        [{"type": "count", "rate_ratio": 0.7}, {"type": "time-to-event", "hazard_ratio": 1.4}]
    )
    _replace_first_outcome(study, outcome | _maybe(rng, 0.5, confounding_ratio=1.2))


def _superiority_by_margin(study, rng):
    outcome = {"type": "binary", "measure": "risk-ratio", "risk_control": rng.choice([0.1, 0.3])}
    _replace_first_outcome(study, outcome | {"risk_ratio": 0.4, "margin": 0.7, "better": "lower"})


def _secondary_count(study, rng):
    count = {"type": "count", "rate_control": 0.5, "follow_up": "1 year"}
    count |= _maybe(rng, 0.7, rate_ratio=0.8)
    study["outcomes"].append({"name": "outcome D", "role": "secondary"} | count)


def _fixed_controls(study, rng):
    for key in ("r", "sample_size"):
        study["design"].pop(key, None)
    study.pop("simulation", None)
    study["design"]["n_control"] = rng.choice([900, 5000])
    study["outcomes"] = study["outcomes"][:1]
    _replace_first_outcome(study, {"type": "continuous", "difference": 2, "sd": 10})


_VARIATIONS = (
    _matching,
    _strata,
    _databases,
    _direction,
    _attrition_by_group,
    _authors_choices,
    _list_of_powers,
    _rate_in_own_units,
    _superiority_by_margin,
    _secondary_count,
    _fixed_controls,
)
