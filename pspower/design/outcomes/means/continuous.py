"""A continuous outcome, compared by a difference in means.

A standardized effect is treated as a difference in an outcome whose SD is 1.

The *contrast*, which is the effect on the scale of the test, is that difference itself. A *cell* is
a set of patients in one group whom the analysis treats alike, and who are drawn as one count.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from pspower.core import FloatOrArray, Floats
from pspower.design.adjustments.interface import ByGroup
from pspower.design.finding import Finding
from pspower.design.keys.parameter import Parameter, SourceNeed, Style
from pspower.design.keys.ranges import POSITIVE
from pspower.design.keys.shared import AIMS
from pspower.design.measures import Measure
from pspower.design.outcomes.formula import DesignPoint, Figures
from pspower.design.outcomes.means.formula import MeanFormula
from pspower.design.outcomes.outcome import KeyRoles, Outcome, Traits
from pspower.design.outcomes.simulator import (
    CellAnalysis,
    Cells,
    CountedStudies,
    Estimator,
    PatientStudies,
    Simulator,
)
from pspower.messages.message import Message, error, warning

_SD_KEYS = ("sd", "sd_treated", "sd_control")
_LARGE_EFFECT = 2  # A standardized effect this large was probably meant in raw units.


@dataclass(frozen=True)
class Continuous(Outcome):
    """A difference in means."""

    traits = Traits(
        name="continuous",
        function="power_ps",
        direction="increase",
        is_event=False,
        takes_calibration=True,
        is_symmetric=True,
    )
    roles = KeyRoles(
        effects=("difference", "effect_size"),
        effect_inputs=("effect_size", "difference"),
        baselines=("sd",),
        shared=(*AIMS, "rho2", "r_squared"),
    )

    unit: Annotated[
        str | None,
        Parameter(label="Unit", help='Such as "kg".', style=Style.TEXT, source=SourceNeed.NONE),
    ] = None
    difference: Annotated[
        FloatOrArray | None,
        Parameter(
            label="Difference, treated minus control",
            help="The difference to detect, treated minus control.",
            title="Mean difference",
            style=Style.UNIT,
        ),
    ] = None
    effect_size: Annotated[
        FloatOrArray | None,
        Parameter(
            label="Standardized effect",
            help="In place of `difference` and `sd`: the difference in standard deviations.",
            title="Standardized mean difference",
        ),
    ] = None
    sd: Annotated[
        FloatOrArray | None,
        Parameter(
            label="Standard deviation",
            help="The outcome's standard deviation.",
            rule=POSITIVE,
            style=Style.UNIT,
        ),
    ] = None
    sd_treated: Annotated[
        FloatOrArray | None,
        Parameter(
            label="Standard deviation, treated",
            help="With `sd_control`, in place of `sd`.",
            rule=POSITIVE,
            title="Standard deviation, treated group",
            style=Style.UNIT,
        ),
    ] = None
    sd_control: Annotated[
        FloatOrArray | None,
        Parameter(
            label="Standard deviation, controls",
            help="With `sd_treated`, in place of `sd`.",
            rule=POSITIVE,
            title="Standard deviation, control group",
            style=Style.UNIT,
        ),
    ] = None

    @property
    def is_standardized(self) -> bool:
        """Whether no SD is stated, so that the effect is in standard deviations."""
        return self.sd is None and self.sd_treated is None

    @property
    def group_sds(self) -> ByGroup:
        """The outcome's SD in each group, which is 1 if the effect is standardized."""
        if self.sd_treated is not None and self.sd_control is not None:
            return ByGroup(self.sd_treated, self.sd_control)
        sd = 1.0 if self.sd is None else self.sd
        return ByGroup(sd, sd)

    def contrast(self, measure: Measure) -> FloatOrArray | None:
        """Return the stated difference, in the outcome's unit or in SDs; None if there is none."""
        return self.effect_size if self.difference is None else self.difference

    def effect_as(self, key: str, contrast: float, measure: Measure) -> float:
        """Return the contrast itself, since both effect keys are on the scale of the test."""
        return contrast

    def problems(self, keys: Collection[str], *, in_file: bool) -> Iterator[Message]:
        """Yield an error unless the keys give a standardized effect, or one set of SDs."""
        sd_keys = [key for key in _SD_KEYS if key in keys]
        if "effect_size" in keys and "difference" in keys:
            yield from self._effect_problems(keys)
        elif "effect_size" in keys and sd_keys:
            text = (
                f"`effect_size` is already in SD units, so it takes no `{sd_keys[0]}`. For an "
                "effect in raw units, give `difference`."
            )
            yield error("sd-not-needed", sd_keys[0], text)
        elif "difference" in keys and not sd_keys:
            text = "`difference` needs the outcome's standard deviation. Give `sd`."
            yield error("missing-key", "sd", text)
        elif in_file and "effect_size" not in keys and not sd_keys:
            yield error(
                "missing-key", "sd", "The outcome's standard deviation is missing. Give `sd`."
            )
        if sd_keys not in ([], ["sd"], ["sd_treated", "sd_control"]):
            text = "Give either `sd`, or both `sd_treated` and `sd_control`."
            yield error("two-sds", sd_keys[-1], text)

    def left_to_pilot(self, keys: Collection[str]) -> list[str]:
        """Return `sd`, unless an SD or a standardized effect is stated."""
        has_scale = any(key in keys for key in ("effect_size", *_SD_KEYS))
        return [] if has_scale else ["sd"]


