"""One row of `Plan.comparisons` with its own inputs, and all of a study's rows together.

A *result* is a pooled row, or a row that is in no pool. A study is a *list* if each of its results
has a size of its own. A row's *labels* are its outcome, groups, subgroup and database. A *key* is
the name of an input in the study file, such as "phi".
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from pspower.design.keys.shared import MARGINS
from pspower.planning.comparisons.labels import label_values, reading_order, varying_labels
from pspower.planning.comparisons.records import ComparisonPlan
from pspower.report.view.elements import joined
from pspower.report.view.outcome import SIDES, OutcomeView
from pspower.study.catalog_fields import ADJUSTMENT_KEYS
from pspower.study.comparisons.rows import DESIGN_KEYS, Comparison, list_comparisons

if TYPE_CHECKING:
    from pspower.report.view.study import StudyView

# The keys of a row that choose its estimand or its analysis.
_ANALYSIS_KEYS = (
    *ADJUSTMENT_KEYS,
    *("estimand", "already_matched", "trim", "trim_scale", "standard_error"),
)


class RowView:
    """One comparison, with the means to name it.

    Attributes
    ----------
    figures
        Its row of the plan, which has its labels and all its computed numbers.
    stated
        What a list states for it, or for a pooled row what it states for the first database. It is
        None in a study that is no list, and for a pooled row that no database enters.
    outcome
        The outcome that gives it its measure and units. If no row of its outcome has an answer,
        there is no figure to write, and the study's lead outcome stands in. Then
        `figures.outcome_index` is None, and the stand-in's units are not this row's.
    """

    def __init__(self, study: "StudyView", figures: ComparisonPlan, stated: Comparison | None):
        self.study, self.figures, self.stated = study, figures, stated
        index = figures.outcome_index
        self.outcome: OutcomeView = study.lead if index is None else study.outcomes[index]

    @property
    def own_values(self) -> Mapping[str, Any]:
        """The values that it states itself, by key. Masked events are at their limit here."""
        return self.stated.values if self.stated else {}

    def value(self, key: str) -> Any:
        """Return its own value of a key, or else the study's; None if neither states one."""
        if key in self.own_values:
            return self.own_values[key]
        study = self.study.stated
        if key in DESIGN_KEYS:
            return getattr(study.design, key)
        index = self.stated.outcome_index if self.stated else self.outcome.index
        return getattr(study.outcomes[index], key, None)

    @property
    def has_answer(self) -> bool:
        return self.figures.reason is None

    @property
    def is_sized(self) -> bool:
        """Whether its size was solved for."""
        return self.figures.required_sample_size is not None

    @property
    def is_matched(self) -> bool:
        """Whether its analysis is of matched sets, made already or yet to be made."""
        return bool(self.value("adjustment") == "matching" or self.value("already_matched"))

    @property
    def is_yet_to_match(self) -> bool:
        """Whether it matches, and its sizes are those before matching."""
        return self.is_matched and not self.value("already_matched") and self.figures.phi != 1

    @property
    def is_trimmed(self) -> bool:
        """Whether its analysis leaves out the participants whose scores are extreme."""
        is_stated = "trim" in self.own_values or "trim" in self.study.stated.design
        return is_stated or self.value("estimand") == "trimmed"

    @cached_property
    def has_margin(self) -> bool:
        return any(self.value(key) is not None for key in MARGINS)

    @property
    def has_effect(self) -> bool:
        """Whether it assumes an effect and has a power for it.

        To assume no effect at all counts only if that is tested against a margin.
        """
        no_effect = 1 if self.outcome.figures.is_ratio else 0
        is_stated = self.figures.power is not None and self.figures.effect is not None
        return is_stated and (self.has_margin or self.figures.effect != no_effect)

    @property
    def has_power_to_claim(self) -> bool:
        """Whether it has an effect, stated or detectable, for a power to refer to."""
        return self.has_effect or self.figures.detectable_effect is not None

    @property
    def sides(self) -> tuple[str, ...]:
        """The sides on which to give its detectable effect. With a margin there are none."""
        if self.has_margin:
            return ()
        if self.outcome.sides == SIDES or self.figures.direction is None:
            return self.outcome.sides
        return (self.figures.direction,)

    def detectable(self, side: str) -> float | None:
        """Return the effect that has the target power on one side, or None if none has."""
        effect = self.figures.detectable_effect
        if side == self.figures.direction:
            return effect
        if effect is not None and self.outcome.is_symmetric:
            return -effect
        return self.figures.detectable_opposite

    @property
    def effect_figure(self) -> str | None:
        """The effect that it assumes, without its unit; None if it assumes none."""
        effect = self.figures.effect
        if effect is None or not self.has_effect:
            return None
        if effect == self.outcome.figures.effect:
            return self.outcome.effect_figure
        return self.outcome.stated(effect)

    @property
    def plain_name(self) -> Markup:
        """The row's name for a sentence, such as "stroke (against drug B; in Claims A)"."""
        return self._name_with([])

    @property
    def name(self) -> Markup:
        """The row's name, with a warning if its figures are those at a masked count's limit."""
        return self._name_with([self.study.term("detail_bound")] if self.figures.is_bound else [])

    def _name_with(self, further_details: list[Markup]) -> Markup:
        study, figures = self.study, self.figures
        details = []
        for label in study.comparisons.varying_labels:
            if label != "outcome" and getattr(figures, label):
                details.append(study.term(f"detail_{label}", name=getattr(figures, label)))
        if figures.is_pooled:
            details.append(study.term("detail_pooled"))
        all_details = joined([*details, *further_details], "; ")
        outcome = study.outcome_name(figures.outcome)
        if not all_details:
            return Markup.escape(outcome)
        return study.term("comparison", outcome=outcome, details=all_details)


