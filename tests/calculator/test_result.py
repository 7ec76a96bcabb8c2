import dataclasses
import inspect

import numpy as np
import pytest
from support import BASE, COX, cox, ps, quietly

import pspower
from pspower import InputError, PSpowerWarning, formatting
from pspower.calculator.calls import python_call


def test_positional_arguments_are_rs():
    def positional(function):
        found = inspect.signature(function).parameters.values()
        return [(p.name, p.default) for p in found if p.kind == p.POSITIONAL_OR_KEYWORD]

    assert positional(pspower.power_ps)[3:] == [
        *[("rho2", 0), ("estimand", "ATE"), ("sig_level", 0.05)],
        *[("power", None), ("sample_size", None), ("test", "two-sided")],
    ]
    assert " ".join(name for name, _ in positional(pspower.power_cox)) == (
        "effect_size r d1 d0 phi study_type estimand method sig_level power sample_size test n_mc"
    )


def test_one_scenario_gives_plain_numbers_and_is_frozen():
    result = ps()
    assert (type(result.sample_size), type(result.power), type(result.variance)) == (
        int,
        float,
        float,
    )
    assert result.variance == pytest.approx(5.38735, abs=5e-6)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.sample_size = 1


def test_a_grid_gives_read_only_arrays_that_do_not_follow_the_input():
    overlaps = np.array([0.85, 0.9])
    result = ps(phi=overlaps)
    overlaps[1] = 0.5
    assert result["phi"].tolist() == [0.85, 0.9]
    with pytest.raises(ValueError, match="read-only"):
        result.sample_size[0] = 1


def test_the_frame_starts_with_rs_columns():
    frame = ps(power=[0.8, 0.9], sig_level=[0.05, 0.01]).to_frame()
    assert list(frame)[:6] == ["effect_size", "r", "phi", "rho2", "estimand", "sample_size"]
    assert {"sample_size_unrounded", "variance", "note"} < set(frame)
    assert frame.sig_level.tolist() == [0.05, 0.01, 0.05, 0.01]


def test_a_row_with_no_answer_is_missing_with_its_reason_and_keeps_its_inputs():
    with pytest.warns(PSpowerWarning, match="No answer in 1 of 2") as caught:
        frame = pspower.power_cox(**(COX | {"phi": [0.7, 0.9]})).to_frame()
    assert len(caught) == 1
    assert frame.sample_size.isna().tolist() == [True, False]
    assert "no finite variance" in frame.note[0]
    assert (frame.sample_size[1], frame.note[1], frame.d0[0]) == (1088, "", 0.4)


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


def test_the_plot_shows_the_answers():
    result = ps(phi=[0.95, 0.85, 0.9], r=[0.3, 0.5], estimand=["ATE", "ATO"])
    figure = result.plot("phi", "r", "estimand")
    assert [axes.get_title() for axes in figure.axes] == ["estimand = ATE", "estimand = ATO"]
    assert figure.axes[0].lines[1].get_ydata()[1] == 1058
    with pytest.raises(InputError, match="vary"):
        result.plot("rho2")


def test_the_overlap_plot_has_two_densities_whose_overlap_is_phi():
    treated, control = pspower.plot_overlap(0.5, 0.95).axes[0].lines
    overlap = np.trapezoid(np.sqrt(treated.get_ydata() * control.get_ydata()), treated.get_xdata())
    assert overlap == pytest.approx(0.95, abs=1e-3)


def test_overlap_from_scores():
    found = pspower.overlap_coef([0.2, 0.2, 0.8, 0.8], [0, 1, 0, 1])
    assert (found.phi, found.r) == pytest.approx((0.8, 0.5))
    with pytest.raises(InputError, match="strictly between"):
        pspower.overlap_coef([0, 0.5], [0, 1])
    with pytest.warns(PSpowerWarning, match="probability of Z = 1"):
        pspower.overlap_coef([0.9] * 100, [0] * 90 + [1] * 10)


@pytest.mark.parametrize(
    "result",
    [
        ps(phi=[0.85, 0.9], estimand="trimmed", trim=0.2),
        ps(effect_size=None, risk_control=0.3, odds_ratio=1.4, phi=None, c_statistic=0.7),
        cox(d1=None, median_control=2, follow_up=3, variance_scale=1.1),
    ],
)
def test_the_python_call_reproduces_the_result(result):
    again = quietly(eval, python_call(result._solution), {"pspower": pspower})
    assert again.to_frame().equals(result.to_frame())


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"phi": 1}, "overlap coefficient of 1"),
        ({"phi": 0.6}, "silently"),
        ({"calibration": "exact"}, "extension"),
    ],
)
def test_no_r_call_comes_with_its_reason(changes, reason):
    call = ps(**changes).r_call()
    assert all(line.startswith("#") for line in call.splitlines())
    assert reason in call.replace("\n# ", " ")


@pytest.mark.parametrize(
    ("function", "value", "text"),
    [
        (formatting.power_percent, 0.79996, "79.9%"),
        (formatting.power_percent, 0.99999, ">99.9%"),
        (formatting.power_decimal, 0.8836, "0.884"),
        (formatting.percent, 0.0001, "0.01%"),
        (formatting.percent, 0.372 - 0.306, "6.6%"),
        (formatting.in_full, 1e-7, "0.0000001"),
        (formatting.in_full, 0.3808195, "0.3808195"),
        (formatting.in_full, 0.838094757336, "0.838"),
        (formatting.in_full, 0.999963218765, "0.99996"),
        (formatting.in_full, 123_456_789_012_345, "123,456,789,012,345"),
        (formatting.ratio, 0.99641, "0.9964"),
    ],
)
def test_formatting_never_misleads(function, value, text):
    assert function(value) == text