class ContinuousFormula(MeanFormula[Continuous]):
    """The variance of a difference in means."""

    def outcome_variances(self, contrast: FloatOrArray) -> ByGroup:
        """Return the squares of the groups' SDs, which do not depend on the effect."""
        treated, control = self.outcome.group_sds
        return ByGroup(treated * treated, control * control)

    def figures(self, point: DesignPoint) -> Figures:
        """Return the standardized figures, and the raw `difference` if an SD is stated."""
        figures = super().figures(point)
        if self.outcome.is_standardized:
            return figures
        return figures._replace(difference=point.contrast)

    def outcome_cautions(self, point: DesignPoint) -> Iterator[Finding]:
        """Yield the caution that a standardized effect is so large that it looks like a raw one."""
        if self.outcome.effect_size is None:
            return
        text = (
            "this looks like a raw difference. `effect_size` is in standard deviations, and "
            "large-sample theory fails at the N that such an effect needs. For raw units, "
            "give `difference` and `sd`."
        )
        is_large = np.abs(self.outcome.effect_size) >= _LARGE_EFFECT
        yield Finding(is_large, warning("large-effect", ("effect_size",), text), is_of_outcome=True)


class ContinuousSimulator(Simulator[Continuous]):
    """Draws a normal outcome, or a pilot's own. The effect shifts every treated patient alike."""

    def on_patients(self, rng: np.random.Generator, studies: PatientStudies) -> Estimator:
        """Return the estimator of studies that are analyzed once, with no effect, and shifted."""
        sd = np.where(studies.z == 1, *self.outcome.group_sds)
        return _shifted(*studies.contrast(sd * studies.residuals(), self.measure))

    def on_cells(self, cells: Cells) -> CellAnalysis:
        """Return the analysis that draws each cell's sum of outcomes and sum of squares."""
        means, variances = cells.residuals

        def analyze(rng: np.random.Generator, studies: CountedStudies) -> Estimator:
            # In a cell of normal outcomes, the sum is normal and the spread about it chi-squared.
            counts = studies.counts
            sums = counts * means + np.sqrt(counts * variances) * rng.standard_normal(counts.shape)
            about_mean = 2 * variances * rng.standard_gamma(np.maximum(counts - 1, 0) / 2)
            squares = about_mean + sums * sums / np.maximum(counts, 1)
            sd = np.where(studies.z == 1, *self.outcome.group_sds)
            link, derivative = self.measure.link, self.measure.link_derivative
            return _shifted(*studies.contrast(sd * sums, sd**2 * squares, link, derivative))

        return analyze


def _shifted(estimates: Floats, variances: Floats) -> Estimator:
    """Return the estimator of studies with these results under no effect.

    An effect moves each estimate by its own size, and leaves the variance as it is.
    """
    return lambda effect: (estimates + effect, variances)
