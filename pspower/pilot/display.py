"""How a pilot's estimates read in a terminal."""

from collections.abc import Iterator, Sequence

from pspower import formatting
from pspower.calculator.overlap import overlap_label
from pspower.formatting import counted, text_table
from pspower.pilot.summary import Estimate, Interval, OutcomeSummary, PilotSummary, Step

_LABELS = {
    "r": "Treated share",
    "phi": "Overlap",
    "phi_corrected": "Overlap, less overfitting",
    "c_statistic": "C-statistic",
    "sd": "Standard deviation",
    "rho2": "Confounding",
    "r_squared": "Variance explained",
    "risk_control": "Risk if nobody is treated",
    "event_rate_treated": "Treated with an event, unweighted",
    "event_rate_control": "Controls with an event, unweighted",
    "confounding_ratio": "Ratio if nobody is treated",
    "mean_follow_up": "Mean follow-up",
    "rate_control": "Yearly rate if nobody is treated",
    "dispersion": "Dispersion",
}
_UNWEIGHTED = ("event_rate_treated", "event_rate_control")  # no study takes these
_STEPS = {
    "read": "Read {name}",
    "join": "Joined {name} by {detail}",
    "join-all": "Joined {name} by {detail}, keeping {affected} that it lacks",
    "unmatched": "Left out {affected} only in {name}",
    "where": "Kept {detail}",
    "patients": "One row for each {name}",
    "hidden": "Used {affected} hidden in the sheet",
    "declared-missing": "{name}: {affected} missing, as the file declares",
    "missing-codes": "{name}: {detail} read as missing in {affected}",
    "kept-level": "{name}: {detail} kept as a level in {affected}",
    "symbol": "{name}: read without its {detail}",
    "flag": "{name}: empty read as no in {affected}",
    "complete": "Kept the complete rows",
}


def as_text(pilot: PilotSummary, estimands: Sequence[str] = ("ATE",)) -> str:
    """The controls' risk or rate is that of each of the `estimands`, as a study takes it."""
    outcome = pilot.outcomes[0] if pilot.outcomes else None
    model = (
        f"logistic model with {counted(pilot.terms, 'term')}"
        if pilot.terms
        else "supplied with the data"
    )
    facts = [
        [
            "Rows",
            f"{pilot.n:,} used of {pilot.rows_read:,}; every estimate is from the same complete "
            "rows",
        ],
        ["Treated", f"{pilot.treatment} = {pilot.treated} ({pilot.n_treated:,} rows)"],
        ["Scores", model + f"; dropped: {', '.join(pilot.dropped)}" * bool(pilot.dropped)],
        ["Overlap", _overlap(pilot)],
        ["Logit", ", ".join(pilot.diagnostics.departures) or "close enough to normal"],
    ]
    if outcome:
        facts[2:2] = _outcome_facts(outcome)
    if pilot.overfitting == "corrected":
        facts.append(["Overfitting", "corrected in all but phi, the c-statistic and the SMDs"])
    if pilot.intervals:
        facts.append(["Bootstrap", f"{pilot.bootstrap:,} resamples, seed {pilot.seed}"])
    blocks = [["Design inputs from the pilot"], text_table(facts, left=2)]
    if pilot.steps:
        rows = [[_step(step), formatting.count(step.rows)] for step in pilot.steps]
        blocks.append(text_table([["Preparation", "rows left"], *rows], left=1))
    if pilot.missing:
        rows = [
            [m.column, *map(formatting.count, (m.rows, m.treated, m.control))]
            for m in pilot.missing
        ]
        blocks.append(text_table([["Missing in", "rows", "treated", "control"], *rows], left=1))
    blocks += [
        text_table(_estimates(pilot, outcome, estimands), left=2),
        text_table(_weighting(pilot, outcome), left=1),
    ]
    blocks.append(
        ["  ESS is the effective sample size, and SMD a term's standardized mean difference."]
        + ["  V is N times the variance of a standardized effect, with known or estimated scores."]
        * bool(outcome and outcome.variances)
    )
    return "\n\n".join("\n".join(block) for block in blocks)


