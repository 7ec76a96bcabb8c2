"""The table of assumptions, with the source of each. A source is never invented."""

from markupsafe import Markup, escape

from pspower import formatting
from pspower.design.outcomes.totals import TIMES_AT_RISK
from pspower.planning.records import Assumption
from pspower.report.view import inputs
from pspower.report.view.elements import NOTHING, joined
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.study import StudyView
from pspower.report.view.tables.comparison_inputs import comparison_sources
from pspower.report.view.tables.table import Table

# Left at its default, each of these assumes that something is absent. It is no design choice.
_ABSENT_BY_DEFAULT = ("attrition", "rho2", "dispersion", "between_database_sd")
_EVENT_SHARES = ("event_rate_treated", "event_rate_overall")
# What stands in for a citation, by the status of a value that has none.
_UNCITED = {"missing": "missing_source", "pilot": "source_pilot"}
# A note under a table has room for only so many of the comparisons' own sources.
_MOST_SOURCES_OF_COMPARISONS = 8


def assumptions_table(study: StudyView) -> Table:
    headings = [study.say(f"heading_{name}") for name in ("assumption", "value", "source")]
    caption = study.say("caption_assumptions")
    table = Table(study, "assumptions", caption, headings, is_numeric=False)

    previous_index = None
    for row in study.plan.assumptions:
        outcome = _outcome_of(study, row)
        if row.outcome != previous_index:
            table.add_group(outcome.group_heading)
        previous_index = row.outcome
        table.rows.append([*_label_and_value(outcome, row), _source(outcome, row)])

    has_one_sided_test = any(outcome.figures.hypothesis.sides == 1 for outcome in study.outcomes)
    if study.design.test == "two-sided" and has_one_sided_test and not _is_level_halved(study):
        table.notes.append(study.say("halved_level"))
    if any(row.status in ("pilot", "derived") for row in study.plan.assumptions):
        table.notes.append(study.say("shown_rounded"))
    if study.plan.databases:
        table.notes.append(study.say("databases_own_values"))
    elif study.comparisons.own_keys:
        table.notes.append(study.say("comparisons_own_values"))
    return table


def _label_and_value(outcome: OutcomeView, row: Assumption) -> tuple[Markup, Markup]:
    """Return the first two cells for an assumption, which agree with the section's page."""
    if row.key == "margin" and outcome.figures.hypothesis.name == "superiority-by-margin":
        # It is typed with a minus sign, but the page gives it on the side that is better.
        return outcome.say("label_superiority_margin"), outcome.margin
    value = inputs.value(outcome, row.key, _true_value(outcome.study, row))
    return inputs.label(outcome, row.key), value


def _is_level_halved(study: StudyView) -> bool:
    """Return whether every test is of a margin, by one bound of a two-sided interval."""
    are_one_sided = (outcome.figures.hypothesis.sides == 1 for outcome in study.outcomes)
    return study.design.test == "two-sided" and all(are_one_sided)


def _true_value(study: StudyView, row: Assumption) -> object:
    """Return a row's value, with the test and its level as the section's page gives them."""
    if row.key == "test" and _is_level_halved(study):
        return "one-sided"
    if row.key == "sig_level" and _is_level_halved(study):
        return row.value / 2
    return row.value


def sources_in_brief(study: StudyView, outcomes: list[OutcomeView]) -> Markup:
    """Return one sentence with the sources of the design and these outcomes; nothing if none.

    It is for a section that has no appendix, and so no table of assumptions.
    """
    inputs_by_source: dict[Markup, list[Markup]] = {}
    for database in study.plan.databases:
        source = escape(database.source or study.say("missing_source"))
        inputs_by_source.setdefault(source, []).append(escape(database.name))
    of_comparisons = comparison_sources(study)
    for source in of_comparisons[:_MOST_SOURCES_OF_COMPARISONS]:
        name = "the_own_values" if len(of_comparisons) == 1 else "some_own_values"
        inputs_by_source[source] = [study.say(name)]
    for row in study.plan.assumptions:
        outcome = _outcome_of(study, row)
        is_shown = row.outcome is None or outcome in outcomes
        if is_shown and (row.source or row.status in _UNCITED):
            source = escape(row.source or study.say(_UNCITED[row.status]))
            name = inputs.in_sentence(outcome, row.key)
            if row.outcome is not None and len(outcomes) > 1:
                name += study.for_outcomes([outcome])
            inputs_by_source.setdefault(source, []).append(name)

    if not inputs_by_source:
        return NOTHING
    sources = [
        study.say("source_of", inputs=study.listing(names), source=source)
        for source, names in inputs_by_source.items()
    ]
    return study.say("sources_in_note", sources=joined(sources, "; "))


def _outcome_of(study: StudyView, row: Assumption) -> OutcomeView:
    """Return the outcome that a row belongs to, or the lead for a row of the design."""
    return study.lead if row.outcome is None else study.outcomes[row.outcome]


def _source(outcome: OutcomeView, row: Assumption) -> Markup:
    """Return where a value comes from: our derivation of it, the author's citation, or both."""
    study = outcome.study
    derivation = _derivation(outcome, row)
    if derivation and row.source:
        return study.say("derived_and_cited", derivation=derivation, source=row.source)
    if derivation or row.source:
        return escape(derivation or row.source)
    if row.status == "missing":
        return study.say("missing_source")
    if row.status == "default" and row.key in _ABSENT_BY_DEFAULT:
        return study.say("source_none_assumed")
    return study.say("source_fixed" if row.key == "sample_size" else "source_choice")


def _derivation(outcome: OutcomeView, row: Assumption) -> Markup:
    """Return how a value that the author did not type was found; nothing for one that was typed."""
    study = outcome.study
    if row.status == "pilot" and row.interval:
        low, high = row.interval
        decimals = formatting.significant_decimal_places(high - low, 2)
        ends = (
            inputs.value(outcome, row.key, round(end, decimals), decimals) for end in (low, high)
        )
        return study.say("source_pilot_with_interval", interval=study.range(*ends))
    if row.status in ("pilot", "solved"):
        return study.say(f"source_{row.status}")
    if row.status == "derived":
        return study.say(f"source_{_derived_from(outcome, row)}")
    return NOTHING


def _derived_from(outcome: OutcomeView, row: Assumption) -> str:
    """Return the code of what a derived value was worked out from."""
    design, is_of_design = outcome.study.design, row.outcome is None
    if outcome.study.has_observed_scores and row.key == "phi":
        return "observed_scores"
    if outcome.study.plan.databases:
        if row.key in ("r", "sample_size", "total_events"):
            return "all_databases"
        is_mean_overlap = row.key == "phi" and not (design.c_statistic or design.already_matched)
        if is_mean_overlap or not (is_of_design or row.key in _EVENT_SHARES):
            return "databases_mean"
    if design.n_treated and row.key in ("r", "sample_size"):
        return "groups"
    if row.key == "set_sizes":
        return "caution"
    if design.already_matched and is_of_design:
        return "matching"
    if row.key == "r":
        return "observed_scores"
    if row.key == "phi":
        return "c_statistic"
    if row.key == "event_rate_overall":
        return "events"
    if row.key in TIMES_AT_RISK:
        return "person_years"
    return "no_effect" if outcome.figures.effect is None else "hazard_ratio"
