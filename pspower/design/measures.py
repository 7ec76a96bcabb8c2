"""The measures: the scales on which the two groups are compared.

Every test is of a *contrast*, link(treated group's value) - link(control group's value). The
*effect* that a reader sees is that contrast for a difference, and its exponential for a ratio.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from pspower.core import FloatOrArray, Floats

_WIDEST_LOG_INTERVAL = 20  # A half-width beyond this gives ends that say nothing.


@dataclass(frozen=True)
class Measure:
    """One scale of comparison.

    Attributes
    ----------
    name
        The value of the key `measure`.
    is_ratio
        Whether the effect is the exponential of the contrast.
    link, inverse
        The function that takes a group's mean, risk or rate to the scale of the test, and back.
    link_derivative
        The derivative of `link`. By the delta method, it turns a mean's standard error into its
        part of the contrast's.
    """

    name: str
    is_ratio: bool
    link: Callable[[FloatOrArray], Floats]
    inverse: Callable[[FloatOrArray], FloatOrArray]
    link_derivative: Callable[[FloatOrArray], FloatOrArray]

    def effect(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return the difference or ratio that a reader sees for this contrast."""
        return np.exp(contrast) if self.is_ratio else contrast

    def contrast(self, effect: FloatOrArray) -> FloatOrArray:
        """Return this difference or ratio on the scale of the test."""
        return np.log(effect) if self.is_ratio else effect

    def treated_mean(self, control_mean: FloatOrArray, contrast: FloatOrArray) -> FloatOrArray:
        """Return the treated group's mean, risk or rate, from the controls' and the contrast."""
        return self.inverse(self.link(control_mean) + contrast)

    def interval(self, effect: float, half_width: float) -> tuple[float, float] | None:
        """Return the ends of the confidence interval around an effect.

        `half_width` is on the scale of the test. The result is None for a ratio whose interval is
        too wide to mean anything.
        """
        if not self.is_ratio:
            return effect - half_width, effect + half_width
        if half_width >= _WIDEST_LOG_INTERVAL:
            return None
        return effect / math.exp(half_width), effect * math.exp(half_width)


def _difference(name: str) -> Measure:
    return Measure(
        name,
        is_ratio=False,
        link=lambda mean: np.asarray(mean),
        inverse=lambda value: value,
        link_derivative=lambda mean: 1.0,
    )


def _ratio(name: str) -> Measure:
    return Measure(name, is_ratio=True, link=np.log, inverse=np.exp, link_derivative=np.reciprocal)


DIFFERENCE = _difference("difference")
RISK_RATIO = _ratio("risk-ratio")
RATE_RATIO = _ratio("rate-ratio")
HAZARD_RATIO = _ratio("hazard-ratio")
RESTRICTED_MEAN = _difference("rmst")  # The difference in restricted mean survival time.
ODDS_RATIO = Measure(
    "odds-ratio",
    is_ratio=True,
    link=special.logit,
    inverse=special.expit,
    link_derivative=lambda risk: 1 / (risk * (1 - risk)),
)
