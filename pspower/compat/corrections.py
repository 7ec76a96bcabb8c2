"""The table of the faults that have been corrected since plans were first saved.

A plan lists the corrections that pspower had when it was made. `verify` recomputes an older plan
without the others, and so can tell a figure that we have corrected from one that somebody altered.
The planner computes only today's answer, so each row says how to undo its correction from outside.

To add a correction, add a row. Its function goes in `old_figures`, in `old_evidence` if the fault
was in a pilot or a simulation, or in `old_checks` if it was in the check. Then add its code to
`pspower.planning.corrections`, so that new plans are stamped with it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from pspower.compat import old_checks, old_evidence, old_figures, old_sensitivity
from pspower.planning.records import Plan
from pspower.planning.sizing import Sizing
from pspower.simulation.check import Check
from pspower.study.schema import Study


class Correction(NamedTuple):
    """One corrected fault.

    A row gives exactly one of `old_study`, `old_sizing`, `old_plan` and `spoils_evidence`.

    Attributes
    ----------
    code
        Its name in a plan's `corrections`.
    sentence
        What `verify` says of it, if it bears on a plan that lacks it.
    old_study
        For a study that is now refused. It takes the saved study and a name for it in errors, and
        returns it loaded by the old rules.
    old_sizing
        For a fault in the calculations. It takes today's `Sizing`, and returns the one from which
        the planner builds the old plan.
    old_plan
        For a fault in a few figures. It takes the finished plan and the `Sizing` behind it, and
        returns the plan with the old figures restored.
    spoils_evidence
        For a fault in a pilot's estimates or a simulation, which are never recomputed. It takes
        the plan as plain data, and returns whether the fault bears on it.
    changes_simulated_study
        Whether `old_sizing` also changes the study that the check simulates.
    old_check
        For a fault that was also in the check by simulation: a function of `old_checks`.
    """

    code: str
    sentence: str
    old_study: Callable[[object, str], Study] | None = None
    old_sizing: Callable[[Sizing], Sizing] | None = None
    old_plan: Callable[[Plan, Sizing], Plan] | None = None
    spoils_evidence: Callable[[dict[str, Any]], bool] | None = None
    changes_simulated_study: bool = False
    old_check: Callable[[Sizing, int, Check], Check] | None = None


# Corrections are undone, and reported, in this order. The first three work out the size or the
# tables afresh, and so would discard what an earlier row had undone.
CORRECTIONS = (
    Correction(
        "marginal-dispersion",
        "With a confounding ratio, a count's dispersion is now that of the whole cohort, so the "
        "part that the score explains is no longer counted twice.",
        old_sizing=old_figures.with_dispersion_given_score,
        changes_simulated_study=True,
    ),
    Correction(
        "uneven-sets",
        "Sets that are already matched are now taken to have one control or the most, which is "
        'the cautious case. If they are alike in size, state `set_sizes = "even"`.',
        old_sizing=old_figures.with_even_sets,
        changes_simulated_study=True,
    ),
    Correction(
        "unscaled-tables",
        "A scale from a simulation or a pilot is no longer carried to other designs in the "
        "sensitivity analysis, where the figures are now the formula's.",
        old_plan=old_sensitivity.with_scale_in_every_cell,
    ),
    Correction(
        "moving-rates",
        "The treated group's share with an event now moves with the hazard ratio, and with the "
        "controls' share, at the same relative follow-up.",
        old_sizing=old_figures.with_frozen_event_shares,
    ),
    Correction(
        "detectable-side",
        "The detectable effect is now sought on one side throughout, and on the other if a "
        "two-sided test can detect nothing on the first.",
        old_sizing=old_figures.with_unresolved_directions,
    ),
    Correction(
        "design-effect",
        "The design effect of Shook-Sa and Hudgens is now that of weights with the stated treated "
        "share and overlap, which is never below 1.",
        old_plan=old_figures.with_beta_design_effect,
    ),
    Correction(
        "possible-intervals",
        "An interval that runs past the possible risks is no longer given.",
        old_plan=old_figures.with_impossible_intervals,
    ),
    Correction(
        "scaled-cells",
        "A size scaled to a simulation is no longer given where it would beat a randomized "
        "trial's.",
        old_plan=old_figures.with_cells_that_beat_a_trial,
    ),
    Correction(
        "rare-risk-table",
        "A rare risk in the control group is now varied by default.",
        old_sizing=old_figures.with_unvaried_rare_risks,
    ),
    Correction(
        "half-width-list",
        "A listed half-width of 1 or more for a risk is now refused.",
        old_study=old_figures.load_with_any_half_widths,
    ),
    Correction(
        "confounding-direction",
        "Its simulation assumed that the risk rises with the propensity score. It would now take "
        "the less favorable direction, so run it again.",
        spoils_evidence=old_evidence.simulates_a_confounded_risk,
    ),
    Correction(
        "one-verdict",
        "A simulated power or type I error is now judged against the formula's by the same rule "
        "as a checked one.",
        old_plan=old_figures.with_former_verdicts,
    ),
    Correction(
        "fixed-group-attrition",
        "Where one group alone is fixed, the attrition now applies only to the other.",
        old_plan=old_figures.with_attrition_in_the_fixed_group,
    ),
    Correction(
        "no-events",
        "A detectable ratio is no longer given where no event is expected.",
        old_sizing=old_figures.with_ratios_despite_no_events,
    ),
    Correction(
        "pooled-counts",
        "A pooled study's expected events and matched patients are now always the sums of its "
        "databases' own.",
        old_plan=old_figures.with_counts_from_shares,
    ),
    Correction(
        "trimmed-shortages",
        "With trimmed weights, too few participants or events are now judged among those who are "
        "kept.",
        old_plan=old_figures.with_shortages_before_trimming,
    ),
    Correction(
        "both-margins",
        "A type I error is now simulated at both margins of an equivalence test, and in both "
        "directions of a bias. The larger is reported, so run any simulation again.",
        spoils_evidence=old_evidence.simulates_one_null,
        old_check=old_checks.at_one_margin,
    ),
    Correction(
        "misleading-sizes",
        "A size is no longer offered if its power rests on a bias, or on a test that rejects too "
        "often.",
        spoils_evidence=old_evidence.searches_with_invalid_test,
        old_check=old_checks.with_misleading_search,
    ),
    Correction(
        "stratified-baseline",
        "Its baseline came from weighting the pilot, where one patient could set it. It would now "
        "come from the study's own strata, so plan the study again.",
        spoils_evidence=old_evidence.weights_a_stratified_baseline,
    ),
)
