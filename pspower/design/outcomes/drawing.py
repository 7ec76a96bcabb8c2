"""What an outcome is given when it draws itself: patient by patient, or as counts in cells."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np

from pspower.core import Floats
from pspower.core.means.count_bins import CountBins
from pspower.core.survival.event_intervals import EventIntervals
from pspower.core.survival.event_times import EventTimes, ObservedTimes
from pspower.design.measures import Measure
from pspower.estimators.grouped import CountedCells
from pspower.estimators.hajek import Weights
from pspower.estimators.stratified import CountedStrata

Counts: TypeAlias = CountedCells | CountedStrata


class Studies(Protocol):
    """Simulated studies whose scores are settled: one row a study, and one column a patient."""

    @property
    def z(self) -> Floats: ...
    @property
    def weights(self) -> Weights: ...

    def residuals(self) -> Floats:
        """A standardized outcome without treatment."""

    def events(self, uniform: Floats, treated: float, control: float) -> Floats:
        """Outcomes of 0 or 1, with these risks in the target population."""

    def relative_rates(self) -> Floats:
        """Each patient's rate of events over the target population's."""

    def event_times(self, rng: np.random.Generator, law: EventTimes) -> ObservedTimes:
        """With this law in the target population, unless the patients have times of their own."""

    def contrast(self, y: Floats, measure: Measure) -> tuple[Floats, Floats]:
        """Each study's estimate, and its variance."""

    def variance(self, influences: Floats) -> Floats:
        """By the study's standard error, from each patient's influence at fixed scores."""


class Cells(Protocol):
    """The design's model, with the patients of each group in cells of one weight."""

    @property
    def residuals(self) -> tuple[Floats, Floats]:
        """Each cell's mean and variance of a standardized outcome without treatment."""

    def risks(self, treated: float, control: float) -> Floats:
        """Each cell's, when these are the risks in the target population."""

    def counts(self, treated: float, control: float, dispersion: float) -> CountBins:
        """Each cell's, when these are the mean counts in the target population."""

    def fates(self, law: EventTimes, log_ratio: float) -> EventIntervals: ...


# From a true contrast to the estimates and their variances. The planned effect and the null share
# their random numbers, and so one fit of the propensity model.
Estimator: TypeAlias = Callable[[float], tuple[Floats, Floats]]
Simulator: TypeAlias = Callable[[np.random.Generator, Studies], Estimator]
CellSimulator: TypeAlias = Callable[[np.random.Generator, Counts], Estimator]
