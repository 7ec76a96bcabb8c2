"""The figures' font is found on any installation, and measured as Matplotlib measures it."""

import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from pspower.report import fonts
from pspower.report.figures import lettering


@pytest.mark.parametrize("text", ["Total number of participants analyzed", "AVATAR", "1,000"])
def test_text_is_as_wide_as_matplotlib_sets_it(text):
    font = FontProperties(fname=fonts.font_file(lettering.FONT_FAMILY), size=lettering.FONT_SIZE)
    width, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    assert lettering.text_width(text) == pytest.approx(width, abs=0.5)


def test_fonts_are_found_where_a_distribution_has_moved_them(monkeypatch):
    usual = fonts.font_file("DejaVuSansMono")
    monkeypatch.setattr(fonts, "find_spec", lambda name: None)
    assert fonts.font_file("DejaVuSansMono").samefile(usual)