def _outcome_facts(outcome: OutcomeSummary) -> list[list[str]]:
    if outcome.event is None:
        return [["Outcome", outcome.column]]
    facts = [["Outcome", f"{outcome.column} = {outcome.event}"]]
    if len(outcome.other_levels) > 1 or outcome.censored:
        others = [
            f"{level} ({counted(rows, 'row')})" for level, rows in outcome.other_levels.items()
        ]
        label = "Censored" if "mean_follow_up" in outcome.estimates else "No event"
        facts.append([label, ", ".join(others)])
    return facts


def _step(step: Step) -> str:
    affected = counted(step.affected, "row")
    return _STEPS[step.action].format(name=step.name, detail=step.detail, affected=affected)


def _overlap(pilot: PilotSummary) -> str:
    fitted = overlap_label(pilot.estimates["phi"])
    corrected = overlap_label(pilot.estimates.get("phi_corrected", pilot.estimates["phi"]))
    if corrected == fitted:
        return fitted
    return f"{fitted} as fitted, {corrected} once corrected for overfitting"


def _estimates(
    pilot: PilotSummary, outcome: OutcomeSummary | None, estimands: Sequence[str]
) -> list[list[str]]:
    table = [["", "name", "estimate", "95% interval" * bool(pilot.intervals)]]
    parts: list[PilotSummary | OutcomeSummary] = [pilot, outcome] if outcome else [pilot]
    for part in parts:
        for name, value in part.estimates.items():
            if outcome and name in ("risk_control", "rate_control"):
                table += _baselines(outcome, name, estimands)
                continue
            places = 4 if name not in ("sd", "mean_follow_up") else formatting.places_of(value, 4)
            unit = outcome.time_unit if outcome and name == "mean_follow_up" else None
            table.append(
                [
                    f"{_LABELS[name]}, {unit}" if unit else _LABELS[name],
                    "" if name in _UNWEIGHTED else name,
                    f"{value:.{places}f}",
                    _range(part.intervals.get(name), places),
                ]
            )
    return table


def _baselines(outcome: OutcomeSummary, name: str, estimands: Sequence[str]) -> Iterator[list[str]]:
    """Under the key that a study file has for it."""
    is_timed = name == "risk_control" and "mean_follow_up" in outcome.estimates
    key = "event_rate_control" if is_timed else name
    for estimand in estimands:
        found = (outcome.control_risks or outcome.control_rates).get(estimand)
        cells = [f"{found.value:.4f}", _range(found.interval, 4)] if found else ["-", ""]
        yield [f"{_LABELS[name]}, {estimand}", key, *cells]


def _weighting(pilot: PilotSummary, outcome: OutcomeSummary | None) -> list[list[str]]:
    balance = pilot.diagnostics.balance
    scores = list(outcome.variances.get("ATO", ())) if outcome else []
    header = ["estimand", "ESS treated", "ESS control", "design effect"]
    table = [header + ["largest SMD"] * bool(balance) + [f"V, {name}" for name in scores]]
    for name, cost in pilot.weighted.items():
        row = [name, *map(formatting.count, (cost.effective_treated, cost.effective_control))]
        row.append(f"{cost.design_effect:.2f}")
        row += [f"{max(term.after[name] for term in balance):.3f}"] if balance else []
        variances = outcome.variances.get(name, {}) if outcome else {}
        table.append(row + [_variance(variances.get(kind)) for kind in scores])
    return table


def _variance(variance: Estimate | None) -> str:
    if variance is None:
        return "-"
    return f"{variance.value:.2f}" + f" ({_range(variance.interval, 1)})" * bool(variance.interval)


def _range(interval: Interval | None, places: int) -> str:
    return f"{interval[0]:.{places}f} to {interval[1]:.{places}f}" if interval else ""
