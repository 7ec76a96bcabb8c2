"""Each input of a study, with the range examined and where it comes from."""

from collections.abc import Iterator, Mapping
from typing import Any

from pspower.design.keys.parameter import Parameter, SourceNeed
from pspower.design.keys.shared import DESIGN, MARGINS
from pspower.planning.derived_inputs import Filled, Fills
from pspower.planning.records import Assumption
from pspower.study.schema import ADJUSTMENT_KEYS, Sourced, Study


def assumptions_of(
    study: Study, fills: Fills, examined: int, ranges: dict[str, list[Any]]
) -> tuple[Assumption, ...]:
    # These are listed even at their default.
    always = [
        "sig_level",
        "attrition",
        "rho2",
        "dispersion",
        *study.design.kind.names(),
    ]
    is_conditional = all(o.kind.traits.is_conditional_in_strata for o in study.outcomes)
    if not (study.design.kind.leaves_bias and is_conditional):
        always.append("estimand")  # a stratified Cox model has its own
    if study.design.estimand == "trimmed":
        always.append("trim")
    if study.databases:
        always.append("between_database_sd")
    has_test = any("ci_half_width" not in o or o.given(*MARGINS) for o in study.outcomes)
    if has_test:
        always += ["power", "test"]
    rows = list(_rows(study.design, None, ADJUSTMENT_KEYS | DESIGN, always, ranges, fills[None]))
    for index, outcome in enumerate(study.outcomes):
        varied = ranges if index == examined else {}
        rows += _rows(outcome, index, outcome.KEYS, always, varied, fills.get(index, {}))
    return tuple(rows)


def missing_sources(assumptions: tuple[Assumption, ...], study: Study) -> list[str]:
    """The keys under which a source is wanted."""
    numbered = enumerate(study.databases, 1)
    return [f"databases[{number}].source" for number, table in numbered if not table.source] + [
        f"{'design' if row.outcome is None else f'outcomes[{row.outcome + 1}]'}.sources.{row.key}"
        for row in assumptions
        if row.status == "missing"
    ]


def _rows(
    table: Sourced,
    outcome: int | None,
    keys: Mapping[str, Parameter],
    always: list[str],
    ranges: dict[str, list[Any]],
    fills: dict[str, Filled],
) -> Iterator[Assumption]:
    for key, parameter in keys.items():
        if key == "rho2" and "confounding_ratio" in table:
            continue
        is_default, source = key not in table, table.sources.get(key) or None
        if parameter.source is SourceNeed.NONE or (is_default and key not in always and not source):
            continue
        value = getattr(table, key)
        if key in fills:
            status = fills[key].status
        elif source:
            status = "cited"
        elif is_default:
            status = "default"
        elif parameter.source is SourceNeed.CHOICE or (key, value) in (
            ("attrition", 0),
            ("phi", 1),
        ):
            status = "choice"
        else:
            status = "missing"
        values = ranges.get(key, [])
        examined = tuple(values) if len(values) > 1 else ()
        interval = fills[key].interval if key in fills else None
        yield Assumption(outcome, key, value, examined, status, source, is_default, interval)
