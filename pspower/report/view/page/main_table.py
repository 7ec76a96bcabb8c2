"""Choose the one table that stands on the section's page, and write the sentence before it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from markupsafe import Markup

from pspower.errors import InputError
from pspower.formatting import listing
from pspower.messages.message import Message, error
from pspower.report.view.comparisons.rows import RowView
from pspower.report.view.elements import joined, lead_in
from pspower.report.view.extensions import papers
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.study import StudyView
from pspower.report.view.tables import sensitivity
from pspower.report.view.tables.assumptions import assumptions_table, sources_in_brief
from pspower.report.view.tables.comparison_summary import summary_table
from pspower.report.view.tables.comparisons import (
    MOST_COMPARISONS_PRINTED,
    comparisons_table,
    is_printable,
    results_table,
)
from pspower.report.view.tables.derivation import derivation_table
from pspower.report.view.tables.labels import LabelColumns
from pspower.report.view.tables.outcomes import outcomes_table
from pspower.report.view.tables.table import Table

# The names of the sensitivity tables, or *pivots*, in the order in which a reviewer wants them.
_PREFERRED_PIVOTS = ("power", "target", "baseline", "group", "effect", "nuisance", "size")
# The most lines of comparisons that fit on the page below its text.
_MOST_LINES = 20


class MainTable(NamedTuple):
    """The page's table.

    Attributes
    ----------
    sentence
        The sentence on what it shows.
    parts
        The table, and any further ones that continue it.
    outcomes
        The outcomes for which the page, with this table on it, gives a figure.
    """

    sentence: Markup
    parts: list[Table]
    outcomes: list[OutcomeView]

    @property
    def name(self) -> str:
        return self.parts[0].name


def choose_main_table(study: StudyView, *, falling_back: bool = False) -> MainTable:
    """Return the table that the author named, or else the one that suits the design.

    If the study lacks the one named, that is an error, unless `falling_back`.
    """
    problem = missing_table_error(study)
    if problem and not falling_back:
        raise InputError(problem)
    wanted = None if problem else study.inputs.document.main_table
    return available_tables(study)[wanted or _usual_name(study)]()


def missing_table_error(study: StudyView) -> Message | None:
    """Return an error if the author named a main table that the study lacks, or else None."""
    wanted, available = study.inputs.document.main_table, available_tables(study)
    if wanted is None or wanted in available:
        return None
    text = '`document.main_table` is "{wanted}", but this study has no such table. Choose {names}.'
    names = listing([f'"{name}"' for name in available], "or")
    return error("no-such-table", "document.main_table", text, wanted=wanted, names=names)


def available_tables(study: StudyView) -> dict[str, Callable[[], MainTable]]:
    """Return a function that builds each table that can be the main one, by its name."""
    builders: dict[str, Callable[[], MainTable]] = {}
    for name in sensitivity.pivots(study):
        builders[sensitivity.table_name(name)] = partial(_sensitivity_table, study, name)
    if study.has_comparisons:
        builders |= _tables_of_comparisons(study)
    else:
        builders["size"] = partial(
            _one_table, study, "table_shows_size", derivation_table, study.primaries
        )
    if len(study.outcomes) > 1 or len(study.lead.names) > 1:
        builders["outcomes"] = partial(_outcomes_table, study)
    builders["assumptions"] = partial(
        _one_table, study, "table_shows_assumptions", assumptions_table, study.primaries
    )
    return builders


def _tables_of_comparisons(study: StudyView) -> dict[str, Callable[[], MainTable]]:
    """Return the part of `available_tables` that is for many comparisons or databases."""
    builders: dict[str, Callable[[], MainTable]] = {}
    if is_printable(study):
        builders["comparisons"] = partial(_comparisons_table, study)
        if study.comparisons.databases:
            builders["databases"] = builders["comparisons"]
    if study.comparisons.is_pooled and len(study.comparisons.results) <= MOST_COMPARISONS_PRINTED:
        builders["pooled"] = partial(
            _one_table, study, "table_shows_pooled", results_table, study.outcomes
        )
    builders["summary"] = partial(
        _one_table, study, "table_shows_summary", summary_table, study.outcomes
    )
    return builders


def _fits_page(study: StudyView, rows: Sequence[RowView]) -> bool:
    return len(rows) <= _MOST_LINES and LabelColumns(study, rows).line_count <= _MOST_LINES


def _usual_name(study: StudyView) -> str:
    """Return the name of the table that suits the design, when the author names none."""
    if study.has_comparisons:
        if _fits_page(study, study.comparisons.rows):
            return "comparisons"
        has_few_results = _fits_page(study, study.comparisons.results)
        return "pooled" if study.comparisons.is_pooled and has_few_results else "summary"
    compared = study.outcomes if study.is_size_fixed else study.primaries
    if len(compared) > 1:
        return "outcomes"
    pivots = sensitivity.pivots(study)
    preferred = [name for name in _PREFERRED_PIVOTS if name in pivots]
    return sensitivity.table_name(preferred[0]) if preferred else "size"


def _sensitivity_table(study: StudyView, name: str) -> MainTable:
    """Return the sensitivity table with this name, such as "power", as the page's table."""
    pivot, parts = sensitivity.pivots(study)[name], sensitivity.sensitivity_tables(study, name)
    first_cell = pivot.cells[0][0]
    sentence = study.say(
        "table_shows_dependence",
        table=parts[0].reference,
        quantity=study.say(f"quantity_{first_cell.measure}"),
        inputs=sensitivity.varied_inputs(study, pivot),
    )
    notes = []
    if any(cell.is_base for row in pivot.cells for cell in row):
        notes.append(study.say("base_case_in_bold"))
    has_attrition = study.plan.enrollment != study.plan.sample_size
    if has_attrition and pivot.column_key and first_cell.measure in ("sample_size", "open_group"):
        notes.append(study.say("sizes_before_attrition"))
    parts[-1].notes += notes
    return MainTable(sentence, parts, study.primaries)


