"""A count of events over person-time, compared by a rate ratio.

A count has the variance m + k m^2 about its mean m. The dispersion k is 0 for a Poisson count, and
above 0 for a negative binomial one. The key `dispersion` is *marginal*: it is that of the whole
cohort if untreated, whatever its covariates. So it includes any part that the score explains.

The *contrast*, which is the effect on the scale of the test, is the log rate ratio. The
*confounding ratio* is the treated's mean risk or rate over the controls', if nobody were treated. A
*node* is one of the points, in the standardized logit of the score, over which we integrate. A
*cell* is a set of patients in one group whom the analysis treats alike, and who are drawn as one
count.

The baseline is the controls' rate, or else the *blinded* mean count of both groups together.
Whichever is stated stays as it is when the rate ratio varies.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Annotated, Self

import numpy as np

from pspower.core import FloatOrArray, Floats, confounding
from pspower.core.means.count_bins import CountBins
from pspower.design.adjustments.interface import ByGroup, MomentsByScore
from pspower.design.finding import Finding
from pspower.design.keys.parameter import (
    NOT_YET_GIVEN,
    KeyValues,
    Parameter,
    SourceNeed,
    Style,
    default,
)
from pspower.design.keys.ranges import NOT_NEGATIVE, POSITIVE, whole
from pspower.design.keys.shared import AIMS
from pspower.design.measures import Measure
from pspower.design.outcomes import totals
from pspower.design.outcomes.formula import (
    DesignPoint,
    Figures,
    few_events_caution,
    hazard_slope,
    whole_events,
)
from pspower.design.outcomes.means.formula import MeanFormula
from pspower.design.outcomes.outcome import (
    RARE,
    KeyRoles,
    Outcome,
    Ranges,
    Traits,
    a_fifth_each_way,
)
from pspower.design.outcomes.simulator import (
    CellAnalysis,
    Cells,
    CountedStudies,
    Estimator,
    PatientStudies,
    Simulator,
)
from pspower.formatting import rounded
from pspower.messages.message import Message, error


@dataclass(frozen=True)
class Count(Outcome):
    """A ratio of event rates."""

    traits = Traits(
        name="count",
        function="power_ps",
        direction="increase",
        is_event=False,
        takes_calibration=True,
    )
    roles = KeyRoles(
        effects=("rate_ratio",),
        effect_inputs=("rate_ratio", "rate_control"),
        baselines=("rate_control", "event_rate_overall"),
        shared=(*AIMS, "confounding_ratio"),
        further_tables=(("dispersion", "dispersion"),),
    )

    rate_ratio: Annotated[
        FloatOrArray | None,
        Parameter(
            label="Rate ratio",
            help="The rate ratio to detect, treated against control.",
            rule=POSITIVE,
            style=Style.RATIO,
        ),
    ] = None
    rate_control: Annotated[
        FloatOrArray,
        Parameter(
            label="Rate, controls",
            help='The events in a person-year without treatment, as 0.0032 or "3.2 per 1000".',
            rule=POSITIVE,
            title="Events per person-year in the control group",
        ),
    ] = NOT_YET_GIVEN
    event_rate_overall: Annotated[
        FloatOrArray | None,
        Parameter(
            label="Events a person, both groups",
            help="In place of the controls' risk or rate: the events of both groups together, over "
            "the number of participants.",
            rule=POSITIVE,
            title="Events per participant, in both groups",
        ),
    ] = None
    total_events: Annotated[
        FloatOrArray | None,
        Parameter(
            label="Events in both groups",
            help="At a fixed size, in place of the controls' risk or rate: the number of events in "
            "both groups together.",
            rule=whole(1, 10**12),
        ),
    ] = None
    follow_up: Annotated[
        FloatOrArray,
        Parameter(
            label="Mean follow-up",
            help="The mean follow-up of a count. In a call, it is in years.",
            rule=POSITIVE,
            style=Style.DURATION,
            source=SourceNeed.CHOICE,
        ),
    ] = NOT_YET_GIVEN
    person_years_treated: totals.PersonYearsTreated = None
    person_years_control: totals.PersonYearsControl = None
    time_at_risk_treated: totals.TimeAtRiskTreated = None
    time_at_risk_control: totals.TimeAtRiskControl = None
    dispersion: Annotated[
        FloatOrArray,
        Parameter(
            label="Dispersion",
            help="The k in the count's variance m + k m², without covariates: 0 is Poisson.",
            rule=NOT_NEGATIVE,
        ),
    ] = default(0)

    def from_file(self, values: KeyValues) -> Self:
        """Return this outcome with a study file's values, but without its totals.

        The total events and person-years have by now been converted to values for one person.
        """
        return self.with_values({**values, **dict.fromkeys(totals.TOTALS)})

    @property
    def times_at_risk(self) -> ByGroup:
        """Each group's mean follow-up in years: its own, or else the one that both have."""
        if self.time_at_risk_treated is None or self.time_at_risk_control is None:
            return ByGroup(self.follow_up, self.follow_up)
        return ByGroup(self.time_at_risk_treated, self.time_at_risk_control)

    def mean_counts(self, log_ratio: FloatOrArray, r: FloatOrArray) -> ByGroup:
        """Return a participant's expected count in each group, when the treated share is r."""
        ratio, times = np.exp(log_ratio), self.times_at_risk
        if self.event_rate_overall is None:
            rate = self.rate_control
        else:
            rate = totals.control_rate(self.event_rate_overall, r, ratio, times)
        return ByGroup(np.multiply(rate, times.treated) * ratio, np.multiply(rate, times.control))

    def dispersion_given_score(self, explained: FloatOrArray) -> FloatOrArray:
        """Return the dispersion among participants who have the same score.

        `explained` is the squared coefficient of variation of the rate over the scores. The two
        parts multiply: 1 + dispersion = (1 + explained) (1 + the result), which is at least 0.
        """
        return np.maximum((1 + self.dispersion) / (1 + explained) - 1, 0)

    def contrast(self, measure: Measure) -> FloatOrArray | None:
        """Return the log of the stated rate ratio, or None if none is stated."""
        return None if self.rate_ratio is None else np.log(self.rate_ratio)

    def effect_as(self, key: str, contrast: float, measure: Measure) -> float:
        """Return the rate ratio whose log is this contrast."""
        return float(np.exp(contrast))

    def problems(self, keys: Collection[str], *, in_file: bool) -> Iterator[Message]:
        """Yield an error unless the keys give one baseline, and one way to know the follow-up."""
        if any(key in keys for key in totals.BLINDED):
            yield from totals.blinded_problems(keys, ["rate_control"], "rate_control")
        elif "rate_control" not in keys:
            text = "`rate_control` is missing. Give the events in a person-year."
            yield error("missing-key", "rate_control", text)

        yield from totals.own_follow_up_problems(keys)
        own_follow_up = [key for key in totals.OWN_FOLLOW_UP if key in keys]
        if own_follow_up and "follow_up" in keys:
            text = f"`{own_follow_up[0]}` takes the place of `follow_up`. <Leave it out>."
            yield error("two-follow-ups", "follow_up", text)
        elif not own_follow_up and "follow_up" not in keys:
            example = '"2 years"' if in_file else "2, for years"
            text = f"`follow_up` is missing. Give the mean follow-up, such as {example}."
            yield error("missing-key", "follow_up", text)

    def default_ranges(self) -> Ranges:
        """Return baselines a fifth to either side, and a range of dispersions to examine."""
        dispersion = float(self.dispersion)
        if self.event_rate_overall is not None:
            ranges = totals.blinded_range(self.event_rate_overall)
        else:
            ranges = {"rate_control": a_fifth_each_way(self.rate_control)}
        ranges["dispersion"] = [0.0, rounded(2 * dispersion, 2)] if dispersion else [0.5, 1.0]
        return ranges

    @property
    def is_rare(self) -> bool:
        """Whether a section should vary the confounding ratio: a control has at most 0.1 events."""
        if self.event_rate_overall is not None:
            return False  # A blinded count cannot be combined with a confounding ratio.
        return bool(self.rate_control * self.times_at_risk.control <= RARE)

    def left_to_pilot(self, keys: Collection[str]) -> list[str]:
        """Return whichever of the control rate, follow-up and dispersion no key states."""
        stated_by = {
            "rate_control": ("rate_control", *totals.BLINDED),
            "follow_up": ("follow_up", *totals.OWN_FOLLOW_UP),
            "dispersion": ("dispersion",),
        }
        return [key for key, ways in stated_by.items() if not any(way in keys for way in ways)]


