"""A study's databases: what they make of its calculations, and each one's own figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pspower.core.score_laws.c_statistic import overlap_from_c_statistic
from pspower.design.keys.durations import Years
from pspower.design.pool import Database, Pool
from pspower.planning.calculation import Calculation
from pspower.planning.records import DatabaseOutcome, DatabasePlan
from pspower.study.databases import FOLLOW_UPS, DatabaseTable
from pspower.study.schema import OutcomeTable, Study


def overlap_of(database: DatabaseTable, usual: float | None) -> float:
    if database.c_statistic is not None:
        return float(overlap_from_c_statistic(np.array(database.r), np.array(database.c_statistic)))
    phi = database.phi or usual
    assert phi
    return phi


def pool_of(study: Study, outcome: OutcomeTable) -> Pool | None:
    """Of a completed study."""
    if not study.databases:
        return None
    total, phi = sum(table.size for table in study.databases), study.design.phi
    assert phi
    databases = (
        Database(
            table.size / total,
            table.r,
            overlap_of(table, phi) - phi,
            {
                key: _over(key, x, getattr(outcome, key))
                for key, x in table.baselines(outcome).items()
            },
        )
        for table in study.databases
    )
    return Pool(tuple(databases), study.design.between_database_sd)


def _over(key: str, own: Any, usual: Any) -> float:
    return Years.read(key, own) / Years.read(key, usual) if key in FOLLOW_UPS else own / usual


def databases_of(study: Study, calculations: Sequence[Calculation]) -> tuple[DatabasePlan, ...]:
    by_database = zip(*(calculation.members() for calculation in calculations), strict=True)
    return tuple(
        _database(table, members, study)
        for table, members in zip(study.databases, by_database, strict=True)
    )


def _database(table: DatabaseTable, members: Sequence[Calculation], study: Study) -> DatabasePlan:
    matched = None if study.design.already_matched else members[0].at(table.size).matched
    return DatabasePlan(
        name=table.name,
        n_treated=table.n_treated,
        n_control=table.n_control,
        phi=members[0].value("phi"),
        matched_treated=int(matched[0]) if matched else None,
        matched_control=int(matched[1]) if matched else None,
        source=table.source,
        outcomes=tuple(
            _outcome(member, table, outcome)
            for member, outcome in zip(members, study.outcomes, strict=True)
        ),
    )


def _outcome(
    calculation: Calculation, table: DatabaseTable, stated: OutcomeTable
) -> DatabaseOutcome:
    size, own = table.size, table.baselines(stated)
    answer, outcome = calculation.at(size), calculation.scenario.outcome
    key = next((key for key in outcome.roles.baselines if calculation.value(key)), None)
    return DatabaseOutcome(
        baseline_key=key,
        baseline=calculation.value(key) if key else None,
        follow_up=next((own[name] for name in FOLLOW_UPS if name in own), None),
        expected_events=answer.whole(answer.events),
        power=answer.number(answer.power) if calculation.has_effect else None,
        detectable_effect=calculation.detectable(size).effect,
        ci_half_width=float(answer.half_width),
    )
