"""A section's SVG figures put the data in the right place, and take a custom template's labels."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest
from support import HOSTILE, section, study

from pspower import load_study
from pspower.report import model
from pspower.report.figures import charts, drawing, frame

SVG = "{http://www.w3.org/2000/svg}"
STUDY = study(design={"check": False})


@pytest.fixture(scope="module")
def planned():
    return section(STUDY)


def power_curve_svg(planned, **words):
    """Return the section's first figure, with these labels in place of the template's."""
    blocks = planned._rendering.document.blocks
    figure = next(block for block in blocks if isinstance(block, model.Figure))
    relabeled = replace(figure, words={**figure.words, **words})
    return drawing.draw(relabeled, load_study(STUDY), planned.plan, "svg")


def test_long_tick_labels_get_room(planned):
    chart = charts.curves_chart(planned.plan, 0.8)
    wide = replace(chart, y_axis=charts.Axis(0, 5e-7, {5e-7: "0.0000005"}))
    assert frame.section_frame("curves", wide).left > frame.section_frame("curves", chart).left + 10


def test_the_point_lies_where_the_planned_size_meets_the_target(planned):
    figure = ElementTree.fromstring(power_curve_svg(planned))
    box, point = figure.find(f".//{SVG}clipPath/{SVG}rect"), figure.find(f".//{SVG}circle")
    x, y, width, height = (float(box.get(name)) for name in ("x", "y", "width", "height"))
    assert (float(point.get("cx")) - x) / width == pytest.approx(0.5, abs=0.001)
    assert 1.02 * (y + height - float(point.get("cy"))) / height == pytest.approx(0.8, abs=0.001)


def test_a_custom_label_is_drawn_as_outlines(planned):
    data = power_curve_svg(planned, legend=HOSTILE)
    assert b"frail" not in data
    letters = ElementTree.fromstring(data).findall(f".//{SVG}use")
    assert len(letters) > power_curve_svg(planned).count(b"<use")


def test_a_letter_that_no_font_has_is_reported(planned):
    with pytest.warns(UserWarning, match="missing from"):
        power_curve_svg(planned, legend="\U0010fffd")
