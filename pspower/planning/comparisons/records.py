"""One row of `Plan.comparisons`. Fields may be added, but are never renamed or removed."""

from dataclasses import dataclass

from pspower.simulation.check import Check


@dataclass(frozen=True, slots=True)
class ComparisonPlan:
    """The figures of one comparison of two groups, or of several databases pooled.

    An *effect* is a difference in the outcome's own units, or a ratio. A figure that does not
    apply, or that has no answer, is None.

    Attributes
    ----------
    treated, control, subgroup, database, outcome
        Its labels. A pooled row has no `database`.
    outcome_index
        Which of `Plan.outcomes` has its type, measure and test, counting from 0. It is None if no
        comparison with those settings has an answer.
    is_pooled, pooled_rows
        Whether it pools several databases; and if so, the indexes in `Plan.comparisons` of those
        that enter it. A database with no answer, or with no events, does not.
    is_in_pool
        Whether it is one database of a pooled row, which then is the result that the study reports.
    n_treated, n_control, sample_size
        The size of each group and their total, before any matching or trimming. If the size was
        solved for, the groups are those expected. A size that is masked is None.
    matched_treated, matched_control
        The numbers expected to be matched; None without matching, or if it is done already.
    phi
        Its overlap coefficient. A pooled row has none.
    expected_events
        The events expected among those who are analyzed, in both groups together.
    effect, power
        The stated effect, and the power for it.
    required_sample_size
        The size that it needs; None if its size is stated.
    direction
        The side of `detectable_effect`: "increase" or "decrease".
    detectable_effect, detectable_opposite
        The effect that has the target power, on that side and on the other.
    ci_half_width
        The half-width of the confidence interval, as a difference or on the log scale of a ratio.
    sig_level
        The significance level, after any Bonferroni split.
    is_bound
        Whether it rests on a masked count of events. Its figures are then those at the count's
        limit: the true events and power are less, and the true detectable effect is larger.
    reason
        The code of why it has no answer, such as "no-events", "masked-size", "masked-events",
        "masked-difference", "empty-group", "no-follow-up" or "too-few-databases". It is None if it
        has one.
    cautions
        The codes of the solver's cautions, such as "few-events".
    check
        Its check by simulation; None if it was not among the rows that were checked.
    """

    treated: str | None
    control: str | None
    subgroup: str | None
    database: str | None
    outcome: str
    outcome_index: int | None
    is_pooled: bool = False
    pooled_rows: tuple[int, ...] = ()
    is_in_pool: bool = False
    n_treated: int | None = None
    n_control: int | None = None
    sample_size: int | None = None
    matched_treated: int | None = None
    matched_control: int | None = None
    phi: float | None = None
    expected_events: int | None = None
    effect: float | None = None
    power: float | None = None
    required_sample_size: int | None = None
    direction: str | None = None
    detectable_effect: float | None = None
    detectable_opposite: float | None = None
    ci_half_width: float | None = None
    sig_level: float | None = None
    is_bound: bool = False
    reason: str | None = None
    cautions: tuple[str, ...] = ()
    check: Check | None = None


def is_result(row: ComparisonPlan) -> bool:
    """Return whether the study will report this row as a finding, and not as part of a pool."""
    return not row.is_in_pool
