"""A user's stylesheet is added to the page, provided that the page stays self-contained."""

import pytest
from support import section, study

from pspower import InputError


def test_a_stylesheet_is_added_to_the_page(tmp_path):
    (tmp_path / "style.css").write_text("h2 { color: navy }")
    assert b"color: navy" in section(study(), template_dir=tmp_path).render("html")


def test_a_stylesheet_that_loads_a_file_is_refused(tmp_path):
    (tmp_path / "style.css").write_text("\nh2 { background: url(logo.png) }")
    with pytest.raises(InputError, match=r"style\.css, line 2"):
        section(study(), template_dir=tmp_path)
