"""R's poly, ns and bs. Each gives a row for each basis function, and spans what R's spans."""

from collections.abc import Sequence

import numpy as np

from pspower.core import Floats
from pspower.design.keys.ranges import Rule
from pspower.inputs.validation import validate_number

_DEGREES = Rule(1, 20, "[]", whole=True)
_Knots = Sequence[float] | float | None


def poly(x: Floats, degree: float = 1, *, raw: float = 0) -> Floats:
    count = int(validate_number("degree", degree, _DEGREES))
    if raw:
        return np.vander(x, count + 1, increasing=True).T[1:]
    scaled = 2 * (x - x.min()) / (np.ptp(x) or 1) - 1
    rows = np.polynomial.legendre.legvander(scaled, count).T[1:]
    return rows - rows.mean(axis=1, keepdims=True)


def ns(x: Floats, df: float = 1, knots: _Knots = None, *, Boundary_knots: _Knots = None) -> Floats:
    """Cubic between the knots, and straight beyond the outer two."""
    from scipy.interpolate import CubicSpline

    places = _knots(x, int(validate_number("df", df, _DEGREES)) - 1, knots, Boundary_knots)
    if places.size < 2:
        return x
    spline = CubicSpline(places, np.eye(places.size), bc_type="natural")
    inside = np.clip(x, places[0], places[-1])
    return (spline(inside) + spline(inside, 1) * (x - inside)[:, None]).T[1:]


def bs(
    x: Floats,
    df: float | None = None,
    knots: _Knots = None,
    degree: float = 3,
    *,
    Boundary_knots: _Knots = None,
) -> Floats:
    from scipy.interpolate import BSpline

    order = int(validate_number("degree", degree, _DEGREES))
    count = int(validate_number("df", order if df is None else df, _DEGREES._replace(low=order)))
    places = _knots(x, count - order, knots, Boundary_knots)
    if places.size < 2:
        return x
    matrix = BSpline.design_matrix(x, np.pad(places, order, "edge"), order, extrapolate=True)
    return matrix.toarray().T[1:]


def _knots(x: Floats, count: int, inner: _Knots, outer: _Knots) -> Floats:
    """The two ends, and between them those given or `count` at equally spaced quantiles."""
    low, high = (x.min(), x.max()) if outer is None else sorted(np.atleast_1d(outer))
    if inner is None:
        inner = np.quantile(
            x[(low <= x) & (x <= high)], np.linspace(0, 1, count + 2)[1:-1]
        ).tolist()
    given = np.atleast_1d(inner)
    if given.size > _DEGREES.high:
        raise ValueError("too many knots")
    return np.unique([low, *given[(low < given) & (given < high)], high])
