from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator
from support import HOSTILE, section, study

from pspower.report import fonts, model
from pspower.report.figures import charts, frame, lettering, ticks

SVG = "{http://www.w3.org/2000/svg}"


def first_figure(**words):
    """A new section each time, because a section draws each figure only once."""
    rendering = section(study())._rendering
    block = next(b for b in rendering.document.blocks if isinstance(b, model.Figure))
    return rendering.draw(replace(block, words={**block.words, **words}), "svg")


def located(locator, high):
    return [value for value in locator.tick_values(0, high) if 0 <= value <= high * (1 + 1e-12)]


@pytest.mark.parametrize("most_steps", [4, 6, 8])
def test_ticks_are_those_that_matplotlib_would_choose(most_steps):
    for high in 10 ** np.random.default_rng(1).uniform(-4, 7, 300):
        expected = located(MaxNLocator(most_steps, steps=[1, 2, 2.5, 5, 10]), high)
        assert ticks.round_values(0, high, most_steps) == pytest.approx(expected)
    for high in [*range(4, 500, 2), 7820, 12_000, 2 * 10**15]:
        expected = located(MaxNLocator(most_steps, integer=True), high)
        assert ticks.round_counts(high, most_steps) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [
        (0, 1, ["0.00", "0.25", "0.50", "0.75", "1.00"]),
        (0.7, 1, ["0.7", "0.8", "0.9", "1.0"]),
        (0, 3000, ["0", "1000", "2000", "3000"]),
        (0, 3e-9, ["0", "1e−09", "2e−09", "3e−09"]),
    ],
)
def test_tick_labels(low, high, labels):
    assert ticks.labels_of(ticks.round_values(low, high, 4)) == labels


def test_long_tick_labels_get_room():
    chart = charts.curves(section(study()).plan, 0.8)
    wide = replace(chart, y=charts.Axis(0, 5e-7, {5e-7: "0.0000005"}))
    assert frame.frame_of("curves", wide).left > frame.frame_of("curves", chart).left + 10


@pytest.mark.parametrize("text", ["Total number of participants analyzed", "AVATAR", "1,000"])
def test_text_is_as_wide_as_matplotlib_sets_it(text):
    font = FontProperties(fname=fonts.font_file(lettering.FAMILY), size=lettering.SIZE)
    width, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    assert lettering.width_of(text) == pytest.approx(width, abs=0.5)


def test_fonts_are_found_where_a_distribution_has_moved_them(monkeypatch):
    usual = fonts.font_file("DejaVuSansMono")
    monkeypatch.setattr(fonts, "find_spec", lambda name: None)
    assert fonts.font_file("DejaVuSansMono").samefile(usual)


def test_the_point_lies_where_the_planned_size_meets_the_target():
    figure = ElementTree.fromstring(first_figure())
    box, point = figure.find(f".//{SVG}clipPath/{SVG}rect"), figure.find(f".//{SVG}circle")
    x, y, width, height = (float(box.get(name)) for name in ("x", "y", "width", "height"))
    assert (float(point.get("cx")) - x) / width == pytest.approx(0.5, abs=0.001)
    assert 1.02 * (y + height - float(point.get("cy"))) / height == pytest.approx(0.8, abs=0.001)


def test_a_houses_label_is_drawn_as_outlines():
    data = first_figure(legend=HOSTILE)
    assert b"frail" not in data
    assert len(ElementTree.fromstring(data).findall(f".//{SVG}use")) > first_figure().count(b"<use")


def test_a_letter_that_the_font_lacks_is_reported():
    with pytest.warns(UserWarning, match="missing from"):
        first_figure(legend="研")
