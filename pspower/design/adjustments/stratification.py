"""Stratification at the propensity score's quantiles. It is our method."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from pspower.core import Floats, Value
from pspower.core.score_laws.calibration import exact_calibration_on_grid
from pspower.core.score_laws.score_grid import ScoreGrid
from pspower.core.strata import Strata, expected_strata
from pspower.design.adjustments import Adjustment, Factors, for_each
from pspower.design.estimands import ESTIMANDS, Estimand
from pspower.design.finding import Finding
from pspower.design.keys.parameter import Parameter, Source, default
from pspower.design.keys.ranges import whole
from pspower.design.scenario import Answer, Setting
from pspower.estimators.hajek import Weights
from pspower.estimators.stratified import stratified_weights

MOST_STRATA = 50
_FEW_IN_STRATUM = 5
_NOTABLE_SHARE = 0.2  # of a group's variance


@dataclass(frozen=True)
class Stratification(Adjustment):
    name = "stratification"

    # fmt: off
    strata: Annotated[Value, Parameter(whole(2, MOST_STRATA), "Number of strata",
        "With stratification: the number of equal strata of the score. Five are quintiles.",
        "Strata of the propensity score", source=Source.CHOICE)] = default(5)
    # fmt: on

    @property
    def implied(self) -> Mapping[str, str]:
        return {"calibration": "exact", "method": "integrated"}

    @property
    def own_standard_error(self) -> str:
        return "within-strata"

    @property
    def restrictions(self) -> Mapping[str, str]:
        return {
            "calibration": "Stratification is sized with the exact calibration.",
            "method": "Stratification is sized with the integrated variance.",
            "propensity": "Stratification takes no credit for estimating the scores.",
            "standard_error": "Stratification has its own standard error, from within the strata.",
        }

    @property
    def default_ranges(self) -> Mapping[str, list[Any]]:
        return {"strata": [5, 10, 20]}

    @property
    def number_of_strata(self) -> int:
        return int(self.strata)

    def mean_factors(self, setting: Setting) -> Factors:
        strata = self._strata(setting)
        treated, control = (cost.sum(axis=-1) for cost in strata.costs)
        if np.any(setting.rho2):
            spreads = strata.spreads([strata.score_grid.u] * 2, [0.0, 0.0])
            treated, control = (
                cost * (1 - setting.rho2 + setting.rho2 * spread)
                for cost, spread in zip((treated, control), spreads, strict=True)
            )
        empty = Finding(
            "overflow",
            ~(treated + control < 1e100),
            ("estimand", "r", "phi"),
            "a stratum would hold one group alone, because the groups hardly overlap. Check phi, "
            f"where 1 is perfect overlap{setting.or_overlap_population}",
        )
        return Factors(treated, control, (empty,), strata=strata)

    def cautions(self, answer: Answer) -> Iterator[Finding]:
        strata, size = answer.factors.strata, np.asarray(answer.size)[..., None]
        assert strata
        if not answer.scenario.outcome.is_mean:  # a Cox model gives such a stratum little weight
            return
        treated, control = (
            np.vecdot(cost, size * share < _FEW_IN_STRATUM) > _NOTABLE_SHARE * cost.sum(axis=-1)
            for cost, share in zip(strata.costs, (strata.treated, strata.control), strict=True)
        )
        yield Finding(
            "thin-stratum",
            treated | control,
            ("strata", "sample_size"),
            f"a stratum that weighs heavily is expected to have fewer than {_FEW_IN_STRATUM} of "
            f"one group. Use fewer strata{answer.scenario.setting.or_overlap_population}",
        )

    def design_effects(self, setting: Setting) -> Factors:
        raise AssertionError("Stratification implies the integrated variance.")

    def score_grid(self, setting: Setting) -> ScoreGrid:
        return self._strata(setting).score_grid

    def weights(self, estimand: Estimand, logits: Floats, z: Floats) -> Weights:
        return stratified_weights(estimand.h, logits, z, self.number_of_strata)

    def _strata(self, setting: Setting) -> Strata:
        mu, sigma = exact_calibration_on_grid(setting.r, setting.phi)
        found: list[Strata] = []

        def of_estimand(name: str) -> tuple[Floats, Floats]:
            found.append(expected_strata(mu, sigma, setting.r, self.strata, ESTIMANDS[name].h))
            return found[-1].score_grid.target, found[-1].weights

        target, weights = for_each(setting.estimand, of_estimand, with_nodes=True)
        score_grid = ScoreGrid(*np.broadcast_arrays(*found[0].score_grid._replace(target=target)))
        return found[0]._replace(score_grid=score_grid, weights=weights)