class CountFormula(MeanFormula[Count]):
    """The variance of a log rate ratio. On the log scale, a count's variance is 1 / m + k."""

    plain_name = "count"

    def outcome_variances(self, contrast: FloatOrArray) -> ByGroup:
        """Return 1 / m + k for each group, where m is its mean count at this log rate ratio."""
        treated, control = self.outcome.mean_counts(contrast, self.setting.r)
        dispersion = self.outcome.dispersion
        return ByGroup(1 / treated + dispersion, 1 / control + dispersion)

    @cached_property
    def confounding_slope(self) -> FloatOrArray | None:
        """The rise in the log rate for one SD of the score's logit; None if no ratio is stated."""
        return hazard_slope(self.sample)

    @cached_property
    def _relative_rates(self) -> Floats | None:
        """Each node's rate over the target population's; None without a confounding ratio."""
        if self.confounding_slope is None:
            return None
        return confounding.relative_rates(self.sample.score_grid, self.confounding_slope)

    @cached_property
    def dispersion_given_score(self) -> FloatOrArray:
        """The dispersion that is left once the rate's variation with the score is taken out."""
        rates = self._relative_rates
        if rates is None:
            return self.outcome.dispersion
        score_grid, r = self.sample.score_grid, np.asarray(self.setting.r)[..., None]
        everyone = r * score_grid.treated + (1 - r) * score_grid.control
        explained = np.vecdot(everyone, rates * rates) / np.vecdot(everyone, rates) ** 2 - 1
        return self.outcome.dispersion_given_score(explained)

    def moments_by_score(self, contrast: FloatOrArray) -> MomentsByScore | None:
        """Return the moments at each node of a count divided by its group's mean.

        With a node's relative rate q, the group's mean count m and the dispersion k given the
        score, the deviation is q - 1 and the variance is q / m + k q^2.

        Each array has the shape (..., nodes). The result is None without a confounding ratio.
        """
        rates = self._relative_rates
        if rates is None:
            return None
        overdispersion = np.asarray(self.dispersion_given_score)[..., None] * rates * rates
        variances = [
            rates / np.asarray(mean)[..., None] + overdispersion
            for mean in self.outcome.mean_counts(contrast, self.setting.r)
        ]
        return MomentsByScore([rates - 1, rates - 1], variances)

    def _events_per_participant(self, point: DesignPoint) -> ByGroup:
        """Return each group's expected events, divided by the study's total size."""
        treated, control = self.outcome.mean_counts(point.contrast_or_zero, self.setting.r)
        if (rates := self._relative_rates) is not None:
            # The stated rates are the target population's. The groups themselves have others.
            relative = self.sample.unweighted_means(rates, rates)
            treated, control = relative.treated * treated, relative.control * control
        kept = self.sample.analyzed_shares
        return ByGroup(kept.treated * treated, kept.control * control)

    def events(self, point: DesignPoint) -> FloatOrArray:
        """Return the total of the counts that are expected in both groups."""
        return whole_events(point, self._events_per_participant(point))

    def figures(self, point: DesignPoint) -> Figures:
        """Return the standardized figures, with the rate ratio and the number of events."""
        figures = super().figures(point)
        return figures._replace(rate_ratio=self.effect(point.contrast), events=self.events(point))

    def outcome_refusals(self, point: DesignPoint) -> Iterator[Finding]:
        """Yield the refusal of groups whose own follow-up is longer than a life."""
        if self.outcome.time_at_risk_treated is not None:
            yield totals.impossible_time_at_risk(*self.outcome.times_at_risk)

    def outcome_cautions(self, point: DesignPoint) -> Iterator[Finding]:
        """Yield the caution that one group is expected to have too few events."""
        yield few_events_caution(
            point, self._events_per_participant(point), ("rate_control", "sample_size")
        )


