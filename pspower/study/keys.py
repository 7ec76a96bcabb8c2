"""Which of an outcome's keys will have a value, once a pilot or the databases have given theirs.

`key in outcome` is true if the study file states that key for the outcome.
"""

from pspower.study.databases import baselines_in_every_database, events_in_databases
from pspower.study.outcome_table import OutcomeTable
from pspower.study.schema import Study


def left_to_pilot(outcome: OutcomeTable, *, with_r_squared: bool = True) -> list[str]:
    """Return the keys that the pilot is to estimate for an outcome; none if it names no column.

    `with_r_squared` is False where the design has no use for `r_squared`.
    """
    if "column" not in outcome:
        return []
    wanted = []
    if "confounding_ratio" not in outcome:  # That takes the place of rho2, and of r_squared.
        shared = ("rho2", "r_squared") if with_r_squared else ("rho2",)
        wanted = [key for key in shared if key in outcome.keys_taken and key not in outcome]
    return wanted + outcome.outcome.left_to_pilot(outcome.model_fields_set)


def keys_with_values(outcome: OutcomeTable, study: Study) -> set[str]:
    """Return the keys that an outcome states, with those that a pilot or the databases supply."""
    keys = {
        *outcome.model_fields_set,
        *left_to_pilot(outcome),
        *baselines_in_every_database(study, outcome),
    }
    if "event_rate_overall" not in keys and events_in_databases(study, outcome):
        keys.add("total_events")
    return keys
