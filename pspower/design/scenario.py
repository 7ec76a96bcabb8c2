"""One outcome under one set of assumptions.

A *contrast* is the effect on the scale of the test: a difference, or the log of a ratio. A *key* is
the name of an input, in a study file or in a call of `power_ps` or `power_cox`.
"""

from typing import Any, NamedTuple

import numpy as np

from pspower.core import FloatOrArray
from pspower.design.adjustments.interface import Adjustment
from pspower.design.hypotheses import Hypothesis
from pspower.design.keys.parameter import given
from pspower.design.measures import Measure
from pspower.design.outcomes.outcome import Outcome
from pspower.design.pool import Pool
from pspower.design.setting import Setting


class Scenario(NamedTuple):
    """Everything that the solver needs to know of one comparison of two groups.

    Its numbers may be arrays that broadcast against each other, so a whole grid is one scenario.
    `pool` is None unless the study is run in several databases, whose estimates are pooled.
    """

    outcome: Outcome
    measure: Measure
    adjustment: Adjustment
    setting: Setting
    hypothesis: Hypothesis
    pool: Pool | None = None

    @property
    def contrast(self) -> FloatOrArray | None:
        """The stated effect on the scale of the test; None if no effect is stated."""
        return self.outcome.contrast(self.measure)

    @property
    def null(self) -> FloatOrArray:
        """The null value on the scale of the test."""
        return self.hypothesis.null(self.measure)

    @property
    def standard_error(self) -> str:
        """The name of the standard error that the analysis uses."""
        chosen = self.adjustment.own_standard_error or self.setting.standard_error
        return chosen or self.outcome.traits.standard_error

    @property
    def is_conditional(self) -> bool:
        """Whether the effect is that among people with the same score, whatever the estimand."""
        return self.adjustment.leaves_bias and self.outcome.traits.is_conditional_in_strata

    def stated(self) -> dict[str, Any]:
        """Return each value that was given on purpose, by its key."""
        parts = (self.outcome, self.adjustment, self.setting, self.hypothesis)
        return given({name: getattr(part, name) for part in parts for name in part.names()})

    def replace_values(self, **changes: object) -> "Scenario":
        """Return this scenario with other values, changed as a sensitivity table changes them."""
        pool = self.pool
        if pool and isinstance(between_sd := changes.get("between_database_sd"), float | int):
            pool = pool._replace(between_sd=between_sd)
        return Scenario(
            self.outcome.varied(changes),
            self.measure,
            self.adjustment.with_values(changes),
            self.setting.with_values(changes),
            self.hypothesis.with_values(changes),
            pool,
        )

    def with_effect(self, contrast: float) -> "Scenario":
        """Return this scenario with this effect stated, and with nothing else moved."""
        return self._replace(outcome=self.outcome.with_effect(contrast, self.measure))

    def members(self) -> list["Scenario"]:
        """Return the scenario of each database alone; an empty list if there are no databases."""
        if self.pool is None:
            return []
        unpooled = self._replace(pool=None)
        members = []
        for database in self.pool.databases:
            member = unpooled.replace_values(**database.values(self.setting.phi, self.outcome))
            members.append(member._with_effect_of(self))
        return members

    def _with_effect_of(self, other: "Scenario") -> "Scenario":
        """Return this scenario with the other's effect, compared on the scale of the test.

        A risk ratio, say, is another difference in risks in a database with another baseline.
        """
        with np.errstate(all="ignore"):
            present, wanted = self.contrast, other.contrast
            if present is None or wanted is None:
                return self
            if np.isclose(present, wanted, rtol=1e-9, atol=1e-15):
                return self
            return self.with_effect(float(wanted))
