"""Each input of a study, with the range examined and where it comes from."""

from collections.abc import Iterator
from typing import Any

from pspower.planning.piloting import Filled, Fills
from pspower.planning.plan import Assumption
from pspower.study.schema import Sourced, Study

# Investigators decide these, so they need no source.
_CHOICES = (
    *("estimand", "trim", "sig_level", "test", "comparisons", "power", "sample_size"),
    *("ci_half_width", "better", "binary_variance", "method", "calibration", "propensity"),
    *("accrual", "follow_up", "survival_time", "terms", "assurance"),
)
_DESIGN_ORDER = (
    *("estimand", "trim", "sig_level", "test", "comparisons", "power", "sample_size"),
    *("r", "c_statistic", "phi", "terms", "attrition", "calibration", "propensity", "assurance"),
)
_OUTCOME_ORDER = (
    *("risk_control", "risk_treated", "risk_ratio", "odds_ratio", "binary_variance"),
    *("difference", "effect_size", "sd", "sd_treated", "sd_control"),
    *("hazard_ratio", "event_rate_treated", "event_rate_control", "median_control"),
    *("survival_control", "survival_time", "accrual", "follow_up", "loss_to_follow_up", "method"),
    *("margin", "better", "ci_half_width", "rho2", "r_squared"),
)
# These are listed even when left at their default.
_ALWAYS = ("estimand", "sig_level", "test", "power", "attrition", "rho2")


def assumptions_of(
    study: Study, fills: Fills, examined: int, ranges: dict[str, list[Any]]
) -> tuple[Assumption, ...]:
    always: tuple[str, ...] = (*_ALWAYS, "trim") if study.design.estimand == "trimmed" else _ALWAYS
    if all(getattr(o, "ci_half_width", None) and not o.given("margin") for o in study.outcomes):
        always = tuple(key for key in always if key not in ("power", "test"))  # nothing is tested
    rows = list(_rows(study.design, None, _DESIGN_ORDER, always, ranges, fills[None]))
    for index, outcome in enumerate(study.outcomes):
        varied = ranges if index == examined else {}
        rows += _rows(outcome, index, _OUTCOME_ORDER, always, varied, fills.get(index, {}))
    return tuple(rows)


def missing_sources(assumptions: tuple[Assumption, ...]) -> list[str]:
    """The keys under which a source is wanted."""
    return [
        f"{'design' if row.outcome is None else f'outcomes[{row.outcome + 1}]'}.sources.{row.key}"
        for row in assumptions
        if row.status == "missing"
    ]


def _rows(
    table: Sourced,
    outcome: int | None,
    order: tuple[str, ...],
    always: tuple[str, ...],
    ranges: dict[str, list[Any]],
    fills: dict[str, Filled],
) -> Iterator[Assumption]:
    for key in order:
        is_default = key not in table.model_fields_set
        source = table.sources.get(key) or None
        if key not in type(table).model_fields or (is_default and key not in always and not source):
            continue
        value = getattr(table, key)
        if key in fills:
            status = fills[key].status
        elif source:
            status = "cited"
        elif is_default:
            status = "default"
        else:
            chosen = key in _CHOICES or (key, value) in (("attrition", 0), ("phi", 1))
            status = "choice" if chosen else "missing"
        values = ranges.get(key, [])
        examined = tuple(values) if len(values) > 1 else ()
        interval = fills[key].interval if key in fills else None
        yield Assumption(outcome, key, value, examined, status, source, is_default, interval)
