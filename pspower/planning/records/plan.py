"""The `Plan`, which holds every number in a section, and the ways to write it out.

The *check* is the quick simulation that every plan runs to test its formula. A plan is saved, so a
field may be added, but is never renamed, moved or removed.
"""

import dataclasses
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pspower.pilot.summary import PilotSummary
from pspower.planning.comparisons.records import ComparisonPlan
from pspower.planning.records.databases import DatabasePlan
from pspower.planning.records.outcomes import OutcomePlan
from pspower.planning.records.sensitivity import SensitivityPlan
from pspower.planning.records.whole_study import Assumption, Method, Retained, Scores
from pspower.simulation.result import Simulation

if TYPE_CHECKING:
    from pandas import DataFrame

PLAN_FORMAT = 1


@dataclass(frozen=True)
class Plan:
    """Every number computed from a study. `plan_study` makes one.

    A figure that does not apply is None, and indexes count from 0.

    Attributes
    ----------
    format, software_version
        The version of this layout, and that of the pspower that made the plan.
    fingerprint
        The SHA-256 of `study`.
    corrections
        The codes of the corrections that this pspower had, by which `verify` knows its age.
    solved_for
        "sample_size", or "power" if the size or either group is fixed.
    adjustment
        "weighting", "matching" or "stratification".
    sample_size, expected_treated, expected_control
        The total and each group, before any trimming or matching, and after any attrition.
    matched_treated, matched_control
        With matching, the numbers expected to be matched.
    matched_treated_share
        The share of the treated who are expected to be matched, if matching is still to be done.
    usable_strata
        With stratification and a pilot, how many of the pilot's strata hold any patients.
    solved_group, power_ceiling
        With one group fixed, the other's key ("n_treated" or "n_control"), and the most power that
        any size of it gives.
    retained
        With trimming, the numbers expected to remain.
    enrollment, enrollment_treated, enrollment_control
        The number to enroll, allowing for attrition; and each group's, if the study gives the size
        of either, or if their attritions differ.
    attrition_treated, attrition_control
        The share of each group's enrollment that is taken to be lost; 0 if none is.
    randomized_sample_size
        The size of a trial that meets the same target or, at a fixed size, is as precise.
    inflation, inflation_cause
        The lead outcome's variance over a trial's, and what that reflects: "weighting" (the cost of
        any adjustment), "covariates", "like-scores" (a gain from matching or strata),
        "approximation", "pilot" or "simulation".
    is_searched
        Whether the size was found by a simulation or by the check.
    power_if_sized_as_trial, half_width_if_sized_as_trial
        What the lead outcome would have with only `randomized_sample_size` participants.
    lead_outcome
        The index of the outcome that sets the size, or at a fixed size the first primary one.
    joint_power_bound
        A lower bound on the chance that all co-primary outcomes show their effects.
    familywise_error_bound
        An upper bound on the chance of any false claim about a primary outcome.
    warnings
        Sentences on what the author should look at. The section does not print them.
    outcomes, databases
        The figures of each outcome, and of each of the [[databases]] if they are pooled, in the
        study's order.
    comparisons
        A row for each comparison that the study lists, or for each database and outcome, and then
        one for each pool. It is empty if the study has only one comparison.
    lead_comparisons
        For each of `outcomes`, the index in `comparisons` of the row that gives its figures. The
        lead outcome's row also gives the plan's own size, scores and sensitivity tables. It is
        empty unless the study lists its comparisons.
    scores
        The law of the propensity score.
    assumptions, sensitivity
        Each input with its source, and what happens if the inputs are wrong.
    methods, methods_spread
        The lead outcome under each way of finding the variance, and the largest of those variances
        over the smallest.
    terms
        The number of terms in the propensity model, if the study or its pilot gives it.
    cautions
        The codes, for templates, of the cautions about the whole study: "few-per-term".
    pilot, simulations
        The pilot's estimates, and the result of each primary outcome's `[simulation]`.
    study
        What the study states, as plain data, without defaults or derived inputs.
    """

    format: int
    software_version: str
    fingerprint: str
    corrections: tuple[str, ...]
    solved_for: str
    adjustment: str
    sample_size: int
    expected_treated: int
    expected_control: int
    matched_treated: int | None
    matched_control: int | None
    matched_treated_share: float | None
    usable_strata: int | None
    solved_group: str | None
    power_ceiling: float | None
    retained: Retained | None
    enrollment: int
    enrollment_treated: int | None
    enrollment_control: int | None
    attrition_treated: float
    attrition_control: float
    randomized_sample_size: int
    inflation: float
    inflation_cause: str
    is_searched: bool
    power_if_sized_as_trial: float | None
    half_width_if_sized_as_trial: float
    lead_outcome: int
    joint_power_bound: float | None
    familywise_error_bound: float
    warnings: tuple[str, ...]
    outcomes: tuple[OutcomePlan, ...]
    databases: tuple[DatabasePlan, ...]
    comparisons: tuple[ComparisonPlan, ...]
    lead_comparisons: tuple[int, ...]
    scores: Scores
    assumptions: tuple[Assumption, ...]
    sensitivity: SensitivityPlan
    methods: tuple[Method, ...]
    methods_spread: float | None
    terms: int | None
    cautions: tuple[str, ...]
    pilot: PilotSummary | None
    simulations: tuple[Simulation, ...]
    study: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """Return the plan as plain data, exactly as its JSON reads back."""
        plain: dict[str, Any] = json.loads(json.dumps(self, default=_by_field, allow_nan=False))
        return plain

    def to_json(self) -> str:
        """Return the text of the plan's .json file."""
        text = json.dumps(self, default=_by_field, indent=1, ensure_ascii=False, allow_nan=False)
        return text + "\n"

    def to_frame(self) -> "DataFrame":
        """Return a row for each of `comparisons`, or for each outcome if there are none.

        Most columns are the fields of a comparison. A row with a masked count has `is_bound`, and
        has the count's limit as `events_below` in place of `expected_events`.
        """
        from pspower.planning.frame import plan_frame  # pandas takes a while to load.

        return plan_frame(self)

    def __repr__(self) -> str:
        if self.lead_comparisons:  # Its own size is only that of one comparison.
            return f"Plan(comparisons=<{len(self.comparisons)} rows>, ...)"
        return f"Plan(sample_size={self.sample_size}, enrollment={self.enrollment}, ...)"

    def _repr_html_(self) -> str:
        from pspower.planning.frame import notebook_html

        return notebook_html(self)


def _by_field(record: Any) -> dict[str, Any]:
    """Return a dataclass's values by name. `dataclasses.asdict` would copy them all, slowly."""
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
