"""How the analysis allows for the propensity score. Each kind has a file here."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pspower.core import Floats, Mask, Value
from pspower.core.matching import MatchedSets
from pspower.core.score_laws.score_grid import ScoreGrid, variance_over_grid
from pspower.core.strata import Strata
from pspower.design.estimands import Estimand
from pspower.design.finding import Finding
from pspower.design.keys.parameter import Part
from pspower.design.scenario import Answer, Setting
from pspower.estimators.hajek import Weights


class Factors(NamedTuple):
    """What each group's variance is multiplied by, with what there is to say about that.

    `error_ratio` is the test's standard error over the estimate's true one. With a
    confounding ratio, `confounding` has the scores' masses and the outcome's slope over them.
    With matching there are `sets`, and `unshared` multiplies the squared difference of the two SDs.
    With stratification there are `strata`.
    """

    treated: Value
    control: Value
    refusals: tuple[Finding, ...] = ()
    cautions: tuple[Finding, ...] = ()
    error_ratio: Value = 1.0
    confounding: tuple[ScoreGrid, Value] | None = None
    sets: MatchedSets | None = None
    unshared: Value = 0.0
    strata: Strata | None = None

    @property
    def reciprocal(self) -> Floats | None:
        return self.sets.reciprocal if self.sets else None

    @property
    def slope(self) -> Value:
        return self.confounding[1] if self.confounding else None

    def over_nodes(self, deviations: Sequence[Value], spreads: Sequence[Value]) -> Floats:
        """The variance with a confounding ratio; see `variance_over`."""
        assert self.confounding
        if self.strata:
            treated, control = self.strata.spreads(deviations, spreads)
            return self.treated * treated + self.control * control
        factors = self.treated, self.control
        return variance_over_grid(
            self.confounding[0], factors, deviations, spreads, self.reciprocal
        )

    def in_groups(self, treated: Floats, control: Floats) -> tuple[Floats, Floats]:
        """The means of these values at the nodes, among those analyzed and without weights."""
        assert self.confounding
        score_grid = self.confounding[0]
        own, other = (
            group * (score_grid.target > 0) for group in (score_grid.treated, score_grid.control)
        )
        if self.sets:
            own, other = score_grid.target, score_grid.target * self.sets.sizes
        return np.vecdot(own, treated) / own.sum(axis=-1), np.vecdot(other, control) / other.sum(
            axis=-1
        )

    def confounded(self, score_grid: ScoreGrid, slope: Value) -> "Factors":
        unreachable = Finding(
            "unreachable-confounding",
            np.isnan(slope) & ~np.isnan(score_grid.target.sum(axis=-1)),
            ("confounding_ratio", "phi", "risk_control"),
            "groups that overlap this well cannot differ that much in their risk. Give a "
            "confounding_ratio nearer to 1, or a lower phi.",
        )
        return self._replace(
            refusals=(*self.refusals, unreachable), confounding=(score_grid, slope)
        )

    def where(self, mask: Mask, other: "Factors") -> "Factors":
        """These in the scenarios of the mask, and the other's elsewhere."""

        def joined(own: Iterable[Finding], others: Iterable[Finding]) -> tuple[Finding, ...]:
            here = (item._replace(mask=item.mask & mask) for item in own)
            return *here, *(item._replace(mask=item.mask & ~mask) for item in others)

        return Factors(
            np.where(mask, self.treated, other.treated),
            np.where(mask, self.control, other.control),
            joined(self.refusals, other.refusals),
            joined(self.cautions, other.cautions),
        )

    def scaled(self, setting: Setting) -> "Factors":
        """To match a pilot or a simulation."""
        factors = self
        if (scale := setting.variance_scale) is not None:
            parts = {
                name: getattr(self, name) * scale for name in ("treated", "control", "unshared")
            }
            factors = factors._replace(**parts)
        if (scale := setting.standard_error_scale) is not None:
            factors = factors._replace(error_ratio=self.error_ratio * scale)
        return factors


@dataclass(frozen=True)
class Adjustment(Part, ABC):
    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def is_weighting(self) -> bool:
        """Whether it is the published method's: R and a pilot's variance know no other."""
        return self.name == "weighting"

    @property
    def implied(self) -> Mapping[str, str]:
        """The keys that it leaves no choice in, with their values."""
        return {}

    @property
    def own_standard_error(self) -> str | None:
        return None

    @property
    def restrictions(self) -> Mapping[str, str]:
        """The keys that can have no other value than the implied or usual one, and why."""
        return {}

    @property
    def default_ranges(self) -> Mapping[str, list[Any]]:
        """Values of its own keys for a sensitivity table to examine."""
        return {}

    @property
    def number_of_strata(self) -> int | None:
        return None

    def problems(self, stated: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
        """Each of these keys that it cannot serve, and why."""
        allowed = {**self.implied, "propensity": "known"}
        for key, reason in self.restrictions.items():
            if stated.get(key) is not None and not np.all(stated[key] == allowed.get(key)):
                yield key, f'{reason} Leave out {key}, or choose adjustment = "weighting".'

    def cautions(self, answer: Answer) -> Iterator[Finding]:
        return iter(())

    def treated_weight(self, setting: Setting) -> Value:
        """The treated group's share of all the weight in a Cox model."""
        return setting.r

    def set_sizes(self, logits: Floats) -> Floats | None:
        """If it forms matched sets: their mean number of controls at these scores."""
        return None

    @abstractmethod
    def mean_factors(self, setting: Setting) -> Factors:
        """N times the variance of each group's standardized mean; 1/r and 1/(1 - r) in a trial."""

    @abstractmethod
    def design_effects(self, setting: Setting) -> Factors:
        """The cost to each group in a Cox model, which is 1 in a trial."""

    @abstractmethod
    def score_grid(self, setting: Setting) -> ScoreGrid:
        """The groups and the target population over the score, for a confounding ratio."""

    @abstractmethod
    def weights(self, estimand: Estimand, logits: Floats, z: Floats) -> Weights:
        """On data: who is kept, and with what weight. Patients are on the last axis."""


def for_each(
    choices: Value, compute: Callable[[Any], Iterable[Value]], *, with_nodes: bool = False
) -> Iterable[Value]:
    """Compute some arrays for each distinct choice, and give each scenario those of its own.

    `with_nodes` says that the arrays have one more axis than the grid, at the end.
    """
    first, *others = distinct(choices)
    merged = compute(first)
    for choice in others:
        is_chosen = (choices == choice)[..., None] if with_nodes else choices == choice
        pairs = zip(compute(choice), merged, strict=True)
        merged = [np.where(is_chosen, own, other) for own, other in pairs]
    return merged


def distinct(choices: Value) -> list[Any]:
    items = choices.ravel().tolist() if isinstance(choices, np.ndarray) else [choices]
    return [item for index, item in enumerate(items) if item not in items[:index]]
