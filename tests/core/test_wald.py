"""Size, power and the detectable effect are inverses of each other, and are rounded exactly."""

from hypothesis import given
from hypothesis import strategies as st
from support import cox, ps

from pspower.core import wald

shares = st.floats(0.05, 0.95)
overlaps = st.floats(0.75, 0.999)
estimands = st.sampled_from(["ATE", "ATT", "ATC", "ATO", "ATM", "ATEN"])
powers = st.floats(0.5, 0.99)


@given(shares, overlaps, estimands, powers, st.floats(0.05, 0.5))
def test_the_size_is_the_smallest_with_the_power(r, phi, estimand, power, effect):
    design = {"effect_size": effect, "r": r, "phi": phi, "estimand": estimand}
    size = ps(**design, power=power).sample_size
    below, at = ps(**design, power=None, sample_size=[size - 1, size]).power
    assert below < power <= at + 1e-12


@given(shares, overlaps, estimands, powers, st.integers(50, 10**7))
def test_the_detectable_effect_needs_that_size(r, phi, estimand, power, size):
    design = {"r": r, "phi": phi, "estimand": estimand, "power": power}
    effect = ps(**design, effect_size=None, sample_size=size).effect_size
    assert ps(**design, effect_size=effect).sample_size == size


@given(
    st.floats(0.1, 0.9),
    st.sampled_from(["unpooled", "pooled", "control"]),
    st.sampled_from(["increase", "decrease"]),
)
def test_the_detectable_risk_needs_that_size(risk, rule, direction):
    design = {"effect_size": None, "r": 0.3, "risk_control": risk, "binary_variance": rule}
    treated = ps(**design, sample_size=3000, direction=direction)["risk_treated"]
    assert (treated > risk) == (direction == "increase")
    assert ps(**design, risk_treated=treated).sample_size == 3000


@given(st.floats(0.3, 0.7), st.sampled_from(["increase", "decrease"]), st.integers(800, 10**6))
def test_the_detectable_hazard_ratio_needs_that_size(r, direction, size):
    ratio = cox(r=r, hazard_ratio=None, sample_size=size, direction=direction)["hazard_ratio"]
    assert (ratio > 1) == (direction == "increase")
    assert cox(r=r, hazard_ratio=ratio).sample_size == size


@given(st.integers(2, 10**9), st.integers(0, 99))
def test_enrollment_is_exact(size, percent):
    enrolled = wald.enrollment(size, percent / 100)
    assert (enrolled - 1) * (100 - percent) < 100 * size <= enrolled * (100 - percent)
