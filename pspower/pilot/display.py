"""Lay out a pilot's summary as text, for `pspower pilot` and the repr of a `Pilot`.

The text is a series of tables. Each is built as rows of cells, which `text_table` then aligns.
"""

from collections.abc import Sequence

from pspower import formatting
from pspower.calculator.overlap import overlap_label
from pspower.formatting import count_with_noun, text_table
from pspower.pilot.summary import (
    BootstrapEstimate,
    Interval,
    OutcomeSummary,
    PilotSummary,
    PreparationStep,
)

_ESTIMATE_LABELS = {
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
# A study file has keys with these names, but it takes weighted shares for them. So the unweighted
# shares are printed without a name, which would invite copying them there.
_UNWEIGHTED_SHARES = ("event_rate_treated", "event_rate_control")
# These have the data's own scale, so they get significant digits and not decimal places.
_IN_DATA_UNITS = ("sd", "mean_follow_up")
_DIGITS = 4
_STEP_WORDING = {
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
    """Return the pilot's preparation, estimates and weights as text, for its first outcome.

    The risk or rate without treatment is shown for the population of each of the `estimands`.
    """
    outcome = pilot.outcomes[0] if pilot.outcomes else None
    blocks = [["Design inputs from the pilot"], text_table(_overview_rows(pilot, outcome), left=2)]
    if pilot.steps:
        blocks.append(text_table(_preparation_rows(pilot.steps), left=1))
    if pilot.missing:
        blocks.append(text_table(_missing_value_rows(pilot), left=1))
    blocks.append(text_table(_estimate_rows(pilot, outcome, estimands), left=2))
    blocks.append(text_table(_weighting_rows(pilot, outcome), left=1))
    notes = ["  ESS is the effective sample size, and SMD a term's standardized mean difference."]
    if outcome and outcome.variances:
        notes.append(
            "  V is N times the variance of a standardized effect, with known or estimated scores."
        )
    blocks.append(notes)
    return "\n\n".join("\n".join(block) for block in blocks)


def _overview_rows(pilot: PilotSummary, outcome: OutcomeSummary | None) -> list[list[str]]:
    """Return the [label, text] rows that say what was analyzed, and how."""
    rows_used = (
        f"{pilot.n:,} used of {pilot.rows_read:,}; every estimate is from the same complete rows"
    )
    rows = [
        ["Rows", rows_used],
        ["Treated", f"{pilot.treatment} = {pilot.treated} ({pilot.n_treated:,} rows)"],
    ]
    if outcome:
        rows += _outcome_rows(outcome)
    rows.append(["Scores", _describe_scores(pilot)])
    rows.append(["Overlap", _describe_overlap(pilot)])
    rows.append(["Logit", ", ".join(pilot.diagnostics.departures) or "close enough to normal"])
    if pilot.overfitting == "corrected":
        rows.append(["Overfitting", "corrected in all but phi, the c-statistic and the SMDs"])
    if pilot.intervals:
        rows.append(["Bootstrap", f"{pilot.bootstrap:,} resamples, seed {pilot.seed}"])
    return rows


def _outcome_rows(outcome: OutcomeSummary) -> list[list[str]]:
    """Return the [label, text] rows that name the outcome, and the levels that are no event."""
    if outcome.event is None:
        return [["Outcome", outcome.column]]
    rows = [["Outcome", f"{outcome.column} = {outcome.event}"]]
    if len(outcome.other_levels) > 1 or outcome.censored:
        other_levels = [
            f"{level} ({count_with_noun(count, 'row')})"
            for level, count in outcome.other_levels.items()
        ]
        label = "Censored" if _has_follow_up(outcome) else "No event"
        rows.append([label, ", ".join(other_levels)])
    return rows


def _has_follow_up(outcome: OutcomeSummary) -> bool:
    return "mean_follow_up" in outcome.estimates


def _describe_scores(pilot: PilotSummary) -> str:
    if pilot.terms:
        description = f"logistic model with {count_with_noun(pilot.terms, 'term')}"
    else:
        description = "supplied with the data"
    if pilot.dropped:
        description += f"; dropped: {', '.join(pilot.dropped)}"
    return description


def _describe_overlap(pilot: PilotSummary) -> str:
    """Return the overlap in a word, or in two if correcting for overfitting changes the word."""
    phi = pilot.estimates["phi"]
    fitted = overlap_label(phi)
    corrected = overlap_label(pilot.estimates.get("phi_corrected", phi))
    if corrected == fitted:
        return fitted
    return f"{fitted} as fitted, {corrected} once corrected for overfitting"


def _preparation_rows(steps: Sequence[PreparationStep]) -> list[list[str]]:
    rows = [["Preparation", "rows left"]]
    for step in steps:
        description = _STEP_WORDING[step.action].format(
            name=step.name, detail=step.detail, affected=count_with_noun(step.affected, "row")
        )
        rows.append([description, formatting.count(step.rows)])
    return rows


def _missing_value_rows(pilot: PilotSummary) -> list[list[str]]:
    rows = [["Missing in", "rows", "treated", "control"]]
    for missing in pilot.missing:
        counts = (missing.rows, missing.treated, missing.control)
        rows.append([missing.column, *map(formatting.count, counts)])
    return rows


def _estimate_rows(
    pilot: PilotSummary, outcome: OutcomeSummary | None, estimands: Sequence[str]
) -> list[list[str]]:
    """Return a header, and then [label, name, estimate, interval] for each design input."""
    rows = [["", "name", "estimate", "95% interval" if pilot.intervals else ""]]
    for name, value in pilot.estimates.items():
        rows.append(_estimate_row(name, value, pilot.intervals.get(name)))
    if outcome is None:
        return rows
    for name, value in outcome.estimates.items():
        if name in ("risk_control", "rate_control"):
            rows += [_untreated_row(outcome, name, estimand) for estimand in estimands]
        else:
            unit = outcome.time_unit if name == "mean_follow_up" else None
            rows.append(_estimate_row(name, value, outcome.intervals.get(name), unit))
    return rows


def _estimate_row(
    name: str, value: float, interval: Interval | None, unit: str | None = None
) -> list[str]:
    label = _ESTIMATE_LABELS[name]
    if unit:
        label += f", {unit}"
    printed_name = "" if name in _UNWEIGHTED_SHARES else name
    places = (
        formatting.significant_decimal_places(value, _DIGITS) if name in _IN_DATA_UNITS else _DIGITS
    )
    return [label, printed_name, f"{value:.{places}f}", _format_interval(interval, places)]


def _untreated_row(outcome: OutcomeSummary, name: str, estimand: str) -> list[str]:
    """Return the row for the risk or rate if nobody is treated, in one estimand's population.

    `name` is "risk_control" or "rate_control". The row shows the key that a study file has for
    the value, which for a time to event is event_rate_control.
    """
    label = f"{_ESTIMATE_LABELS[name]}, {estimand}"
    is_time_to_event = name == "risk_control" and _has_follow_up(outcome)
    study_key = "event_rate_control" if is_time_to_event else name
    by_estimand = outcome.control_risks if name == "risk_control" else outcome.control_rates
    if estimand not in by_estimand:
        return [label, study_key, "-", ""]
    estimate = by_estimand[estimand]
    value = f"{estimate.value:.{_DIGITS}f}"
    return [label, study_key, value, _format_interval(estimate.interval, _DIGITS)]


def _weighting_rows(pilot: PilotSummary, outcome: OutcomeSummary | None) -> list[list[str]]:
    """Return a header, and then each estimand's effective sizes, balance and variances."""
    balance = pilot.diagnostics.balance
    variances = outcome.variances if outcome else {}
    # Overlap weights are never 0, so the ATO has every kind of variance that any estimand has.
    propensities = list(variances.get("ATO", {}))

    header = ["estimand", "ESS treated", "ESS control", "design effect"]
    if balance:
        header.append("largest SMD")
    header += [f"V, {propensity}" for propensity in propensities]

    rows = [header]
    for estimand, cost in pilot.weighted.items():
        row = [
            estimand,
            formatting.count(cost.effective_treated),
            formatting.count(cost.effective_control),
            f"{cost.design_effect:.2f}",
        ]
        if balance:
            largest_difference = max(term.after[estimand] for term in balance)
            row.append(f"{largest_difference:.3f}")
        by_propensity = variances.get(estimand, {})
        row += [_format_variance(by_propensity.get(propensity)) for propensity in propensities]
        rows.append(row)
    return rows


def _format_variance(variance: BootstrapEstimate | None) -> str:
    if variance is None:
        return "-"
    if variance.interval is None:
        return f"{variance.value:.2f}"
    return f"{variance.value:.2f} ({_format_interval(variance.interval, places=1)})"


def _format_interval(interval: Interval | None, places: int) -> str:
    if interval is None:
        return ""
    low, high = interval
    return f"{low:.{places}f} to {high:.{places}f}"
