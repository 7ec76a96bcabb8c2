"""Draw a section's figures from its plan. Greyscale only; the words come from the template."""

from pspower.planning.records import Plan
from pspower.report import model
from pspower.report.figures import chart_svg, charts, lettering
from pspower.report.figures.frame import frame_of
from pspower.study.schema import Study

_PRINTED_WORDS = ("x-label", "y-label", "legend", "treated", "control")


def draw(block: model.Figure, study: Study, plan: Plan, file_format: str) -> bytes:
    """The figure as "svg" or "png", the same bytes for the same plan."""
    chart = _chart_of(block, study, plan)
    frame = frame_of(block.plot, chart)
    if chart and file_format == "svg" and _has_plain_words(block):
        return chart_svg.svg(chart, frame, block.words)
    from pspower.report.figures import plotting

    return plotting.plot(block, chart or plan.pilot, frame, file_format)


def _chart_of(block: model.Figure, study: Study, plan: Plan) -> charts.Chart | None:
    if block.plot == "curves":
        return charts.curves(plan, study.design.power)
    if block.plot == "densities":
        return charts.densities(plan, block.words)
    return None


def _has_plain_words(block: model.Figure) -> bool:
    """A house's labels may need Matplotlib, which places accents and warns of a missing letter."""
    return all(lettering.is_plain(block.words.get(name, "")) for name in _PRINTED_WORDS)
