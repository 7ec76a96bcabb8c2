"""Draw one of a section's figures: choose what it shows, and which renderer draws it."""

from pspower.planning.records import Plan
from pspower.report import model
from pspower.report.figures import charts, effect_charts, lettering
from pspower.report.figures.canvas import OutlineCanvas
from pspower.report.figures.chart_svg import draw_svg
from pspower.report.figures.frame import section_frame
from pspower.study.schema import Study

# The keys of a figure's `words` that a chart prints. Others, such as "alt", are not drawn.
_PRINTED_WORDS = ("x-label", "y-label", "legend", "treated", "control")


def draw(block: model.Figure, study: Study, plan: Plan, file_format: str) -> bytes:
    """Return the figure as an "svg" or "png" file. The same plan always gives the same bytes.

    The numbers come from the plan, and the labels from the block, as its template worded them.
    """
    chart = _build_chart(block, study, plan)
    frame = section_frame(block.plot, chart)
    if chart and file_format == "svg" and _can_outline_labels(block, chart):
        return draw_svg(chart, frame, block.words, OutlineCanvas)

    from pspower.report.figures import plotting  # imports Matplotlib, which is slow

    return plotting.draw_with_matplotlib(block, chart or plan.pilot, frame, file_format)


def _build_chart(block: model.Figure, study: Study, plan: Plan) -> charts.Chart | None:
    """Return the chart that the block asks for, or None if it is one of the pilot's figures."""
    if block.plot == "curves":
        return charts.curves_chart(plan, study.design.power)
    if block.plot == "effect-curves":
        return effect_charts.effect_curves_chart(plan, block.words)
    if block.plot == "detectable-effects":
        return effect_charts.detectable_effects_chart(plan, block.words)
    if block.plot == "densities":
        return charts.densities_chart(plan, block.words)
    return None


def _can_outline_labels(block: model.Figure, chart: charts.Chart) -> bool:
    """Return whether every label can be set letter by letter.

    A database's name or a custom template's label may instead need Matplotlib, which places
    combining accents and takes the letters that our font lacks from other fonts.
    """
    titles = [block.words.get(key, "") for key in _PRINTED_WORDS]
    return all(map(lettering.can_outline, [*titles, *chart.y_axis.ticks.values()]))
