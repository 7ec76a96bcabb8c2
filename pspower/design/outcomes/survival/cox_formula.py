"""The variance of a Cox model's log hazard ratio, by each value of the key `method`.

"robust" is the variance of Yang, Liu and Li (arXiv:2605.10088), which holds the risk sets as they
are at the start. "schoenfeld" is the classical one for a trial, which is also applied to those whom
matching or strata keep. "integrated" is ours, which follows the risk sets over time;
docs/methods.md derives it.

Each variance is N times that of the estimate, where N is the total size. The *contrast* is the log
hazard ratio. The *event shares*, d1 and d0, are the shares of the treated and of the controls with
an observed event. `law` is the distribution of the propensity score. A `Finding` is a message with
a mask of the scenarios that it applies to. `sample` is what the weighting, matching or strata make
of a large study. PSpower is the authors' R package.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pspower.core import FloatOrArray, Floats
from pspower.core.survival import competing_events, published_variance
from pspower.core.survival.event_times import EventTimes
from pspower.design.adjustments.interface import ByGroup
from pspower.design.adjustments.stratification import Stratification
from pspower.design.choices import by_choice
from pspower.design.estimands import ESTIMANDS
from pspower.design.finding import Finding, is_true_anywhere
from pspower.design.goals import Effect, Goal, Precision
from pspower.design.hypotheses import Superiority
from pspower.design.outcomes.formula import (
    DesignPoint,
    Figures,
    Formula,
    few_events_caution,
    hazard_slope,
    unreachable_confounding,
    whole_events,
)
from pspower.design.outcomes.outcome import Alternative
from pspower.design.outcomes.survival.baselines import Baseline, ConstantHazards
from pspower.design.outcomes.survival.cox import CoxOutcome
from pspower.design.outcomes.survival.events import events_per_participant
from pspower.design.provenance import Provenance
from pspower.design.scenario import Scenario
from pspower.design.score_laws import BetaLaw, ScoreLaw
from pspower.messages.message import no_answer, warning


def cox_formula(outcome: CoxOutcome, scenario: Scenario) -> Formula[CoxOutcome]:
    """Return the formula that the outcome's `method` chooses, or that its adjustment implies.

    In a grid, `method` may be an array. `is_integrated` is true only if every scenario is.
    """
    if outcome.is_integrated:
        return IntegratedFormula(outcome, scenario)
    closed_form: _CoxFormula
    if scenario.adjustment.is_weighting:
        closed_form = PublishedFormula(outcome, scenario)
    elif is_true_anywhere(outcome.method == "schoenfeld"):
        closed_form = SchoenfeldFormula(outcome, scenario)
    else:  # `method` was left at its default, which serves weighting only.
        return IntegratedFormula(outcome, scenario)
    if is_true_anywhere(outcome.method == "integrated"):
        return _SeveralMethods(outcome, scenario, closed_form)
    return closed_form


def cox_baseline(outcome: CoxOutcome, scenario: Scenario) -> Baseline:
    """Return the outcome's baseline, as the scenario's analysis needs it.

    A rate and a mean follow-up usually serve only to give the share with an event. Within matched
    sets it also matters how follow-up varies, so the times at risk are then exponential.
    """
    rate, mean_time = outcome.rate_control, outcome.mean_follow_up
    if rate is None or mean_time is None or not scenario.adjustment.conditions_on_sets:
        return outcome.baseline
    competing_rate = 0.0 if outcome.rate_competing is None else outcome.rate_competing
    competing_ratio = outcome.hazard_ratio_competing
    # The controls leave at the rate 1 / mean_time. Both groups are lost at what remains of that.
    loss = np.maximum(1 / mean_time - rate - competing_rate, 0)
    law = EventTimes(rate, loss, loss, accrual=0.0, follow_up=np.inf)
    law = competing_events.with_competing_event(
        law, competing_rate, 1.0 if competing_ratio is None else competing_ratio
    )
    return ConstantHazards(law)


class _CoxFormula(Formula[CoxOutcome]):
    """What all of the methods have in common: the events, figures and outcome's findings."""

    def __init__(self, outcome: CoxOutcome, scenario: Scenario) -> None:
        super().__init__(outcome, scenario)
        self._baseline = cox_baseline(outcome, scenario)

    @cached_property
    def _confounding_slope(self) -> FloatOrArray | None:
        """The rise in the log hazard for one SD of the score's logit.

        It is None if no `confounding_ratio` is stated, and NaN where no slope gives that ratio.
        """
        return hazard_slope(self.sample)

    def _event_shares(self, log_ratio: FloatOrArray) -> ByGroup:
        """Return d1 and d0 in the target population, at this log hazard ratio."""
        return self._baseline.event_shares(log_ratio, self.setting.r)

    def bias(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return the bias that the adjustment leaves in the log hazard ratio; only strata do."""
        # Where the baseline is given as event shares, follow-up is inferred from them and from a
        # hazard ratio. The stated ratio is used, so that follow-up is the same at every `contrast`.
        stated = self.scenario.contrast
        times = self._baseline.event_times(contrast if stated is None else stated, self.setting.r)
        return self.sample.cox_bias(contrast, times, self._confounding_slope)

    def events(self, point: DesignPoint) -> FloatOrArray | None:
        """Return the whole number of events that are expected among those who are analyzed."""
        return self.figures(point).events

    def figures(self, point: DesignPoint) -> Figures:
        """Return the `Figures`: the hazard ratio, its log and variance, d1, d0 and the events."""
        shares = self._event_shares(point.contrast_or_zero)
        return Figures(
            effect_size=point.contrast,
            variance=point.variance,
            hazard_ratio=self.effect(point.contrast),
            d1=shares.treated,
            d0=shares.control,
            events=whole_events(
                point, events_per_participant(self.sample, shares, self._confounding_slope)
            ),
        )

    def outcome_refusals(self, point: DesignPoint) -> Iterator[Finding]:
        """Yield the refusals of an impossible baseline, and of a ratio that cannot be detected."""
        yield from self.outcome.baseline_refusals(self._event_shares(point.contrast_or_zero))
        if isinstance(point.goal, Effect):
            text = (
                "no hazard ratio on that side of 1 can be detected, because the variance grows "
                "with the effect. Raise `sample_size` or lower power."
            )
            message = no_answer("undetectable", ("sample_size", "power"), text)
            yield Finding(np.isnan(point.contrast), message)

    def outcome_cautions(self, point: DesignPoint) -> Iterator[Finding]:
        """Yield the cautions of event shares that contradict the ratio, and of few events."""
        shares = self._event_shares(point.contrast_or_zero)
        if self.outcome.event_rate_treated is not None and not isinstance(point.goal, Effect):
            text = (
                "the group with the lower hazard has the higher share with an event. Unless it is "
                "followed for longer, the two shares may have been exchanged."
            )
            yield Finding(
                (shares.treated - shares.control) * point.contrast < 0,
                warning("rates-against-ratio", ("hazard_ratio", "effect_size", "d1", "d0"), text),
                is_of_outcome=True,
            )
        events = events_per_participant(self.sample, shares, self._confounding_slope)
        yield few_events_caution(point, events, ("sample_size",))


class PublishedFormula(_CoxFormula):
    """The published variance of a weighted Cox model, or Schoenfeld's. R's PSpower has both."""

    name = "published"
    implies_confounding_ratio_of_one = False  # A confounding ratio needs the integrated variance.

    def provenance(self, goal: Goal) -> Provenance:
        """Return PUBLISHED for the paper's own case, and otherwise EXTENSION.

        That case is a test of superiority on the cause-specific hazard ratio. A margin, a target
        half-width and Fine and Gray's ratio are ours.
        """
        is_for_power = not isinstance(goal, Precision)
        is_superiority = isinstance(self.scenario.hypothesis, Superiority)
        is_published = is_for_power and is_superiority and not self.outcome.is_fine_gray
        return Provenance.published_if(is_published)

    @cached_property
    def law(self) -> BetaLaw:
        """The Beta distribution of the scores, which the paper assumes."""
        return BetaLaw(self.setting.r, self.setting.phi)

    @cached_property
    def _design_effects(self) -> ByGroup:
        """The factor by which weighting multiplies each group's variance. It is 1 in a trial."""

        def effects_for(name: str) -> tuple[Floats, Floats]:
            beta_effects = ESTIMANDS[name].beta_effects
            assert beta_effects  # `CoxOutcome.estimands` admits no other estimand.
            return beta_effects(*self.law.shapes)

        return ByGroup(*by_choice(self.setting.estimand, effects_for))

    def _model_variance(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return N times the log hazard ratio's variance: robust or Schoenfeld's, by `method`."""
        r, shares = self.setting.r, self._event_shares(contrast)
        robust = published_variance.robust_variance(contrast, r, *shares, *self._design_effects)
        schoenfeld = published_variance.schoenfeld_variance(r, *shares)
        return np.where(self.outcome.method == "schoenfeld", schoenfeld, robust)

    def design_refusals(self) -> Iterator[Finding]:
        """Yield the refusals of Schoenfeld's formula outside a trial, and of infinite variance."""
        text = (
            "Schoenfeld's formula ignores the weights, so it is for a trial, matching or strata. "
            '<Use `method = "robust"`>.'
        )
        yield Finding(
            (self.outcome.method == "schoenfeld") & (self.setting.phi < 1),
            no_answer("schoenfeld-observational", ("method", "study_type"), text),
        )
        text = (
            "the published formula has none at this overlap. It gives the scores a Beta law, and "
            "under that law, not necessarily in the study, the weights have no finite variance (a "
            'shape is at most 1). Our `method = "integrated"` has an answer at any overlap, as '
            "the overlap population (ATO) has in both."
        )
        treated, control = self._design_effects
        message = no_answer("infinite-variance", ("estimand", "r", "phi"), text)
        yield Finding(~np.isfinite(treated + control), message)

    def design_cautions(self, point: DesignPoint) -> Iterator[Finding]:
        """Yield the caution that the Beta law piles the scores up near 0 or 1."""
        text = (
            "the implied scores pile up near 0 or 1 (min(a, b) < 1), so the result leans heavily "
            'on their assumed Beta shape. To do without it, <set `method = "integrated"`>.'
        )
        yield Finding(
            self.law.is_beyond_approximation, warning("extreme-scores", ("r", "phi"), text)
        )


class IntegratedFormula(_CoxFormula):
    """Our variance, integrated over the follow-up under the exact law, for any adjustment."""

    @property
    def name(self) -> str:
        """The name in a plan: "confounded" with a `confounding_ratio`, or else "integrated"."""
        return "integrated" if self.setting.confounding_ratio is None else "confounded"

    def provenance(self, goal: Goal) -> Provenance:
        return Provenance.EXTENSION

    @cached_property
    def law(self) -> ScoreLaw:
        """The scores' law, logit-normal or observed, with exactly the stated r and phi."""
        return self.setting.law()

    def _model_variance(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return N times the log hazard ratio's variance, as the adjustment integrates it."""
        times = self._baseline.event_times(contrast, self.setting.r)
        return self.sample.cox_variance(contrast, times, self._confounding_slope)

    # A Cox model in strata of the score has no weights. A stratum that lacks one group adds nothing
    # to it, and spoils nothing, so the doubts about the groups' adjusted means do not apply.

    @property
    def _is_in_strata(self) -> bool:
        return isinstance(self.scenario.adjustment, Stratification)

    def design_refusals(self) -> Iterator[Finding]:
        """Yield the adjustment's refusals, and that of a confounding ratio that no slope gives."""
        if not self._is_in_strata:
            yield from self.sample.refusals()
        if self._confounding_slope is not None:
            yield unreachable_confounding(self.sample, self._confounding_slope)

    def design_cautions(self, point: DesignPoint) -> Iterator[Finding]:
        """Yield the adjustment's cautions, and that of equal follow-up within matched sets."""
        if not self._is_in_strata:
            yield from self.sample.cautions(point.size)
        if self.scenario.adjustment.conditions_on_sets and not self._states_times_at_risk:
            text = (
                "follow-up is taken to end at one time for everyone. Within matched sets an event "
                "counts only while a set-mate is at risk, so if follow-up varies, up to twice as "
                "many are needed. Give `rate_control` with `mean_follow_up`, or each group's "
                "person-years."
            )
            yield Finding(np.True_, warning("equal-follow-up", ("matched_analysis",), text))

    @property
    def _states_times_at_risk(self) -> bool:
        """Whether the outcome says how long people are followed, and not only who has events."""
        outcome = self.outcome
        times = (outcome.follow_up, outcome.mean_follow_up, outcome.time_at_risk_control)
        return any(time is not None for time in times)


class SchoenfeldFormula(IntegratedFormula):
    """Schoenfeld's variance among those whom matching or strata keep, as OHDSI reports it.

    It shares our law of the scores, which says who is kept, and so our refusals and cautions.
    """

    implies_confounding_ratio_of_one = False  # A confounding ratio needs the integrated variance.

    @property
    def name(self) -> str:
        return "schoenfeld"

    @property
    def ignores_overlap(self) -> bool:
        """True for strata that keep everyone. Otherwise the overlap decides how many are kept."""
        return self._is_in_strata and self.setting.trim is None

    def _model_variance(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return N / (E p (1 - p)), where those analyzed have E events and the treated share p."""
        kept = self.sample.analyzed_shares
        analyzed = kept.treated + kept.control
        shares = self._event_shares(contrast)
        among_analyzed = published_variance.schoenfeld_variance(kept.treated / analyzed, *shares)
        # A grid of overlaps has an answer for each, even where they are all the same.
        return np.broadcast_arrays(among_analyzed / analyzed, self.setting.phi)[0]

    def alternatives(self) -> Iterator[Alternative]:
        """Yield the outcome's alternatives, and our variance, which has the cost of adjustment."""
        yield from super().alternatives()
        yield Alternative("schoenfeld", {"method": "integrated"}, is_assumption=True)


class _SeveralMethods(IntegratedFormula):
    """A grid that varies `method`. The scenarios that are not integrated take `other`'s results."""

    def __init__(self, outcome: CoxOutcome, scenario: Scenario, other: _CoxFormula) -> None:
        super().__init__(outcome, scenario)
        self._other = other
        self._is_integrated = np.asarray(outcome.method == "integrated")

    def provenance(self, goal: Goal) -> Provenance:
        """Return MIXED if the scenarios that are not integrated are published; else EXTENSION."""
        is_partly_published = self._other.provenance(goal) is Provenance.PUBLISHED
        return Provenance.MIXED if is_partly_published else Provenance.EXTENSION

    @property
    def law_provenance(self) -> Provenance:
        """MIXED if the scenarios that are not integrated use the published law; else EXTENSION."""
        is_partly_published = self._other.law_provenance is Provenance.PUBLISHED
        return Provenance.MIXED if is_partly_published else Provenance.EXTENSION

    def _model_variance(self, contrast: FloatOrArray) -> FloatOrArray:
        """Return N times the log hazard ratio's variance, by each scenario's own method."""
        integrated = super()._model_variance(contrast)
        return np.where(self._is_integrated, integrated, self._other._model_variance(contrast))

    def design_refusals(self) -> Iterator[Finding]:
        return self._by_method(super().design_refusals(), self._other.design_refusals())

    def design_cautions(self, point: DesignPoint) -> Iterator[Finding]:
        return self._by_method(super().design_cautions(point), self._other.design_cautions(point))

    def _by_method(
        self, integrated: Iterator[Finding], other: Iterator[Finding]
    ) -> Iterator[Finding]:
        """Yield both methods' findings, each restricted to the scenarios that use that method."""
        for finding in integrated:
            yield finding.only_where(self._is_integrated)
        for finding in other:
            yield finding.only_where(~self._is_integrated)
