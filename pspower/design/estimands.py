"""The estimands. Each is one tilting function h, for the formula and for data alike."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from pspower.core import Floats
from pspower.core.means import hajek_variance
from pspower.core.means.hajek_variance import VarianceTerms
from pspower.core.score_laws.calibration import NormalLogit
from pspower.core.score_laws.tilting import Tilting

DEFAULT_TRIM = (0.1, 0.9)


@dataclass(frozen=True)
class Estimand:
    """`h` takes the score and its complement, which a float cannot recover from a score near 1."""

    name: str
    weights: str  # in words
    h: Callable[[Floats, Floats], Floats]
    slope: Callable[[Floats], Floats | float]  # d log h / d logit
    edges: tuple[float, ...] = ()  # the logits at which h has a kink or a jump
    shortcut: Callable[[NormalLogit], VarianceTerms] | None = None  # quicker than integrating h
    # Each group's design effect under a Beta(a, b) score, where one is published.
    beta_effects: Callable[[Floats, Floats], tuple[Floats, Floats]] | None = None
    r_function: str | None = None  # R source, where PSpower has no name for it

    def tilt(self, e: Floats) -> tuple[Floats, Floats | float]:
        return self.h(e, 1 - e), self.slope(e)

    def terms(self, law: NormalLogit) -> VarianceTerms:
        if self.shortcut:
            return self.shortcut(law)
        tilting = Tilting(lambda w: np.log(self.h(special.expit(w), special.expit(-w))), self.edges)
        return hajek_variance.tilted_terms(law, tilting)


def _over(shape: Floats) -> Floats:
    """x / (x - 1): inf where the weights have no finite variance, and 1 in a trial."""
    return np.where(shape > 1, 1 / (1 - 1 / shape), np.inf)


def _entropy(e: Floats, rest: Floats) -> Floats:
    smaller = np.minimum(e, rest)
    return special.entr(smaller) - (1 - smaller) * np.log1p(-smaller)


def _trimmed(low: float, high: float) -> Estimand:
    """The bounds are taken as fixed, even where the scores are estimated."""
    return Estimand(
        "trimmed",
        "inverse probability weights after trimming",
        lambda e, rest: 1.0 * ((e >= low) & (e <= high)),
        lambda e: 0.0,
        edges=tuple(special.logit([low, high])),
        r_function=f"function(e) as.numeric(e >= {low!r} & e <= {high!r})",
    )


# The ATE's design effects are r E[1/e] and (1 - r) E[1/(1 - e)]. The others are Kish's, for both.
_ALL = (
    Estimand(
        "ATE",
        "inverse probability weights",
        lambda e, rest: np.ones_like(e),
        lambda e: 0.0,
        shortcut=hajek_variance.ate_terms,
        beta_effects=lambda a, b: (_over(a) * (1 - 1 / (a + b)), _over(b) * (1 - 1 / (a + b))),
    ),
    Estimand(
        "ATT",
        "odds weights for the treated",
        lambda e, rest: e,
        lambda e: 1 - e,
        shortcut=hajek_variance.att_terms,
        beta_effects=lambda a, b: (_over(b), _over(b)),
    ),
    Estimand(
        "ATC",
        "odds weights for the controls",
        lambda e, rest: rest,
        lambda e: -e,
        shortcut=hajek_variance.atc_terms,
        beta_effects=lambda a, b: (_over(a), _over(a)),
    ),
    Estimand(
        "ATO",
        "overlap weights",
        lambda e, rest: e * rest,
        lambda e: 1 - 2 * e,
        shortcut=hajek_variance.ato_terms,
        beta_effects=lambda a, b: (1 + 1 / (a + b), 1 + 1 / (a + b)),
    ),
    Estimand(
        "ATM",
        "matching weights",
        np.minimum,
        lambda e: (e < 0.5) - e,
        edges=(0.0,),
        r_function="function(e) pmin(e, 1 - e)",
    ),
    Estimand(
        "ATEN",
        "entropy weights",
        _entropy,
        lambda e: (np.log1p(-e) - np.log(e)) * e * (1 - e) / _entropy(e, 1 - e),
        r_function="function(e) ifelse(e > 0 & e < 1, -e * log(e) - (1 - e) * log(1 - e), 0)",
    ),
    _trimmed(*DEFAULT_TRIM),
)
ESTIMANDS = {estimand.name: estimand for estimand in _ALL}
WITH_BETA_EFFECTS = tuple(estimand.name for estimand in _ALL if estimand.beta_effects)


def estimand_named(name: str, trim: tuple[float, float] | None = None) -> Estimand:
    return _trimmed(*trim) if name == "trimmed" and trim else ESTIMANDS[name]
