"""Which keys an outcome has, once a pilot or the databases have given theirs."""

from pspower.study.databases import events_in_databases, given_by_all
from pspower.study.schema import (
    OutcomeTable,
    Study,
)


def left_to_pilot(outcome: OutcomeTable, *, with_r_squared: bool = True) -> list[str]:
    """The keys that an outcome with a column leaves to the pilot."""
    if "column" not in outcome:
        return []
    shared = ("rho2", "r_squared") if with_r_squared else ("rho2",)
    wanted = [key for key in shared if key in outcome.KEYS and key not in outcome]
    if "confounding_ratio" in outcome:  # which takes the place of rho2
        wanted = []
    return wanted + outcome.kind.left_to_pilot(outcome.model_fields_set)


def keys_of(outcome: OutcomeTable, study: Study) -> set[str]:
    """Those that have a value, once any pilot is read."""
    keys = outcome.model_fields_set.union(left_to_pilot(outcome))
    if "event_rate_overall" not in keys and events_in_databases(study, outcome):
        keys.add("total_events")
    return keys.union(given_by_all(study, outcome))
