"""One outcome as the view sees it: its figures, its inputs, and how its effects are written.

An *effect* is a difference in the outcome's units, or a ratio. A *side* is "increase" or
"decrease": the direction in which the treatment would move that effect from no effect. A *figure*
is a number that the section reports, and not a picture.
"""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from pspower import formatting
from pspower.report.view import numbers
from pspower.report.view.elements import NOTHING, capitalized, spaced, with_article
from pspower.simulation.check import Check
from pspower.simulation.result import Simulation

if TYPE_CHECKING:
    from pspower.report.view.comparisons.rows import RowView
    from pspower.report.view.study import StudyView

SIDES = ("decrease", "increase")
_RATIO_SYMBOLS = {"risk-ratio": "RR", "odds-ratio": "OR", "rate-ratio": "IRR", "hazard-ratio": "HR"}
_KEYS_OF_COMPETING_EVENTS = ("event_rate_competing", "rate_competing")


class OutcomeView:
    """The outcome at `index` of a study, with the means to write sentences about it.

    Attributes
    ----------
    figures
        Its part of the plan. In a list of comparisons, those are the figures of `row` alone.
    """

    def __init__(self, study: "StudyView", index: int) -> None:
        self.study = study
        self.index = index
        self.figures = study.plan.outcomes[index]
        self.name = self.figures.name
        self.is_primary = self.figures.role != "secondary"

    def value(self, key: str) -> Any:
        """Return the value of one of its keys, stated or derived; None if it has none."""
        row = self.study.assumption(key, self.index)
        if row is not None:
            return row.value
        return getattr(self.study.inputs.outcomes[self.index], key, None)

    @property
    def row(self) -> "RowView | None":
        """The one comparison of a list that its figures are of; None in any other study."""
        return self.study.comparisons.lead_rows[self.index] if self.study.is_list else None

    @property
    def full_name(self) -> str:
        """The name of what its figures are of: the outcome, or in a list one comparison."""
        return self.row.name if self.row else self.name

    @cached_property
    def names(self) -> list[str]:
        """The names of the outcomes that this one stands for, which is usually only its own.

        A list of comparisons may name further outcomes, which take their settings from this one.
        """
        rows = self.study.plan.comparisons
        names = dict.fromkeys(row.outcome for row in rows if row.outcome_index == self.index)
        return [self.study.outcome_name(name) for name in names] or [self.name]

    # What kind of outcome it is.

    @property
    def is_pooled(self) -> bool:
        """Whether its figures are those of several databases together."""
        return self.row.figures.is_pooled if self.row else bool(self.study.plan.databases)

    @property
    def quantity(self) -> str:
        """What is compared between the groups: "mean", "risk", "rate", "hazard" or "survival"."""
        if self.figures.measure == "rmst":
            return "survival"
        by_analysis = {"continuous": "mean", "count": "rate", "time-to-event": "hazard"}
        return by_analysis.get(self.figures.analysis, "risk")

    @property
    def has_margin(self) -> bool:
        return self.figures.hypothesis.name != "superiority"

    @property
    def uses_fine_gray(self) -> bool:
        return self.value("competing_analysis") == "fine-gray"

    @property
    def has_competing_event(self) -> bool:
        return any(self.value(key) is not None for key in _KEYS_OF_COMPETING_EVENTS)

    @property
    def is_confounded(self) -> bool:
        """Whether the calculation allows for a stated confounding ratio."""
        return self.figures.formula == "confounded"

    @property
    def simulation(self) -> Simulation | None:
        """The result of the study's own [simulation] of it, or None if there is none."""
        results = self.study.plan.simulations
        return next((result for result in results if result.outcome == self.name), None)

    @property
    def simulated(self) -> Check | Simulation | None:
        """The result of the study's own simulation, or else of the check; None if neither ran."""
        return self.simulation or self.figures.check

    @property
    def events(self) -> int | None:
        """The events required if this outcome sets the size, or else those expected.

        It is None for a continuous outcome.
        """
        if self is self.study.lead and self.figures.required_events:
            return self.figures.required_events  # This is rounded up, and so may be one more.
        if self.figures.with_outcome is not None:
            return self.figures.with_outcome
        return self.figures.expected_events

    @property
    def has_power_to_claim(self) -> bool:
        """Whether the section gives an effect, stated or detectable, for a power to refer to."""
        return self.figures.has_effect or self.figures.detectable_effect is not None

    @property
    def rejects_too_often(self) -> bool:
        """Whether a simulation found that its test clearly exceeds its level."""
        return self.simulated is not None and self.simulated.level_verdict == "above"

    # Sentences.

    def say(self, name: str, /, **values: object) -> Markup:
        """Return a sentence about this outcome, which may also use the names in `common_values`."""
        return self.study.say(name, **{**self.common_values, **values})

    @property
    def row_label(self) -> Markup:
        """The outcome's name for a row of a table, such as "Stroke (secondary)"."""
        return self.say(f"outcome_{self.figures.role.replace('-', '_')}")

    @property
    def group_heading(self) -> Markup:
        """The heading over the outcome's own rows, such as "Secondary outcome: stroke"."""
        if len(self.names) > 1:
            return self.say("group_of_outcomes", outcomes=self.study.names([self], in_full=True))
        return self.say(f"group_{self.figures.role.replace('-', '_')}")

    def naming_in(self, caption: Markup) -> Markup:
        """Return a table's caption with `full_name` after it, if there are several to name."""
        if len(self.study.outcomes) == 1 and not self.study.is_list:
            return caption
        return self.say("caption_for_outcome", caption=caption, outcome=self.full_name)

    @property
    def for_outcome(self) -> Markup:
        """The words " for stroke", with its `full_name`; nothing if the study has no other."""
        if self.row:
            return spaced(self.study.term("for_outcomes", outcomes=self.full_name))
        return self.study.for_outcomes([self])

    @cached_property
    def common_values(self) -> dict[str, object]:
        """The values that any sentence about this outcome may use, by name."""
        horizon = self.value("horizon")
        return {
            "outcome": self.name,
            "Outcome": capitalized(self.name),
            "for_outcome": self.for_outcome,
            "measure": self.measure,
            "Measure": capitalized(self.measure),
            "a_measure": with_article(self.measure),
            "symbol": self.symbol,
            "in_unit": self.in_unit,
            "at_horizon": spaced(self.study.term("at_horizon", horizon=horizon) if horizon else ""),
            "confidence": numbers.confidence_level(self.figures.confidence_level),
            "person_years": self._person_years(),
        }

    @cached_property
    def measure(self) -> Markup:
        """The name of its measure, such as "risk difference"."""
        name = self.figures.measure.replace("-", "_")
        if name == "difference":
            name = f"{self.quantity}_difference"
        elif self.uses_fine_gray:
            name = "subdistribution_hazard_ratio"
        elif self.has_competing_event:
            name = "cause_specific_hazard_ratio"
        return self.study.term(name)

    @property
    def symbol(self) -> str:
        """The symbol of its measure, such as "HR". Every difference is "Δ"."""
        return _RATIO_SYMBOLS.get(self.figures.measure, "Δ")

    @property
    def test(self) -> Markup:
        """The outcome's test with the true level, such as "a one-sided test at the 2.5% level"."""
        hypothesis = self.figures.hypothesis
        if hypothesis.name == "equivalence":
            name = "two_one_sided_tests"
        else:
            name = "two_sided_test" if hypothesis.sides == 2 else "one_sided_test"
        return self.study.say(name, level=numbers.percent(hypothesis.level))

    # Units.

    @property
    def _unit_name(self) -> str | None:
        """The name of our words for the unit of the effects; None if we have none for it."""
        if self.figures.is_ratio:
            return None
        if self.value("effect_size") is not None:
            return "standard_deviations"
        return {"risk": "percentage_points", "survival": "years"}.get(self.quantity)

    @cached_property
    def unit(self) -> Markup:
        """The unit of the effects. It is empty for a ratio, and if the study names none."""
        if self._unit_name:
            return self.study.term(self._unit_name)
        return NOTHING if self.figures.is_ratio else escape(self.value("unit") or "")

    @property
    def in_unit(self) -> Markup:
        """The unit of the effects in parentheses, to follow a heading; nothing if there is none."""
        return Markup(" ({})").format(self.unit) if self.unit else NOTHING

    @property
    def half_width_unit(self) -> Markup:
        """The unit of its interval's half-width in parentheses, to follow a heading."""
        if self.figures.is_ratio:
            return Markup(" ({})").format(self.study.term("log_scale"))
        return self.in_unit

    def with_unit(self, figure: str) -> Markup:
        """Return a formatted effect followed by its unit: "−3 mmHg", "1 percentage point"."""
        if self.unit == "%":
            return escape(figure) + "%"
        if figure.lstrip("−") == "1" and self._unit_name:
            return escape(figure) + spaced(self.study.term(f"{self._unit_name}_singular"))
        return escape(figure) + spaced(self.unit)

    def _person_years(self) -> Markup:
        if self.figures.rate_per == 1:
            return self.study.term("one_person_year")
        return self.study.term("many_person_years", number=numbers.count(self.figures.rate_per))

    # Effects.

    def stated(self, effect: float) -> str:
        """Return the text of an effect or a margin that was typed, in full and without its unit.

        A risk difference is in percentage points, so 0.03 gives "3".
        """
        if self.figures.is_ratio:
            return numbers.exact(effect, 2)
        return numbers.exact(round(self.figures.effect_scale * effect, 12))

    def computed(self, effect: float) -> str:
        """Return the rounded text of an effect that was computed, without its unit.

        All of an outcome's differences get the same number of decimal places.
        """
        if self.figures.is_ratio:
            return formatting.ratio(effect)
        scale = self.figures.effect_scale
        text = formatting.as_precise_as(scale * effect, scale * self._typical_difference)
        return numbers.with_minus_sign(text)

    @property
    def _typical_difference(self) -> float:
        """A difference of the size that the section deals in, which sets their decimal places."""
        figures = self.figures
        candidates = (figures.hypothesis.null, figures.detectable_effect, figures.effect)
        return next((size for size in candidates if size), figures.ci_half_width)

    def half_width_figure(self, half_width: float) -> str:
        """Return a computed half-width, on the scale of the test, without its unit."""
        if self.figures.is_ratio:
            return numbers.significant(half_width)
        return self.computed(half_width)

    def with_half_width_unit(self, figure: str) -> Markup:
        """Return a formatted half-width with its unit, which for a ratio is the log scale."""
        if self.figures.is_ratio:
            return self.study.term("on_log_scale", value=figure)
        return self.with_unit(figure)

    @property
    def effect_figure(self) -> str:
        """The assumed effect, without its unit: in full if it was typed on this scale."""
        effect = self.figures.effect
        assert effect is not None
        return self.stated(effect) if self._is_effect_typed else self.computed(effect)

    @property
    def effect(self) -> Markup:
        """The assumed effect, with its unit."""
        return self.with_unit(self.effect_figure)

    @property
    def _is_effect_typed(self) -> bool:
        """Whether the effect is an input, or the plain difference between two inputs."""
        if self.figures.is_ratio:
            return self.value(self.figures.measure.replace("-", "_")) is not None
        if self.quantity == "risk":
            return None not in (self.value("risk_control"), self.value("risk_treated"))
        return self.quantity == "mean"

    @property
    def margin(self) -> Markup:
        """The margin with its unit; for equivalence, the range between the two margins."""
        hypothesis = self.figures.hypothesis
        if hypothesis.margins is None:
            return self.with_unit(self.stated(hypothesis.null))
        low, high = hypothesis.margins
        low_figure = self.computed(low) if self.figures.is_ratio else self.stated(low)
        return self.study.range(low_figure, self.with_unit(self.stated(high)))

    def rate(self, per_person_year: float, decimals: int = 0) -> str:
        """Return a rate in the author's own unit, such as "3.2" for 3.2 per 1,000 person-years.

        `decimals` is the fewest decimal places to show.
        """
        return numbers.exact(round(per_person_year * self.figures.rate_per, 12), decimals)

    # Detectable effects.

    @property
    def is_symmetric(self) -> bool:
        """Whether the detectable increase and decrease are always equal in size."""
        return self.quantity == "mean"

    @property
    def sides(self) -> tuple[str, ...]:
        """The sides on which to give a detectable effect: both, if nothing settles which."""
        hypothesis = self.figures.hypothesis
        if hypothesis.sides == 2 and not (hypothesis.is_direction_stated or self.has_margin):
            return SIDES
        return (hypothesis.direction,)

    def by_side(self, effect: float | None, opposite: float | None) -> dict[str, float | None]:
        """Return the detectable effect on each of `sides`; None on a side that has none.

        The plan gives `effect` on the side of the hypothesis, and `opposite` on the other.
        """
        if self.is_symmetric and effect is not None:
            opposite = -effect
        direction = self.figures.hypothesis.direction
        return {side: effect if side == direction else opposite for side in self.sides}

    @property
    def detectable(self) -> dict[str, float | None]:
        """The effect that has the target power at the planned size, on each of `sides`."""
        return self.by_side(self.figures.detectable_effect, self.figures.detectable_opposite)
