"""Matching on the propensity score, within a caliper and without replacement. It is our method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from pspower.core import Floats, Value, matching
from pspower.core.score_laws.calibration import exact_calibration_on_grid
from pspower.core.score_laws.score_grid import ScoreGrid
from pspower.design.adjustments import Adjustment, Factors
from pspower.design.estimands import Estimand
from pspower.design.finding import Finding
from pspower.design.keys.parameter import Parameter, Source, default
from pspower.design.keys.ranges import whole
from pspower.design.scenario import Setting
from pspower.estimators.hajek import Weights
from pspower.estimators.matching import matched_weights

MOST_CONTROLS = 100
_REASONS = {
    "estimand": "Matching estimates the effect in the treated who find a match: the ATM, which is "
    "the ATT only if all of them do.",
    "calibration": "Matching is sized with the exact calibration.",
    "method": "Matching is sized with the integrated variance.",
    "propensity": "Matching takes no credit for estimating the scores.",
    "standard_error": "Matching has its own standard error, clustered on the matched sets.",
}


@dataclass(frozen=True)
class Matching(Adjustment):
    name = "matching"

    # fmt: off
    controls_per_treated: Annotated[Value, Parameter(whole(1, MOST_CONTROLS),
        "Controls per treated", "With matching: the most controls for each treated person.",
        "Most controls per treated participant", source=Source.CHOICE)] = default(1)
    # fmt: on

    @property
    def implied(self) -> Mapping[str, str]:
        return {"estimand": "ATM", "calibration": "exact", "method": "integrated"}

    @property
    def own_standard_error(self) -> str:
        return "matched-sets"

    @property
    def restrictions(self) -> Mapping[str, str]:
        return _REASONS

    @property
    def default_ranges(self) -> Mapping[str, list[Any]]:
        return {"controls_per_treated": [1, 2, 4]}

    def mean_factors(self, setting: Setting) -> Factors:
        score_grid, logits = self._nodes(setting)
        sets = matching.expected_sets(score_grid, logits, setting.r, self.controls_per_treated)
        treated = (1 - setting.rho2) / sets.treated
        control = treated * np.vecdot(score_grid.target, sets.reciprocal)
        spread = (
            np.vecdot(score_grid.target, score_grid.u**2)
            - np.vecdot(score_grid.target, score_grid.u) ** 2
        )
        unmatched = Finding(
            "overflow",
            ~np.isfinite(control),
            ("r", "phi"),
            "nobody would be matched, because the groups hardly overlap. Check phi, where 1 is "
            "perfect overlap and real studies are mostly above 0.80.",
        )
        unshared = setting.rho2 * spread / sets.treated
        return Factors(treated, control, (unmatched,), sets=sets, unshared=unshared)

    def design_effects(self, setting: Setting) -> Factors:
        raise AssertionError("Matching implies the integrated variance.")

    def treated_weight(self, setting: Setting) -> Value:
        return 0.5

    def score_grid(self, setting: Setting) -> ScoreGrid:
        return self._nodes(setting)[0]

    def set_sizes(self, logits: Floats) -> Floats:
        return matching.mean_set_size(logits, self.controls_per_treated)

    def weights(self, estimand: Estimand, logits: Floats, z: Floats) -> Weights:
        return matched_weights(logits, z, int(self.controls_per_treated))

    def _nodes(self, setting: Setting) -> tuple[ScoreGrid, Floats]:
        """The masses, and the logit at each node."""
        mu, sigma = exact_calibration_on_grid(setting.r, setting.phi)
        score_grid = matching.matched_grid(mu, sigma, self.controls_per_treated)
        return score_grid, mu[..., None] + sigma[..., None] * score_grid.u
