"""The appendix's parts on the assumptions, the step from a trial, and the study's outcomes.

`main_table` is the name of the table that stands on the page, which the appendix does not repeat.
"""

from collections.abc import Iterator

from markupsafe import Markup

from pspower.report.view import numbers
from pspower.report.view.elements import NOTHING, joined, lead_in, paragraph, subsection
from pspower.report.view.page.main_table import comparisons_sentence
from pspower.report.view.study import StudyView
from pspower.report.view.tables import databases
from pspower.report.view.tables.assumptions import assumptions_table
from pspower.report.view.tables.comparison_inputs import comparison_sources, inputs_table
from pspower.report.view.tables.comparisons import comparisons_table, is_printable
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
    if study.is_list:
        blocks += _own_inputs(study)
    return subsection(study.say("assumptions_heading"), blocks)


def _own_inputs(study: StudyView) -> list[Markup]:
    """Return the table of each comparison's own values, or for too many only their sources."""
    if is_printable(study):
        table = inputs_table(study)
        return [lead_in([study.say("comparison_inputs_lead_in")]), table.markup()] if table else []
    sources = comparison_sources(study)
    if len(sources) == 1:
        return [paragraph([study.say("inputs_from_source", source=sources[0].removesuffix("."))])]
    return [paragraph([study.say("inputs_in_plan")])] if sources else []


def size_part(study: StudyView, main_table: str) -> Markup:
    """Return the table of comparisons if the page lacks it, and the comparison with a trial."""
    parts = [_comparisons(study, main_table)] if study.has_comparisons else []
    # Pooled databases have no one trial to set beside them, and a bound has no figure to derive.
    is_bound = study.lead.row is not None and study.lead.row.figures.is_bound
    if not (study.lead.is_pooled or is_bound):
        parts.append(_step_from_trial(study, main_table))
    return joined(parts, "\n")


def _comparisons(study: StudyView, main_table: str) -> Markup:
    heading = study.say("comparisons_heading")
    if not is_printable(study):
        counted = study.comparisons_counted(len(study.comparisons.singles))
        return subsection(heading, [paragraph([study.say("too_many_rows", comparisons=counted)])])
    table = comparisons_table(study)
    if table.name == main_table:
        return NOTHING
    return subsection(heading, [lead_in([comparisons_sentence(study, table)]), table.markup()])


def _step_from_trial(study: StudyView, main_table: str) -> Markup:
    sentences = list(_precision(study))
    has_step = differs_from_trial(study)
    if has_step:
        sentences = [*_against_trial(study), *sentences]
    if study.is_list and sentences:
        sentences.insert(0, study.say("part_is_of_lead", comparison=study.lead.full_name))
    if not has_step:  # The table would only repeat the page.
        return subsection(study.say("precision_heading"), [paragraph(sentences)])

    table = derivation_table(study)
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
        half_width = lead.with_half_width_unit(
            lead.half_width_figure(plan.half_width_if_sized_as_trial)
        )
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
    """Return the part on several outcomes, or nothing for a study that has one.

    Nor has a list of comparisons such a part, since its page says all this of its comparisons.
    """
    if len(study.outcomes) == 1 or study.is_list:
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