def _comparisons_table(study: StudyView) -> MainTable:
    table = comparisons_table(study)
    return MainTable(comparisons_sentence(study, table), [table], study.outcomes)


def comparisons_sentence(study: StudyView, table: Table) -> Markup:
    """Return the sentence on what the table of every comparison shows."""
    if study.is_list:
        is_pooled = study.comparisons.is_pooled
        name = "table_shows_comparisons_and_pools" if is_pooled else "table_shows_comparisons"
    elif len(study.outcomes) == 1:
        name = "table_shows_databases"
    else:
        name = "table_shows_databases_for_outcomes"
    return study.say(name, table=table.reference)


def _outcomes_table(study: StudyView) -> MainTable:
    # In a list, an outcome has a range of figures.
    table = summary_table(study, "outcome") if study.is_list else outcomes_table(study)
    sentence = study.say("table_shows_outcomes", table=table.reference)
    return MainTable(sentence, [table], study.outcomes)


def _one_table(
    study: StudyView,
    sentence_name: str,
    build: Callable[[StudyView], Table],
    outcomes: list[OutcomeView],
) -> MainTable:
    """Return the one table that `build` makes, which gives figures for these outcomes."""
    table = build(study)
    return MainTable(study.say(sentence_name, table=table.reference), [table], outcomes)


def main_table_markup(
    study: StudyView, main: MainTable, *, omits_assumptions: bool = False
) -> Markup:
    """Return the table with its sentence.

    Its note gives the sources too if there is no appendix, or if the appendix `omits_assumptions`.
    """
    sentences, further_notes = [main.sentence], []
    if main.name in ("pooled", "summary"):
        is_printed = study.has_appendix and is_printable(study)
        sentences.append(study.say("rows_in_appendix" if is_printed else "rows_in_spreadsheet"))
    if main.name != "assumptions":
        if study.has_appendix and not omits_assumptions:
            name = "list_sources_in_appendix" if study.is_list else "sources_in_appendix"
            sentences.append(study.say(name))
        else:
            further_notes.append(sources_in_brief(study, main.outcomes))
    if not study.has_appendix:
        cited = study.listing([study.say(f"arxiv_{paper}") for paper in papers(main.outcomes)])
        version = study.plan.software_version
        further_notes.append(study.say("software_in_note", version=version, papers=cited))

    *earlier, last = main.parts
    blocks = [table.markup() for table in earlier] + [last.markup(further_notes)]
    return lead_in(sentences) + joined(blocks, "\n")
