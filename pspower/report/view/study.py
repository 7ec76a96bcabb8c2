"""A planned study as the view sees it: its plan, its inputs, and the phrases that all parts use."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from markupsafe import Markup, escape

from pspower.design.pooling.rule import PoolingRule
from pspower.planning.comparisons.plan import described_study
from pspower.planning.records import Assumption, Plan
from pspower.report.templating.sentences import Sentences
from pspower.report.view import numbers
from pspower.report.view.comparisons.rows import ComparisonsView
from pspower.report.view.elements import NOTHING, capitalized, listing, spaced
from pspower.report.view.outcome import OutcomeView
from pspower.study.schema import Study

# A group's name is put before "group" only if it is this short, and does not open with an article.
_MOST_WORDS_IN_SHORT_NAME = 3
_ARTICLES = ("a", "an", "the")
# More outcomes than this are counted in a sentence, and not named.
_MOST_OUTCOMES_NAMED = 3
# The appendix has room to name this many.
_MOST_OUTCOMES_LISTED = 20


class StudyView:
    """One study, with the means to write sentences about it.

    Attributes
    ----------
    stated
        The study as its file states it.
    inputs
        The study, with every derived input filled in. `design` is its table of that name. For a
        list of comparisons, the design is that of one row, and so is each outcome.
    plan
        Its figures.
    r_check
        The comparison with the R package PSpower, or None if none was made.
    outcomes, primaries, secondaries, lead
        Its outcomes in order; those that are primary or co-primary; the rest; and the one that
        sets the size.
    """

    def __init__(
        self,
        stated: Study,
        plan: Plan,
        sentences: Sentences,
        r_check: Mapping[str, Any] | None = None,
    ) -> None:
        self.stated = stated
        self.inputs = described_study(stated, plan)
        self.design = self.inputs.design
        self.plan = plan
        self.r_check = r_check
        self._sentences = sentences
        self._cached_phrases: dict[tuple[str, ...], Markup] = {}
        self.outcomes = [OutcomeView(self, index) for index in range(len(plan.outcomes))]
        self.primaries = [outcome for outcome in self.outcomes if outcome.is_primary]
        self.secondaries = [outcome for outcome in self.outcomes if not outcome.is_primary]
        self.lead = self.outcomes[plan.lead_outcome]

    @cached_property
    def comparisons(self) -> ComparisonsView:
        """The rows of the plan, of which a study with only one comparison has none."""
        return ComparisonsView(self)

    # What kind of study it is.

    @property
    def is_list(self) -> bool:
        """Whether it lists comparisons that each have their own size.

        The plan's own size and scores are then only those of the lead comparison.
        """
        return bool(self.plan.lead_comparisons)

    @property
    def has_comparisons(self) -> bool:
        """Whether it lists comparisons or pools databases, and so has no single overlap."""
        return bool(self.plan.comparisons)

    @property
    def pooling_rule(self) -> PoolingRule:
        return self.stated.design.pooling_rule

    @cached_property
    def outcomes_like_lead(self) -> list[OutcomeView]:
        """The outcomes that are analyzed as the lead outcome is, and so as `design` describes."""
        lead_row, keys = self.lead.row, self.comparisons.analysis_differences
        if lead_row is None:
            return self.outcomes
        return [
            outcome
            for outcome, row in zip(self.outcomes, self.comparisons.lead_rows, strict=True)
            if all(row.value(key) == lead_row.value(key) for key in keys)
        ]

    @property
    def is_size_fixed(self) -> bool:
        """Whether the whole size is given, so that not even one group's is solved for."""
        return self.plan.solved_for == "power" and not self.plan.solved_group

    @property
    def has_perfect_overlap(self) -> bool:
        """Whether the groups are alike, as in a trial or once they have been matched."""
        return self.design.phi == 1

    @property
    def is_trial(self) -> bool:
        """Whether the groups are alike by design, and not through matching."""
        return self.has_perfect_overlap and not self.design.already_matched

    @property
    def is_yet_to_match(self) -> bool:
        """Whether the study matches, and its sizes are those before matching."""
        return self.plan.adjustment == "matching" and not self.design.already_matched

    @property
    def is_in_pairs(self) -> bool:
        """Whether its sizes count participants who are already matched one to one."""
        return bool(self.design.already_matched and self.design_value("controls_per_treated") == 1)

    @property
    def is_trimmed_first(self) -> bool:
        """Whether the study trims by the score, and then matches or stratifies those who remain."""
        return self.plan.retained is not None and self.plan.adjustment != "weighting"

    @property
    def conditions_on_sets(self) -> bool:
        """Whether the members of each matched set are compared only with each other."""
        return bool(self.design_value("matched_analysis") == "conditional")

    @property
    def has_observed_scores(self) -> bool:
        """Whether the distribution of the scores comes from a table of them, or from a pilot."""
        return self.design.calibration == "scores"

    @property
    def has_appendix(self) -> bool:
        """Whether the document's layout has an appendix after the section's one page."""
        return self.inputs.document.layout != "short"

    def design_value(self, key: str) -> Any:
        """Return the value of a key of [design] that belongs to one adjustment, such as strata."""
        return getattr(self.design, key)

    def assumption(self, key: str, outcome_index: int | None = None) -> Assumption | None:
        """Return the row for a key of the design or of one outcome; None if it has no row."""
        for row in self.plan.assumptions:
            if row.key == key and row.outcome == outcome_index:
                return row
        return None

    # Sentences.

    def say(self, name: str, /, **values: object) -> Markup:
        """Return the sentence or phrase with this name, with these values put into it.

        It is the block of that name in templates/, or the user's replacement for it.
        Every sentence may also use the names in `common_values`.
        """
        return self._sentences.render(name, {**self.common_values, **values})

    def has_sentence(self, name: str) -> bool:
        return name in self._sentences

    def term(self, name: str, /, **values: object) -> Markup:
        """Return a phrase as `say` does, but without `common_values`, which this helps to make."""
        return self._sentences.render(name, values)

    def say_cached(self, name: str, /, **values: str) -> Markup:
        """Return a phrase as `say` does, but render it only once for all the rows of a table."""
        key = (name, *values.values())
        if key not in self._cached_phrases:
            self._cached_phrases[key] = self.say(name, **values)
        return self._cached_phrases[key]

    @cached_property
    def target_power(self) -> Markup:
        """The target power of the whole study, which is a range if comparisons have their own."""
        targets = [row.value("power") for row in self.comparisons.answered] or [self.design.power]
        return self.range(numbers.percent(min(targets)), numbers.percent(max(targets)))

    @cached_property
    def common_values(self) -> dict[str, object]:
        """The values that any sentence may use, by name. See docs/reference-templates.md."""
        treated, control = self._group_names
        adjustment = self.term(f"adjustment_{self.plan.adjustment}")
        return {
            "total": numbers.count(self.plan.sample_size),
            "stage": spaced(self._stage()),
            "target_power": numbers.percent(self.design.power),
            "treated": self._group("treated_group", treated),
            "control": self._group("control_group", control),
            "treated_in_full": self._group_in_full("treated_group", treated),
            "control_in_full": self._group_in_full("control_group", control),
            "databases": numbers.word(len(self.comparisons.databases)),
            "adjustment": adjustment,
            "Adjustment": capitalized(adjustment),
            "trim_scale": self.term(f"scale_{self.design.trim_scale}"),
            "trim": self._kept_scores(),
        }

    def _kept_scores(self) -> Markup:
        """Return the range that trimming keeps. Preference scores come with propensity scores."""
        stated = self.range(*(numbers.exact(bound) for bound in self.design.trim))
        if self.design.trim_scale == "score" or self.plan.retained is None:
            return stated
        if self.has_comparisons:  # Each has its own treated share, and so its own range of scores.
            return stated
        scores = self.range(*(numbers.significant(bound) for bound in self.plan.retained.scores))
        return self.term("scores_from_preference", scores=scores, preference=stated)

    def _stage(self) -> Markup:
        """Return when the participants are counted, if not all who are counted are analyzed."""
        if self.plan.retained:
            return self.term("before_trimming")
        if self.design.already_matched:
            return self.term("after_matching")
        if self.is_yet_to_match:
            return self.term("before_matching")
        return NOTHING

    # The groups.

    @cached_property
    def _group_names(self) -> tuple[str | None, str | None]:
        """The treated group's name and the controls'; None for one that has none, or several."""
        if not self.is_list:
            return self.inputs.study.treated, self.inputs.study.control
        first, varying = self.plan.comparisons[0], self.comparisons.varying_labels
        return (
            None if "treated" in varying else first.treated,
            None if "control" in varying else first.control,
        )

    @cached_property
    def _has_short_group_names(self) -> bool:
        """Whether both groups have names that read well as in "the drug A group"."""
        for name in self._group_names:
            words = (name or "").split()
            if not 0 < len(words) <= _MOST_WORDS_IN_SHORT_NAME or words[0].lower() in _ARTICLES:
                return False
        return True

    def _group(self, plain_term: str, name: str | None) -> Markup:
        """Return "the drug A group" if the names are short, or else the phrase `plain_term`."""
        if self._has_short_group_names:
            return self.term("named_group", name=name)
        return self.term(plain_term)

    def _group_in_full(self, plain_term: str, name: str | None) -> Markup:
        """Return a group as it is first mentioned, when a long name is given in parentheses."""
        group = self._group(plain_term, name)
        if name and not self._has_short_group_names:
            return self.term("described_group", group=group, name=name)
        return group

    @property
    def group_headings(self) -> tuple[Markup, ...]:
        """The treated group and the control group, as the headings of two columns."""
        if self._has_short_group_names:
            return tuple(capitalized(name or "") for name in self._group_names)
        return self.term("treated_heading"), self.term("control_heading")

    def number_needed(self, total: int) -> Markup:
        """Return a total size with its noun, as in "1,058 participants".

        If one group's size is given, this is only the number that the total leaves for the other.
        """
        if self.plan.solved_group == "n_treated":
            n_treated = total - self.plan.expected_control
            return self.term("number_of_treated", number=numbers.count(n_treated))
        if self.plan.solved_group == "n_control":
            n_control = total - self.plan.expected_treated
            return self.term("number_of_controls", number=numbers.count(n_control))
        return self.term("number_of_participants", number=numbers.count(total))

    # Lists and ranges.

    def listing(self, items: Sequence[str]) -> Markup:
        """Return phrases as a list in a sentence: "a and b", or "a, b, and c"."""
        return listing(items, self.term)

    def range(self, low: str, high: str) -> Markup:
        """Return two formatted ends as "17 to 26", or as one figure if they read the same."""
        if low == high:
            return escape(low)
        return self.term("range", low=low, high=high)

    def in_words(self, figure: str, *, is_count: bool = False) -> Markup:
        """Return a formatted figure for a sentence, in which ">99.9%" is "more than 99.9%"."""
        below = "fewer_than" if is_count else "less_than"
        name = {">": "more_than", "<": below, "≥": "at_least", "≤": "at_most"}.get(figure[:1])
        return self.term(name, value=figure[1:]) if name else escape(figure)

    def comparisons_counted(self, number: int) -> Markup:
        """Return a number of comparisons with its noun: "one comparison", "12 comparisons"."""
        name = "one_comparison" if number == 1 else "many_comparisons"
        return self.term(name, number=numbers.word(number))

    def outcome_name(self, name: str) -> str:
        """Return an outcome's name for a sentence, in which a bare id needs a noun: "outcome 7"."""
        return self.term("numbered_outcome", number=name) if name.isdecimal() else name

    def names(self, outcomes: Sequence[OutcomeView], *, in_full: bool = False) -> Markup:
        """Return the names of a few outcomes as a list, or else their number.

        `in_full` is for the appendix, which has room for more of them.
        """
        names = [name for outcome in outcomes for name in outcome.names]
        if len(names) > (_MOST_OUTCOMES_LISTED if in_full else _MOST_OUTCOMES_NAMED):
            return self.term("many_outcomes", number=numbers.word(len(names)))
        return self.listing(names)

    def for_outcomes(self, outcomes: Sequence[OutcomeView]) -> Markup:
        """Return " for death and stroke", or nothing in a study that has only one outcome."""
        if len(self.outcomes) == 1:
            return NOTHING
        return spaced(self.term("for_outcomes", outcomes=self.names(outcomes)))
