"""The appendix's parts on the assumptions, the step from a trial, and the study's outcomes.

`main_table` is the name of the table that stands on the page, which the appendix does not repeat.
"""

from collections.abc import Iterator

from markupsafe import Markup

from pspower.report.view import numbers
from pspower.report.view.elements import NOTHING, lead_in, paragraph, subsection
from pspower.report.view.study import StudyView
from pspower.report.view.tables import databases
from pspower.report.view.tables.assumptions import assumptions_table
from pspower.report.view.tables.derivation import derivation_table, differs_from_trial
from pspower.report.view.tables.outcomes import outcomes_table


def assumptions_part(study: StudyView, main_table: str) -> Markup:
    blocks = []
    if main_table != "assumptions":
        blocks += [lead_in([study.say("assumptions_lead_in")]), assumptions_table(study).markup()]
    if study.plan.databases:
        blocks += [
            lead_in([study.say("databases_lead_in")]),
            databases.groups_table(study).markup(),
        ]
        baselines = databases.baselines_table(study)
        if baselines:
            blocks += [lead_in([study.say("database_baselines_lead_in")]), baselines.markup()]
    return subsection(study.say("assumptions_heading"), blocks)


def size_part(study: StudyView, main_table: str) -> Markup:
    """Return the comparison with a trial; or with databases, their results if the page has none."""
    if study.plan.databases:
        table = databases.results_table(study)
        if table.name == main_table:
            return NOTHING
        sentences = [study.say("table_shows_databases", table=table.reference)]
    elif differs_from_trial(study):
        table = derivation_table(study)
        sentences = [*_against_trial(study), *_precision(study)]
    else:  # The table would only repeat the page.
        return subsection(study.say("precision_heading"), [paragraph(_precision(study))])

    blocks = [lead_in(sentences)]
    if table.name != main_table:
        blocks.append(table.markup())
    is_derived = not study.is_size_fixed
    return subsection(study.say("size_heading" if is_derived else "precision_heading"), blocks)


def _against_trial(study: StudyView) -> Iterator[Markup]:
    plan, lead = study.plan, study.lead
    is_sized = plan.solved_for == "sample_size"
    inflation = numbers.significant(plan.inflation)
    if not is_sized:
        trial_size = numbers.count(plan.randomized_sample_size)
        yield study.say("as_precise_as_trial", trial_size=trial_size)
    elif plan.inflation_cause == "weighting" and not (plan.retained or study.design.assurance):
        yield study.say("adjustment_inflates", inflation=inflation)
    else:
        yield study.say("times_a_trial", inflation=inflation)
    if plan.inflation < 1 and plan.inflation_cause != "weighting":
        yield study.say(f"gain_{plan.inflation_cause.replace('-', '_')}")

    needs_more = plan.randomized_sample_size < plan.sample_size
    if not (is_sized and needs_more) or plan.inflation_cause == "approximation":
        return
    if lead.figures.goal == "precision":
        half_width = lead.half_width(lead.half_width_figure(plan.half_width_if_sized_as_trial))
        yield study.say("half_width_if_sized_as_trial", half_width=half_width)
    elif plan.power_if_sized_as_trial is not None:
        power = study.in_words(numbers.power(plan.power_if_sized_as_trial))
        yield study.say("power_if_sized_as_trial", power=power)


def _precision(study: StudyView) -> Iterator[Markup]:
    lead = study.lead
    if lead.figures.expected_interval:
        low, high = (lead.computed(end) for end in lead.figures.expected_interval)
        yield lead.say("expected_interval", interval=study.range(low, lead.with_unit(high)))
    if study.is_size_fixed:
        yield study.say("no_observed_power")


def outcomes_part(study: StudyView, main_table: str) -> Markup:
    """Return the part on several outcomes, or nothing for a study that has one."""
    if len(study.outcomes) == 1:
        return NOTHING
    sentences, tables = list(_multiplicity(study)), []
    # The databases' table has a pooled row for each outcome already.
    if main_table != "outcomes" and not study.plan.databases:
        table = outcomes_table(study)
        sentences.insert(0, study.say("table_shows_outcomes", table=table.reference))
        tables.append(table.markup())
    return subsection(study.say("outcomes_heading"), [lead_in(sentences), *tables])


def _multiplicity(study: StudyView) -> Iterator[Markup]:
    if len(study.primaries) > 1:
        joint = [outcome.figures for outcome in study.primaries if outcome.figures.is_joint]
        if not study.is_size_fixed:
            yield study.lead.say("size_set_by")
        if len(joint) > 1 and all(figures.is_tested for figures in joint):
            yield study.say("co_primaries_do_not_inflate")
        if len(joint) < len(study.primaries):
            if study.design.comparisons == 1:
                yield study.say("no_multiplicity_adjustment")
            yield study.say(
                "familywise_error", bound=numbers.percent(study.plan.familywise_error_bound)
            )
    if study.secondaries and not study.is_size_fixed:
        has_one = len(study.secondaries) == 1
        yield study.say("secondary_does_not_count" if has_one else "secondaries_do_not_count")
