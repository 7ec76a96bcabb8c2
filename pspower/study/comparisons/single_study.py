"""Write one comparison's values into its study, which then stands for that comparison alone.

The result is an ordinary study of two groups and one outcome. So a comparison is validated by the
same rules as any study, and is planned by the same steps.

A *baseline* is an outcome's risk, rate or follow-up without treatment.
"""

from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np

from pspower.design.catalog import MEASURES
from pspower.design.keys.shared import GROUPS
from pspower.design.outcomes.totals import PERSON_YEARS
from pspower.formatting import rounded
from pspower.study.comparisons.rows import DESIGN_KEYS, Comparison
from pspower.study.fields import Sourced
from pspower.study.outcome_table import OutcomeTable
from pspower.study.schema import POOLING_KEYS, Design, Study

SourcedT = TypeVar("SourcedT", bound=Sourced)

_TABLES_OF_WHOLE_STUDY = ("databases", "comparisons", "counts", "sensitivity")
# The keys that say for how long people are followed, where person-years do not.
_FOLLOW_UP_KEYS = ("mean_follow_up", "follow_up", "accrual", "loss_to_follow_up")
# The keys that give the treated group's own risk or share, which depends on the controls'.
_TREATED_GROUP_KEYS = ("risk_treated", "event_rate_treated")
_DIGITS = 12  # These drop the noise in the last bits of a risk, which a section prints.


def single_study(study: Study, comparison: Comparison) -> Study:
    """Return the study of one comparison alone, with no list, no pooling and no sensitivity lists.

    Its one outcome is primary, whatever its role in the whole study.
    """
    outcome = study.outcomes[comparison.outcome_index]
    design_values = {key: value for key, value in comparison.values.items() if key in DESIGN_KEYS}
    outcome_values = {
        key: value for key, value in comparison.values.items() if key not in DESIGN_KEYS
    }
    if comparison.labels.database is not None:
        outcome_values = _treated_risk_with_same_effect(outcome, outcome_values) | outcome_values
    outcome_values |= {"name": comparison.labels.outcome, "role": "primary"}

    displaced = displaced_keys(comparison.values, outcome)
    usual_adjustment = study.design.chosen_adjustment
    if design_values.get("adjustment", usual_adjustment.name) != usual_adjustment.name:
        displaced |= {*usual_adjustment.names(), "already_matched"}
    if outcome.role == "secondary":
        # `design.comparisons` splits the significance level, among the primary outcomes only.
        displaced.add("comparisons")
    design = _with_values_replaced(study.design, design_values, displaced | set(POOLING_KEYS))
    alone = study.without(_TABLES_OF_WHOLE_STUDY)
    tables = {
        "design": _with_implied_values(design, design_values),
        "outcomes": (_with_values_replaced(outcome, outcome_values, displaced),),
    }
    return alone.model_copy(update=tables)


def displaced_keys(own_keys: Collection[str], outcome: OutcomeTable) -> set[str]:
    """Return the study's keys that give way to a row's own, because they say the same another way.

    A row's `c_statistic` displaces the design's `phi`, say, and its events the outcome's rate.
    """
    roles = outcome.outcome.roles
    baselines = {*roles.baselines, "total_events"}
    displaced: set[str] = set()
    for key in own_keys:
        if key in ("phi", "c_statistic", "already_matched"):
            displaced |= {"phi", "c_statistic"}
        elif key in GROUPS:
            displaced |= {"r", "sample_size"}
        elif key in ("r", "sample_size"):
            displaced |= set(GROUPS)
        elif key in roles.effects:
            displaced |= set(roles.effects)
        elif key in PERSON_YEARS:
            displaced |= set(_FOLLOW_UP_KEYS)
        elif key in baselines:
            displaced |= baselines
    if "total_events" in own_keys and outcome.type == "time-to-event":
        displaced |= {*_FOLLOW_UP_KEYS, "survival_time", "event_rate_treated"}
    return displaced - set(own_keys)


def _treated_risk_with_same_effect(
    outcome: OutcomeTable, own_values: dict[str, Any]
) -> dict[str, float]:
    """Return the treated group's risk or share that keeps the outcome's effect in one database.

    Databases are taken to share one effect, on the scale of the test. So where an outcome states
    that effect by both groups' risks, the treated's must move with a database's own baseline. The
    result is empty if there is nothing to move, or if the row's `own_values` state an effect.
    """
    treated_values = outcome.stated_values(*_TREATED_GROUP_KEYS)
    if not treated_values or own_values.keys() & outcome.outcome.roles.effects:
        return {}
    own_baselines = outcome.stated_values(*outcome.outcome.roles.baselines).keys() & own_values
    if not own_baselines:
        return {}
    measure = MEASURES[outcome.measure_name]
    stated = outcome.outcome.with_values(outcome.stated_values(*outcome.keys_taken))
    with np.errstate(all="ignore"):
        moved = stated.varied({key: own_values[key] for key in own_baselines})
        contrast = stated.contrast(measure)
        if contrast is not None:
            moved = moved.with_effect(float(contrast), measure)
    return {key: rounded(getattr(moved, key), _DIGITS) for key in treated_values}


def _with_values_replaced(table: SourcedT, values: dict[str, Any], displaced: set[str]) -> SourcedT:
    """Return a table with these values, and without the displaced keys or the sources of either."""
    if table.sources:
        replaced = displaced | values.keys()
        sources = {key: text for key, text in table.sources.items() if key not in replaced}
        values = values | {"sources": sources}
    return table.without(displaced).model_copy(update=values)


def _with_implied_values(design: Design, own_values: dict[str, Any]) -> Design:
    """Return the design, with the values that a row's own adjustment implies for unstated keys."""
    if "adjustment" not in own_values:
        return design
    stated = design.stated_values(*design.model_fields_set)
    # `Design.model_post_init` fills in the implied values. It runs for a new table, but not a copy.
    return Design.model_construct(**stated)
