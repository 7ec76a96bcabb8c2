"""Where simulated patients come from."""

from typing import NamedTuple, Protocol

import numpy as np

from pspower.core import Floats
from pspower.core.survival.event_times import EventTimes, ObservedTimes


class Patients(NamedTuple):
    """One row a study. `x` is (studies, terms, patients); `base` is what outcomes are made from."""

    x: Floats | None
    z: Floats
    logits: Floats
    base: Floats


class Population(Protocol):
    """Its methods after `draw` are those of `design.outcomes.Studies`, for these patients."""

    @property
    def terms(self) -> int: ...
    @property
    def coefficients(self) -> Floats | None: ...
    @property
    def confounding(self) -> str | None: ...

    def draw(self, rng: np.random.Generator, studies: int, n: int) -> Patients: ...
    def residuals(self, patients: Patients) -> Floats: ...
    def relative_rates(self, patients: Patients) -> Floats: ...
    def events(
        self, patients: Patients, uniform: Floats, treated: float, control: float
    ) -> Floats: ...
    def event_times(
        self, patients: Patients, rng: np.random.Generator, law: EventTimes
    ) -> ObservedTimes: ...