class CountSimulator(Simulator[Count]):
    """Draws negative binomial counts, and compares the groups' weighted rates."""

    def unfit_for_pilot(self, *, has_column: bool, has_times: bool) -> str | None:
        """Return what a resampled pilot cannot represent, as a sentence's subject; None if it can.

        It cannot represent the counts in its own column. The model draws those at the pilot's rate.
        """
        return "A count" if has_column else None

    def _mean_counts(self, log_ratio: float) -> ByGroup:
        return self.outcome.mean_counts(log_ratio, self.scenario.setting.r)

    @cached_property
    def _dispersion(self) -> float:
        """The dispersion given the score, under the exact law from which patients are drawn."""
        exact = self.scenario.replace_values(calibration="exact")
        return float(CountFormula(self.outcome, exact).dispersion_given_score)

    @property
    def _offset(self) -> FloatOrArray:
        """The part of the log ratio of mean counts that is due to the groups' follow-up."""
        treated, control = self.outcome.times_at_risk
        return np.log(treated / control)

    def on_patients(self, rng: np.random.Generator, studies: PatientStudies) -> Estimator:
        """Return the estimator. Every log ratio reuses the frailties, and draws new counts."""
        relative_rates, dispersion = studies.relative_rates(), self._dispersion
        if dispersion:  # A Poisson count with a gamma frailty is negative binomial.
            frailty = rng.gamma(1 / dispersion, dispersion, relative_rates.shape)
            relative_rates = relative_rates * frailty

        def estimate(log_ratio: float) -> tuple[Floats, Floats]:
            means = relative_rates * np.where(studies.z == 1, *self._mean_counts(log_ratio))
            estimates, variances = studies.contrast(rng.poisson(means).astype(float), self.measure)
            return estimates - self._offset, variances

        return estimate

    def on_cells(self, cells: Cells) -> CellAnalysis:
        """Return the analysis that draws each cell's sum of counts and sum of their squares."""

        @cache
        def bins_at(log_ratio: float) -> CountBins:
            treated, control = self._mean_counts(log_ratio)
            return cells.count_law(float(treated), float(control), self._dispersion)

        def analyze(rng: np.random.Generator, studies: CountedStudies) -> Estimator:
            def estimate(log_ratio: float) -> tuple[Floats, Floats]:
                sums, squares = _draw_sums(rng, studies.counts, bins_at(log_ratio))
                estimates, variances = studies.contrast(
                    sums, squares, self.measure.link, self.measure.link_derivative
                )
                return estimates - self._offset, variances

            return estimate

        return analyze


def _draw_sums(
    rng: np.random.Generator, patients: Floats, bins: CountBins
) -> tuple[Floats, Floats]:
    """Draw each cell's sum of counts and of their squares, given its number of `patients`.

    All three have the shape (studies, cells). `bins` is the law of one patient's count in each
    cell, as a few ranges of values, among which the patients are divided at random.
    """
    chances, first_moments, second_moments = bins
    in_bins = rng.multinomial(patients.astype(np.int64), chances).astype(float)
    means = first_moments / np.maximum(chances, 1e-300)
    mean_squares = second_moments / np.maximum(chances, 1e-300)
    # Where a bin holds several values, the spread of their sum is taken as normal.
    variances = np.vecdot(in_bins, np.maximum(mean_squares - means**2, 0).round(9))
    sums = np.vecdot(in_bins, means) + np.sqrt(variances) * rng.standard_normal(variances.shape)
    return sums, np.vecdot(in_bins, mean_squares)
