"""How a copy of a first-release template is told from one that was written for a later release."""

import pytest
from support import DATA, prose, study

from pspower import InputError


@pytest.mark.parametrize(
    "addition",
    [
        "<p>We will report the event counts.</p>",
        "{# The sponsor chose this wording. #}",
        '<p>{{ "See the table of counts." }} It is in counts.csv.</p>',
    ],
)
def test_an_edit_in_ordinary_prose_does_not_make_an_old_template_pass_for_new(addition, tmp_path):
    old = (DATA / "format-1" / "templates" / "summary.j2").read_text(encoding="utf-8")
    (tmp_path / "summary.j2").write_text(old + addition, encoding="utf-8")
    with pytest.raises(InputError, match=r"summary\.j2 from an earlier release"):
        prose(study(design={"adjustment": "matching"}), template_dir=tmp_path)
