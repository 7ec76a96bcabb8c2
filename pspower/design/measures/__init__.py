"""The scale on which the groups are compared. Each kind has a file here."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pspower.core import Value


@dataclass(frozen=True)
class Measure:
    """The test is of a contrast, link(treated) - link(control).

    The effect that a reader sees is that contrast, or for a ratio its exponential.
    """

    name: str
    is_ratio: bool
    link: Callable[[Value], Value]
    inverse: Callable[[Value], Value]
    slope: Callable[[Value], Value]  # of the link

    @property
    def no_effect(self) -> str:
        """Why no size can be found for the null effect."""
        nothing = (
            f"the {self.name.replace('-', ' ')} is 1, which is" if self.is_ratio else "there is"
        )
        advice = "Give the smallest effect that matters, or a non-inferiority margin."
        return f"{nothing} no effect, and no sample size can detect that. {advice}"

    def effect(self, contrast: Value) -> Value:
        return np.exp(contrast) if self.is_ratio else contrast

    def contrast(self, effect: Value) -> Value:
        return np.log(effect) if self.is_ratio else effect

    def treated_mean(self, control_mean: Value, contrast: Value) -> Value:
        return self.inverse(self.link(control_mean) + contrast)

    def interval(self, effect: float, half_width: float) -> tuple[float, float] | None:
        """None for a ratio in a study so hopeless that a float cannot hold its ends."""
        if not self.is_ratio:
            return effect - half_width, effect + half_width
        if half_width >= 20:
            return None
        return effect / math.exp(half_width), effect * math.exp(half_width)
