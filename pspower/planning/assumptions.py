"""List a study's inputs for its table of assumptions: each value, its range and its source.

`key in table` is true if the file states that key, and false if it is left to its default. A
*completed* study has its derived inputs, such as a pilot's estimates, written in as if they were
stated.
"""

from collections.abc import Collection, Iterator, Mapping

from pspower.design.keys.parameter import Parameter, SourceNeed
from pspower.design.keys.shared import DESIGN, GROUP_ATTRITIONS, MARGINS
from pspower.inputs.comparison_lists import LABEL_KEYS
from pspower.planning.derived_inputs import TableInputs
from pspower.planning.records import Assumption
from pspower.planning.sensitivity.examined import ExaminedOutcome
from pspower.planning.sensitivity.ranges import ExaminedValues
from pspower.planning.sizing import Sizing
from pspower.study.catalog_fields import ADJUSTMENT_KEYS
from pspower.study.comparisons.pools import group_for_pooling
from pspower.study.comparisons.rows import list_comparisons
from pspower.study.comparisons.single_study import displaced_keys
from pspower.study.fields import Sourced
from pspower.study.schema import Study

_MOST_ROWS_NAMED = 5
# These values describe a design, with no attrition or with randomization, and so need no source.
_VALUES_OF_CHOICE = (
    ("attrition", 0),
    ("attrition_treated", 0),
    ("attrition_control", 0),
    ("phi", 1),
)


def list_assumptions(sizing: Sizing, examined: ExaminedOutcome) -> tuple[Assumption, ...]:
    """Return the rows of the table of assumptions: the design's, and then each outcome's."""
    study, derived_inputs = sizing.study, sizing.derived_inputs
    listed_at_default = _keys_listed_at_default(study)
    rows = list(
        _table_rows(
            study.design,
            outcome_index=None,
            parameters=_design_keys(sizing.stated),
            listed_at_default=listed_at_default,
            ranges=examined.ranges,
            derived_inputs=derived_inputs.design,
        )
    )
    for index, outcome in enumerate(study.outcomes):
        rows += _table_rows(
            outcome,
            outcome_index=index,
            parameters=outcome.keys_taken,
            listed_at_default=listed_at_default,
            ranges=examined.ranges if index == examined.index else {},
            derived_inputs=derived_inputs.outcomes[index],
        )
    return tuple(rows)


def common_assumptions(
    study: Study,
    plan_index_of: Mapping[int, int],
    main_assumptions: tuple[Assumption, ...],
    main_index: int,
) -> tuple[Assumption, ...]:
    """Return the assumptions of a study that lists comparisons: those of its shared tables.

    An input that every comparison replaces with its own is left out.

    Parameters
    ----------
    plan_index_of
        The index in the plan of each outcome that is listed there, by its index in the study.
    main_assumptions, main_index
        The assumptions of the one row that the sensitivity tables vary, and its outcome's index in
        the plan.
    """
    listed_at_default = _keys_listed_at_default(study)
    if any(len(group) > 1 for group in group_for_pooling(study, list_comparisons(study))):
        listed_at_default.add("between_database_sd")
    ranges = {row.key: list(row.examined) for row in main_assumptions}
    unused = _keys_that_rows_replace(study)

    def rows_of(
        table: Sourced, index: int | None, keys: Mapping[str, Parameter]
    ) -> Iterator[Assumption]:
        """Yield the rows of the design (`index` is None), or of the plan's outcome at `index`."""
        is_varied = index in (None, main_index)
        return _table_rows(
            table,
            outcome_index=index,
            parameters=keys,
            listed_at_default=listed_at_default,
            ranges=ranges if is_varied else {},
            derived_inputs={},
        )

    unused_in_design = set.intersection(*unused.values())
    design_rows = rows_of(study.design, None, _design_keys(study))
    rows = [row for row in design_rows if row.key not in unused_in_design]
    for study_index, plan_index in plan_index_of.items():
        outcome = study.outcomes[study_index]
        outcome_rows = rows_of(outcome, plan_index, outcome.keys_taken)
        rows += [row for row in outcome_rows if row.key not in unused[study_index]]
    return tuple(rows)


