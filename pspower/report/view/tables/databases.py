"""The tables of a study in several databases: what each can show, and what each holds."""

from collections.abc import Sequence

from markupsafe import Markup

from pspower.planning.records import DatabaseOutcome, DatabasePlan, OutcomePlan, Plan
from pspower.report.view import inputs, numbers
from pspower.report.view.elements import capitalized
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.study import StudyView
from pspower.report.view.tables.detectable import DetectableColumns, abbreviations
from pspower.report.view.tables.table import Entry, Table, emphasized


def results_table(study: StudyView) -> Table:
    """Return the table with a row for each database and one for the pool, under each outcome."""
    outcomes = study.outcomes
    detectable = DetectableColumns(outcomes)
    has_events = any(outcome.events is not None for outcome in outcomes)
    has_power = any(outcome.figures.has_effect for outcome in outcomes)

    headings = [study.say("heading_database"), *_group_headings(study)]
    if has_events:
        headings.append(study.say("heading_events"))
    if has_power:
        headings.append(study.say("heading_power"))
    name = "databases-1" if len(outcomes) == 1 else "comparisons"
    table = Table(study, name, _caption(study, detectable, has_power=has_power), headings)
    detectable.add_headings(table)

    def figures(outcome: OutcomeView, row: DatabaseOutcome | OutcomePlan) -> list[str]:
        """Return the cells that follow the groups' sizes, for one database or for the pool."""
        cells: list[str] = []
        events = row.expected_events
        if has_events:
            cells.append(table.dash("not-events") if events is None else numbers.count(events))
        if has_power and outcome.figures.has_effect and row.power is not None:
            cells.append(numbers.power(row.power))
        elif has_power:
            cells.append(table.dash("no-stated-effect"))
        effects = outcome.by_side(row.detectable_effect, row.detectable_opposite)
        return cells + detectable.cells(table, outcome, effects, events)

    for outcome in outcomes:
        if len(outcomes) > 1:
            table.add_group(outcome.row_label)
        for database in study.plan.databases:
            row = database.outcomes[outcome.index]
            table.rows.append([database.name, *_analyzed(database), *figures(outcome, row)])
        pooled = [study.say("pooled"), *_analyzed(study.plan)]
        table.rows.append(emphasized([*pooled, *figures(outcome, outcome.figures)]))

    if detectable.sides and not detectable.have_one_measure:
        table.notes += abbreviations(outcomes)
    if any(outcome.figures.check or outcome.simulation for outcome in outcomes):
        table.notes.append(study.say("databases_by_formula"))
    if study.design.between_database_sd:
        table.notes.append(study.say("databases_own_effect"))
    return table


def _caption(study: StudyView, detectable: DetectableColumns, *, has_power: bool) -> Markup:
    if not detectable.sides:
        return study.say("caption_databases_power_alone")
    return study.say("caption_databases_with_power" if has_power else "caption_databases")


def _group_headings(study: StudyView) -> Sequence[Markup]:
    if study.plan.adjustment == "matching":
        return [study.say("heading_matched", group=group) for group in study.group_headings]
    return study.group_headings


def _analyzed(groups: DatabasePlan | Plan) -> list[str]:
    """Return the numbers of treated and of controls who enter the analysis."""
    if groups.matched_treated is not None and groups.matched_control is not None:
        sizes = (groups.matched_treated, groups.matched_control)
    elif isinstance(groups, Plan):
        sizes = (groups.expected_treated, groups.expected_control)
    else:
        sizes = (groups.n_treated, groups.n_control)
    return [numbers.count(size) for size in sizes]


def groups_table(study: StudyView) -> Table:
    """Return the table of each database's groups, its overlap, and the source of those figures."""
    has_overlap = not study.has_perfect_overlap
    headings: list[str | Entry] = [study.say("heading_database"), *study.group_headings]
    if has_overlap:
        headings.append(study.say("heading_overlap"))
    headings.append(Entry(study.say("heading_source"), "text"))
    table = Table(study, "databases", study.say("caption_groups"), headings)

    databases = study.plan.databases
    overlaps = inputs.aligned_values(study.lead, "phi", [database.phi for database in databases])
    for database, overlap in zip(databases, overlaps, strict=True):
        row: list[str | Entry] = [database.name]
        row += [numbers.count(database.n_treated), numbers.count(database.n_control)]
        if has_overlap:
            row.append(overlap)
        row.append(Entry(database.source or study.say("missing_source"), "text"))
        table.rows.append(row)
    return table


def baselines_table(study: StudyView) -> Table | None:
    """Return the table of the databases' own baselines and follow-up; None if they have none."""
    headings = [study.say("heading_assumption"), study.say("heading_database")]
    table = Table(
        study,
        "database-baselines",
        study.say("caption_database_baselines"),
        [*headings, study.say("heading_value")],
        is_numeric=False,
    )
    names = [database.name for database in study.plan.databases]
    for outcome in study.outcomes:
        differing = _differing_inputs(outcome)
        if differing and len(study.outcomes) > 1:
            table.add_group(capitalized(outcome.name))
        for label, values in differing.items():
            labels = [label, *[""] * (len(names) - 1)]  # The label is given once.
            table.rows += [list(row) for row in zip(labels, names, values, strict=True)]
    return table if table.rows else None


def _differing_inputs(outcome: OutcomeView) -> dict[Markup, Sequence[str]]:
    """Return each database's value of the inputs in which they differ, by the input's label."""
    rows = [database.outcomes[outcome.index] for database in outcome.study.plan.databases]
    differing: dict[Markup, Sequence[str]] = {}
    key, baselines = rows[0].baseline_key, [row.baseline for row in rows]
    if key and len(set(baselines)) > 1:
        differing[inputs.label(outcome, key)] = inputs.aligned_values(outcome, key, baselines)
    if any(row.follow_up for row in rows):
        shared = outcome.value("mean_follow_up") or outcome.value("follow_up")
        differing[outcome.say("heading_follow_up")] = [row.follow_up or shared for row in rows]
    return differing
