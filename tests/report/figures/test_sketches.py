"""The web page's figures have their labels as text, with room between them."""

from itertools import pairwise
from xml.etree import ElementTree

import pytest
from support import CONTINUOUS, HOSTILE, quietly, study

from pspower import plan_study
from pspower.report import model
from pspower.report.figures.preview_figures import draw_preview_figure

SVG = "{http://www.w3.org/2000/svg}"
DIGIT_WIDTH = 0.556 * 9.5  # points, in Helvetica or Arial


def sketched(plot, design=None, outcome=CONTINUOUS, words=None):
    """Return the <text> elements of the preview's figure of a study."""
    plan = quietly(plan_study, study(outcome, design={"check": False} | (design or {})))
    figure = model.Figure("figure-a", "Figure", "1", (), "", plot, words or {})
    return ElementTree.fromstring(draw_preview_figure(figure, plan, 0.8)).findall(f"{SVG}text")


def position(text):
    """Return the x and y in a transform such as "translate(10.00 20.00) rotate(0)"."""
    x, y = text.get("transform").removeprefix("translate(").partition(")")[0].split()
    return float(x), float(y)


def test_labels_are_text_and_are_escaped():
    labels = {text.text for text in sketched("curves", words={"legend": HOSTILE})}
    assert {HOSTILE, "0.90", "80%"} <= labels


@pytest.mark.parametrize(
    ("plot", "design", "difference"),
    [
        ("curves", {}, 2),
        ("curves", {}, 0.1),
        ("curves", {}, 0.001),
        ("densities", {"r": 0.0005, "phi": 0.99}, 2),
        ("densities", {"phi": 1}, 2),
    ],
)
def test_the_labels_of_the_x_axis_do_not_touch(plot, design, difference):
    texts = sketched(plot, design, CONTINUOUS | {"difference": difference})
    _, baseline = position(texts[0])
    labels = [text for text in texts if position(text)[1] == baseline]
    assert len(labels) >= 2
    for left, right in pairwise(labels):
        half_widths = DIGIT_WIDTH * (len(left.text) + len(right.text)) / 2
        assert position(right)[0] - position(left)[0] > half_widths


@pytest.mark.parametrize("phi", [0.85, 0.95])
def test_the_density_axis_stays_put_as_the_overlap_changes(phi):
    texts = sketched("densities", {"phi": phi})
    assert [text.text for text in texts if text.get("text-anchor") == "end"] == list("01234")