def _keys_that_rows_replace(study: Study) -> dict[int, set[str]]:
    """Return, by an outcome's index, the keys that all of its comparisons replace."""
    kinds = {
        (comparison.outcome_index, frozenset(comparison.values))
        for comparison in list_comparisons(study)
        if comparison.reason is None
    }
    replaced: dict[int, set[str]] = {}
    for index, keys in kinds:
        by_this_kind = set(keys) | displaced_keys(keys, study.outcomes[index])
        replaced[index] = replaced.get(index, by_this_kind) & by_this_kind
    return replaced


def missing_sources(assumptions: tuple[Assumption, ...], study: Study) -> list[str]:
    """Return the keys under which a source is still wanted, such as "design.sources.phi"."""
    keys = [
        f"databases[{number}].source"
        for number, database in enumerate(study.databases, 1)
        if not database.source
    ]
    if study.counts and not study.counts.source:
        keys.append("counts.source")
    unsourced_rows = [
        f"comparisons[{number}].source"
        for number, row in enumerate(study.comparisons, 1)
        if not row.source and row.model_fields_set - set(LABEL_KEYS)
    ]
    keys += unsourced_rows[:_MOST_ROWS_NAMED]
    for row in assumptions:
        if row.status == "missing":
            table = "design" if row.outcome is None else f"outcomes[{row.outcome + 1}]"
            keys.append(f"{table}.sources.{row.key}")
    return keys


def _design_keys(stated: Study) -> dict[str, Parameter]:
    """Return the keys of [design]. A table of observed scores is cited under `calibration`."""
    keys = ADJUSTMENT_KEYS | DESIGN
    if stated.score_distribution:
        keys["calibration"] = keys["calibration"]._replace(source=SourceNeed.NEEDED)
    return keys


def _keys_listed_at_default(study: Study) -> set[str]:
    """Return the keys that a reader should see even if the study leaves them at their defaults."""
    design, outcomes = study.design, study.outcomes
    keys = {"sig_level", "rho2", "dispersion", *design.chosen_adjustment.formula_keys}
    if not design.stated_values(*GROUP_ATTRITIONS):
        keys.add("attrition")
    # Within strata, a Cox model's effect is the same whatever the estimand.
    all_conditional = all(outcome.outcome.traits.is_conditional_in_strata for outcome in outcomes)
    if not (design.chosen_adjustment.leaves_bias and all_conditional):
        keys.add("estimand")
    if design.estimand == "trimmed":
        keys.add("trim")
    if study.databases and design.pooling != "none":
        keys.add("between_database_sd")
    has_test = any(
        "ci_half_width" not in outcome or outcome.stated_values(*MARGINS) for outcome in outcomes
    )
    if has_test:
        keys |= {"power", "test"}
    return keys


def _table_rows(
    table: Sourced,
    *,
    outcome_index: int | None,
    parameters: Mapping[str, Parameter],
    listed_at_default: Collection[str],
    ranges: ExaminedValues,
    derived_inputs: TableInputs,
) -> Iterator[Assumption]:
    """Yield the rows of one table of a completed study: its design, or one of its outcomes."""
    for key, parameter in parameters.items():
        is_default = key not in table
        source = table.sources.get(key) or None
        is_replaced = key == "rho2" and "confounding_ratio" in table
        is_of_interest = not is_default or key in listed_at_default or source
        if parameter.source is SourceNeed.NONE or is_replaced or not is_of_interest:
            continue
        derived = derived_inputs.get(key)
        examined = ranges.get(key, [])
        yield Assumption(
            outcome=outcome_index,
            key=key,
            value=getattr(table, key),
            examined=tuple(examined) if len(examined) > 1 else (),
            status=derived.status if derived else _source_status(table, key, parameter),
            source=source,
            is_default=is_default,
            interval=derived.interval if derived else None,
        )


def _source_status(table: Sourced, key: str, parameter: Parameter) -> str:
    """Return the status of a value that was not derived: cited, default, choice or missing."""
    if table.sources.get(key):
        return "cited"
    if key not in table:
        return "default"
    if parameter.source is SourceNeed.CHOICE or (key, getattr(table, key)) in _VALUES_OF_CHOICE:
        return "choice"
    return "missing"
