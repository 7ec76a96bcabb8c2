"""Turn a study's tables into what the solver takes: each outcome's calculation, and its pool.

A *baseline* is an outcome's risk, rate or follow-up without treatment.
"""

from typing import Any

import numpy as np

from pspower.core.score_laws.c_statistic import overlap_from_c_statistic
from pspower.design import catalog
from pspower.design.keys.durations import Years
from pspower.design.keys.shared import DESIGN
from pspower.design.pooling.pool import Database, Pool
from pspower.design.score_distribution import ScoreDistribution
from pspower.design.setting import Setting
from pspower.planning.calculation import WITHOUT_EXTENSIONS, Calculation
from pspower.study.catalog_fields import ADJUSTMENT_KEYS
from pspower.study.database_table import FOLLOW_UPS, DatabaseTable
from pspower.study.outcome_table import OutcomeTable
from pspower.study.schema import Design, Study

# The keys of [design] that every kind of outcome takes as they are.
_SHARED_DESIGN_KEYS = [
    key for key in Setting.names() if key in DESIGN and key not in WITHOUT_EXTENSIONS
]


def build_calculation(
    design: Design, outcome: OutcomeTable, observed_scores: ScoreDistribution | None
) -> Calculation:
    """Return the calculation that two tables of a study state.

    This is the one place where a study's tables become a scenario. They must already have the
    values that were left to a pilot or to the databases. `observed_scores` is None unless the
    design's calibration is "scores".
    """
    stated = _design_values(design, outcome) | _outcome_values(design, outcome)
    stated["score_distribution"] = observed_scores
    values = outcome.outcome.values_for_solver(stated)
    scenario = catalog.scenario_of(outcome.outcome.from_file(values), values)
    direction = outcome.stated_or_none("direction") or design.direction
    calculation = Calculation(
        scenario, design.power, stated.get("ci_half_width"), stated_direction=direction
    )
    return calculation.replace_values(direction=calculation.direction)


def _design_values(design: Design, outcome: OutcomeTable) -> dict[str, Any]:
    """Return the values of [design] that bear on this outcome."""
    values = {key: getattr(design, key) for key in ("r", "phi", "estimand", "sig_level", "test")}
    values |= design.stated_values(*_SHARED_DESIGN_KEYS, *ADJUSTMENT_KEYS)
    # `comparisons` is the number of primary tests among which Bonferroni's rule splits the level.
    if design.comparisons > 1 and outcome.role != "secondary":
        values["comparisons"] = design.comparisons
    if outcome.outcome.traits.takes_calibration:
        values |= design.stated_values("calibration")
        if design.calibration == "pilot":
            values["calibration"] = "exact"  # The pilot's variance then scales that formula.
        elif design.propensity == "estimated":
            values["propensity"] = "estimated"
            values["r_squared"] = outcome.stated_or_none("r_squared")
    return values


def _outcome_values(design: Design, outcome: OutcomeTable) -> dict[str, Any]:
    """Return the outcome's own values, with any that the design's adjustment implies for it."""
    values = outcome.stated_values(*outcome.assumption_keys)
    values.pop("r_squared", None)  # It counts only where the design takes credit for it.
    for key, value in design.chosen_adjustment.implied.items():
        if key in outcome.keys_taken:
            values.setdefault(key, value)
    if design.calibration == "scores" and "method" in outcome.keys_taken:
        values.setdefault("method", "integrated")  # The published variance needs the Beta law.
    if outcome.outcome.traits.takes_calibration and "rho2" in outcome.keys_taken:
        values.setdefault("rho2", 0.0)
    return values


# The databases.


def database_overlap(database: DatabaseTable, design_phi: float | None) -> float:
    """Return a database's overlap coefficient: from its own values, or else the design's."""
    if database.c_statistic is not None:
        return float(overlap_from_c_statistic(np.array(database.r), np.array(database.c_statistic)))
    phi = database.phi or design_phi
    assert phi  # A study with neither is not valid.
    return phi


def build_pool(study: Study, outcome: OutcomeTable) -> Pool | None:
    """Return the databases as the solver takes them for one outcome; None if there are none.

    `study` must already have its derived inputs, since each database is described relative to it.
    """
    if not study.databases:
        return None
    phi = study.design.phi
    assert phi
    databases = tuple(
        Database(
            name=table.name,
            size=table.size,
            phi_shift=database_overlap(table, phi) - phi,
            baseline_ratios=_relative_baselines(table, outcome),
            fixed_values={"r": np.float64(table.r)},
        )
        for table in study.databases
    )
    return Pool(databases, study.design.pooling_rule)


def _relative_baselines(database: DatabaseTable, outcome: OutcomeTable) -> dict[str, float]:
    """Return each of a database's own baselines over the outcome's value of the same key."""
    ratios = {}
    for key, database_value in database.baselines(outcome).items():
        study_value = getattr(outcome, key)
        if key in FOLLOW_UPS:
            ratios[key] = Years.read(key, database_value) / Years.read(key, study_value)
        else:
            ratios[key] = database_value / study_value
    return ratios