class ComparisonsView:
    """All the rows of a study. A study that has only one comparison has none.

    Attributes
    ----------
    rows
        Every row, in the order in which a table gives them.
    singles
        The rows that are each of a single database, whether or not they enter a pool.
    results, answered
        The pooled rows and those in no pool; and of these, the ones that have an answer.
    lead_rows
        In a list, the one row that stands for each outcome, by the outcome's index.
    """

    def __init__(self, study: "StudyView") -> None:
        self._study = study
        plan = study.plan
        stated = list_comparisons(study.stated) if study.is_list else []
        in_plan_order = [
            RowView(study, figures, _stated_for(position, figures, stated))
            for position, figures in enumerate(plan.comparisons)
        ]
        self.rows = [in_plan_order[position] for position in reading_order(plan.comparisons)]
        self.singles = [row for row in self.rows if not row.figures.is_pooled]
        self.results = [row for row in self.rows if not row.figures.is_in_pool]
        self.answered = [row for row in self.results if row.has_answer]
        self.lead_rows = [in_plan_order[position] for position in plan.lead_comparisons]

    @cached_property
    def varying_labels(self) -> list[str]:
        """The labels in which the rows differ, such as "outcome" and "database"."""
        return varying_labels(self._study.plan.comparisons)

    def names(self, label: str) -> list[str]:
        """Return the different names that the rows have for a label, such as "database"."""
        return [name for name in label_values(self._study.plan.comparisons, label) if name]

    def words_for(self, rows: Sequence[RowView]) -> Markup:
        """Return how a sentence refers to these results: "each comparison", a name or a count."""
        study = self._study
        if len(rows) == len(self.results):
            return study.term("the_one_comparison" if len(rows) == 1 else "each_comparison")
        if len(rows) == 1:
            return study.term("the_comparison_for", name=rows[0].plain_name)
        return study.comparisons_counted(len(rows))

    @cached_property
    def databases(self) -> list[str]:
        """The names of the databases that any row is of."""
        return self.names("database")

    @cached_property
    def is_pooled(self) -> bool:
        """Whether the estimates of several databases are pooled for any result."""
        return any(row.figures.pooled_rows for row in self.results)

    @cached_property
    def answered_singles(self) -> list[RowView]:
        """The rows that are not pooled and that have an answer, whose inputs were all used."""
        return [row for row in self.singles if row.has_answer]

    @cached_property
    def own_keys(self) -> list[str]:
        """The keys whose value is stated by any row with an answer, and not only by the study."""
        return list(dict.fromkeys(key for row in self.answered_singles for key in row.own_values))

    def differing_keys(self, keys: Iterable[str]) -> list[str]:
        """Return the keys that some row states itself, and whose value differs between rows."""
        return [
            key
            for key in keys
            if key in self.own_keys and len({row.value(key) for row in self.answered_singles}) > 1
        ]

    @cached_property
    def analysis_differences(self) -> list[str]:
        """The keys in which some rows' analyses differ from others'; none if all are alike."""
        keys = self.differing_keys(_ANALYSIS_KEYS)
        has_perfect_overlap = [row.figures.phi == 1 for row in self.answered_singles]
        only_some_overlap_fully = any(has_perfect_overlap) and not all(has_perfect_overlap)
        if self._study.is_list and only_some_overlap_fully and not keys:
            return ["phi"]  # Groups that are alike need no adjustment.
        return keys


def _stated_for(
    position: int, figures: ComparisonPlan, stated: list[Comparison]
) -> Comparison | None:
    """Return what a list states for the plan's row at `position`, or for its first database."""
    if not stated:
        return None
    if figures.is_pooled:
        return stated[figures.pooled_rows[0]] if figures.pooled_rows else None
    return stated[position]
