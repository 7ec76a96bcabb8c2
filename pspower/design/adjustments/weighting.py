"""Weighting by the propensity score, as Liu, Yang and Li size it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pspower.core import Floats, Value
from pspower.core.means import hajek_variance
from pspower.core.means.hajek_variance import VarianceTerms
from pspower.core.score_laws.beta import beta_from_overlap
from pspower.core.score_laws.calibration import NormalLogit, beta_calibration, exact_calibration
from pspower.core.score_laws.score_grid import ScoreGrid, build_score_grid
from pspower.design.adjustments import Adjustment, Factors, distinct, for_each
from pspower.design.estimands import ESTIMANDS, Estimand, estimand_named
from pspower.design.finding import Finding
from pspower.design.scenario import Setting
from pspower.design.tilting_functions import tilting_of
from pspower.estimators import hajek


@dataclass(frozen=True)
class Weighting(Adjustment):
    name = "weighting"

    def mean_factors(self, setting: Setting) -> Factors:
        r, phi, rho2 = setting.r, setting.phi, setting.rho2
        a, b = beta_from_overlap(r, phi)
        laws = {name: _law(name, r, phi, a, b) for name in distinct(setting.calibration)}

        def terms_of(estimand: Any) -> VarianceTerms:
            def under(calibration: str) -> Iterable[Floats]:
                terms = _terms(estimand, laws[calibration], setting.trim)
                return np.array(terms).reshape(-1, *a.shape)

            return VarianceTerms(*for_each(setting.calibration, under))

        terms = VarianceTerms(*for_each(setting.estimand, terms_of))
        treated, control = hajek_variance.hajek_variance(terms, rho2)
        known = treated + control
        error_ratio: Value = 1.0
        if setting.r_squared is not None:
            overlap = terms_of("ATO")
            gain = hajek_variance.gain_from_estimated_scores(
                terms, overlap, rho2, setting.r_squared
            )
            kept = np.where(setting.propensity == "estimated", 1 - gain / known, 1.0)
            treated, control = treated * kept, control * kept
            if setting.standard_error == "fixed-weights":  # it does not see the gain
                error_ratio = 1 / np.sqrt(kept)
        refusals = tuple(_refusals(setting, terms.mean_h, known))
        cautions = tuple(_cautions(setting, a, b, known))
        return Factors(treated, control, refusals, cautions, error_ratio)

    def design_effects(self, setting: Setting) -> Factors:
        a, b = beta_from_overlap(setting.r, setting.phi)

        def effects(name: str) -> tuple[Floats, Floats]:
            formula = ESTIMANDS[name].beta_effects
            assert formula  # the outcome admits no other estimand
            return formula(a, b)

        treated, control = for_each(setting.estimand, effects)
        infinite = Finding(
            "infinite-variance",
            ~np.isfinite(treated + control),
            ("estimand", "r", "phi"),
            "the published formula has none at this overlap. It gives the scores a Beta law, and "
            "under that law, not necessarily in the study, the weights have no finite variance (a "
            'shape is at most 1). Our method = "integrated" has an answer at any overlap, as '
            "the overlap population (ATO) has in both.",
        )
        extreme = Finding(
            "extreme-scores",
            np.minimum(a, b) < 1,
            ("r", "phi"),
            "the implied scores pile up near 0 or 1 (min(a, b) < 1), so the result leans heavily "
            "on their assumed Beta shape.",
        )
        return Factors(treated, control, (infinite,), (extreme,))

    def score_grid(self, setting: Setting) -> ScoreGrid:
        a, b = beta_from_overlap(setting.r, setting.phi)

        def masses_for(name: str) -> Iterable[Floats]:
            def under(calibration: str) -> ScoreGrid:
                mu, sigma = (
                    x.reshape(a.shape) for x in _law(calibration, setting.r, setting.phi, a, b)
                )
                return build_score_grid(mu, sigma, estimand.h, estimand.edges)

            estimand = estimand_named(name, setting.trim)
            return for_each(setting.calibration, under, with_nodes=True)

        return ScoreGrid(*for_each(setting.estimand, masses_for, with_nodes=True))

    def weights(self, estimand: Estimand, logits: Floats, z: Floats) -> hajek.Weights:
        return hajek.hajek_weights(estimand.tilt, logits, z)


def _terms(estimand: Any, law: NormalLogit, trim: tuple[float, float] | None) -> VarianceTerms:
    if callable(estimand):
        return hajek_variance.tilted_terms(law, tilting_of(estimand))
    return estimand_named(estimand, trim).terms(law)


def _law(calibration: str, r: Floats, phi: Floats, a: Floats, b: Floats) -> NormalLogit:
    """One law for each distinct (r, phi)."""
    shares = (r + 0 * phi).ravel()
    if calibration == "beta":
        return beta_calibration(shares, a.ravel(), b.ravel())
    return exact_calibration(shares, (phi + 0 * r).ravel())


def _refusals(setting: Setting, mean_h: Floats, known: Floats) -> Iterator[Finding]:
    yield Finding(
        "empty-population",
        mean_h**2 == 0,
        ("estimand", "r", "phi"),
        "nobody has a score in the target population. Widen trim or the tilting function.",
    )
    yield Finding(
        "overflow",
        ~np.isfinite(known),
        ("estimand", "r", "phi"),
        "the variance overflows, because the groups hardly overlap. Check phi, where 1 is "
        f"perfect overlap and real studies are mostly above 0.80{setting.or_overlap_population}",
    )
    if setting.r_squared is not None:
        yield Finding(
            "r-squared-below-rho2",
            (setting.propensity == "estimated") & (setting.r_squared < setting.rho2),
            ("r_squared", "rho2"),
            "r_squared must be at least rho2, which is the part of it that the propensity "
            "score explains.",
        )


def _cautions(setting: Setting, a: Floats, b: Floats, known: Floats) -> Iterator[Finding]:
    yield Finding(
        "extreme-scores",
        (np.minimum(a, b) < 1) & (setting.calibration == "beta"),
        ("r", "phi"),
        "the implied scores pile up near 0 or 1 (min(a, b) < 1), where the published Beta "
        "approximation is unreliable.",
    )
    yield Finding(
        "below-trial",
        known * setting.r * (1 - setting.r) < 1 - 1e-6,
        ("estimand", "r", "phi", "rho2"),
        "the result is better than a randomized trial's with the same treated share, which "
        "weighting should not be relied on to deliver. It comes from the Beta approximation "
        "or a large rho2. Plan for no fewer participants than the trial needs (phi = 1).",
    )
