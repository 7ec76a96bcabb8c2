"""How a result reads in a terminal and in a notebook."""

from support import BASE, cox, ps

import pspower


def test_only_defaults_are_marked():
    text = repr(pspower.power_ps(**BASE, sig_level=0.05, test="one-sided"))
    marked = [line.split()[0] for line in text.splitlines() if "[default]" in line]
    assert marked == ["Confounding", "Estimand"]
    assert "in the direction of the effect" in text


def test_an_input_that_is_not_used_is_marked():
    assert ps(r_squared=0.3).sample_size == 1058
    assert "not used with known scores" in repr(ps(r_squared=0.3))
    assert "not used in a trial" in repr(cox(study_type="rct"))


def test_summary_and_notebook_display():
    result = ps(phi=[0.85, 0.9, 0.95], r=[0.3, 0.5])
    extremes = [
        line.split()
        for line in result.summary().splitlines()
        if line.split()[:1] in (["Min"], ["Max"])
    ]
    assert [int(row[3]) for row in extremes] == [result.sample_size.min(), result.sample_size.max()]
    assert "<td>1058</td>" in result._repr_html_()
