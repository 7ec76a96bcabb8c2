"""The table of an amendment: a row for each change with its effect, and then the totals."""

from collections.abc import Callable

from markupsafe import Markup

from pspower.report.amendment.lines import Line
from pspower.report.view.amendment import effects, remarks
from pspower.report.view.amendment.causes import items_of
from pspower.report.view.amendment.words import Words
from pspower.report.view.elements import capitalized, joined
from pspower.report.view.study import StudyView
from pspower.report.view.tables.table import Table, emphasized

# A page has room for this many characters across the columns of figures, in a wide typeface.
_MOST_CHARACTERS_UNBROKEN = 52
_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}"


def changes_table(words: Words, study: StudyView) -> Markup:
    """Return the table's markup. `study` is the new version, whose words the headings take."""
    contents = words.contents
    columns = _figure_columns(words, study)
    headings = [words.say("amendment_heading_change"), *columns]
    table = Table(study, "amendment", words.say("amendment_caption"), headings)

    all_lines = [*contents.lines, *contents.totals]
    widths = [max(len(cell(line).unescape()) for line in all_lines) for cell in columns.values()]
    has_room = sum(widths) <= _MOST_CHARACTERS_UNBROKEN

    def figure_cells(line: Line) -> list[Markup]:
        texts = [cell(line) or words.say("amendment_empty_cell") for cell in columns.values()]
        return [_with_no_break_spaces(text, has_room=has_room) for text in texts]

    for line in contents.lines:
        what = joined((item.text for item in items_of(words, line)), "; ")
        whose = effects.whose_figures(words, line)
        if whose and line.before != line.after:
            what = words.say("amendment_with_note", what=what, note=whose)
        table.rows.append([what, *figure_cells(line)])
    for total in contents.totals:
        table.rows.append(emphasized([effects.total_heading(words, total), *figure_cells(total)]))

    table.notes += [words.say("amendment_arrow_note"), *remarks.on_attribution(words)]
    table.notes += [*remarks.on_margins(words), *remarks.on_bounds(words), *remarks.on_pilot(words)]
    return table.markup()


def _with_no_break_spaces(text: Markup, *, has_room: bool) -> Markup:
    """Return a cell such as "1,058 → 785" with no-break spaces that keep it on one line.

    In a table without room for that, it may break after the arrow, so that no number has to.
    """
    space_after = _NO_BREAK_SPACE if has_room else " "
    return text.replace(" → ", f"{_NO_BREAK_SPACE}→{space_after}")


def _figure_columns(words: Words, study: StudyView) -> dict[Markup, Callable[[Line], Markup]]:
    """Return the function that fills each column of figures, by its heading."""
    lines = [*words.contents.lines, *words.contents.totals]

    def size(line: Line) -> Markup:
        return effects.size_shift(line).text(words)

    def enrollment(line: Line) -> Markup:
        return effects.enrollment_shift(line).text(words) or size(line)

    columns: dict[Markup, Callable[[Line], Markup]] = {study.say("label_sample_size"): size}
    if any(any(effects.enrollment_shift(line)) for line in lines):
        columns[study.say("heading_enrollment")] = enrollment
    if any(any(effects.power_shift(line)) for line in lines):
        columns[study.say("heading_power")] = lambda line: effects.power_shift(line).text(words)

    scales = {scale for line in lines for scale in effects.scales_of(line)}
    if len(scales) == 1:
        measure, unit = scales.pop()
        in_unit = Markup(" ({})").format(unit) if unit else ""
        heading = words.say("heading_detectable", measure=measure, in_unit=in_unit)
        columns[heading] = lambda line: effects.bare_effect_shift(words, line).text(words)
    elif scales:
        heading = study.say("heading_detectable_effect")
        columns[heading] = lambda line: capitalized(effects.described_effect(words, line))
    return columns
