"""Which outcomes a list under [sensitivity] can vary, and which kind of table it gets.

The rules, the planner and the page all ask this module, so that they agree.
"""

from collections.abc import Collection

from pspower.design import catalog, rules
from pspower.design.keys.shared import DESIGN
from pspower.design.outcomes.totals import BLINDED
from pspower.study.catalog_fields import ADJUSTMENT_KEYS

# The keys of [sensitivity] that belong to the design, and not to one outcome.
KEYS_OF_NO_OUTCOME = ("outcome", *DESIGN, *ADJUSTMENT_KEYS)
# The keys that can be varied even for an outcome that does not state them.
CONFOUNDING_KEYS = ("rho2", "confounding_ratio")
# The keys that each get a one-way table, with a row for each value, in the section's order. Any
# other key gets a two-way table, with a row for each overlap and a column for each value.
ONE_WAY_KEYS = (
    "confounding_ratio",
    "r",
    "estimand",
    *(key for adjustment in catalog.ADJUSTMENTS.values() for key in adjustment.names()),
    "between_database_sd",
)


def can_vary(kind: str, keys: Collection[str], key: str, *, measure: str | None = None) -> bool:
    """Return whether a list of values of `key` can vary an outcome.

    The outcome is of the type named `kind`, and has values for `keys`. `measure` is the name of its
    measure, or None for the type's default.
    """
    if key in CONFOUNDING_KEYS:
        # A blinded count, of both groups' events together, is of the groups as they are. So it
        # leaves no confounding to vary.
        is_blinded = any(blinded_key in keys for blinded_key in BLINDED)
        if is_blinded or kind not in catalog.OUTCOME_TYPES:
            return False
        return rules.takes_key(catalog.OUTCOME_TYPES[kind].outcome(measure), key)
    if key == "power":
        return "ci_half_width" not in keys  # A size for precision has no target power.
    if key in BLINDED and "total_events" in keys:
        return True  # A total is varied as the share that follows from it.
    return key in KEYS_OF_NO_OUTCOME or key in keys
