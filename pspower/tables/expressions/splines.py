"""R's `poly`, `ns` and `bs`: the bases with which a formula fits a curve.

Each takes `x` of shape (rows,) and returns shape (basis functions, rows), without an intercept.
The functions need not be R's own, but they span the same curves, so the fitted scores are the same.
A formula's arguments are passed straight in, so the parameters must keep R's names and order.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from pspower.core import Floats
from pspower.design.keys.ranges import NumberRange
from pspower.inputs.validation import validate_number

_MOST_KNOTS = 20
_DEGREE_OR_DF = NumberRange(1, 20, "[]", whole=True)
_Knots: TypeAlias = Sequence[float] | float | None


def poly(x: Floats, degree: float = 1, *, raw: float = 0) -> Floats:
    """Return a basis for the polynomials in x: its powers if `raw`, or else centered polynomials.

    The latter are Legendre's over the range of x, which are far less collinear than powers.
    """
    degree = int(validate_number("degree", degree, _DEGREE_OR_DF))
    if raw:
        return np.vander(x, degree + 1, increasing=True).T[1:]
    span = np.ptp(x) or 1  # a constant x must not divide by 0
    from_minus_one_to_one = 2 * (x - x.min()) / span - 1
    basis = np.polynomial.legendre.legvander(from_minus_one_to_one, degree).T[1:]
    return basis - basis.mean(axis=1, keepdims=True)


def ns(x: Floats, df: float = 1, knots: _Knots = None, *, Boundary_knots: _Knots = None) -> Floats:
    """Return a basis for natural splines: cubic between the knots, and straight beyond them.

    Without `knots`, there are df - 1 inner knots at quantiles of x. If all the knots coincide, as
    they do for a constant x, then x itself is returned.
    """
    from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

    df = int(validate_number("df", df, _DEGREE_OR_DF))
    all_knots = _all_knots(x, df - 1, knots, Boundary_knots)
    if all_knots.size < 2:
        return x
    # Each basis function is 1 at one knot and 0 at the others.
    spline = CubicSpline(all_knots, np.eye(all_knots.size), bc_type="natural")
    nearest_inside = np.clip(x, all_knots[0], all_knots[-1])
    slopes = spline(nearest_inside, nu=1)
    basis = spline(nearest_inside) + slopes * (x - nearest_inside)[:, None]
    return basis.T[1:]  # they sum to 1, so one of them would repeat the intercept


def bs(
    x: Floats,
    df: float | None = None,
    knots: _Knots = None,
    degree: float = 3,
    *,
    Boundary_knots: _Knots = None,
) -> Floats:
    """Return a basis of B-splines of this `degree`.

    Without `knots`, there are df - degree inner knots at quantiles of x, or none if `df` is left
    out too. If all the knots coincide, as they do for a constant x, then x itself is returned.
    """
    from scipy.interpolate import BSpline  # slow to import, and seldom needed

    degree = int(validate_number("degree", degree, _DEGREE_OR_DF))
    if df is None:
        df = degree
    df = int(validate_number("df", df, _DEGREE_OR_DF._replace(low=degree)))
    all_knots = _all_knots(x, df - degree, knots, Boundary_knots)
    if all_knots.size < 2:
        return x
    with_repeated_ends = np.pad(all_knots, degree, "edge")
    basis = BSpline.design_matrix(x, with_repeated_ends, degree, extrapolate=True).toarray()
    return basis.T[1:]  # they sum to 1, so one of them would repeat the intercept


def _all_knots(x: Floats, inner_count: int, inner: _Knots, boundary: _Knots) -> Floats:
    """Return the distinct knots in increasing order, with the two boundary knots at the ends.

    `boundary` defaults to the range of x, and `inner` to `inner_count` evenly spaced quantiles of
    the x within the boundary. Inner knots that lie outside the boundary are dropped.
    """
    if boundary is None:
        low, high = x.min(), x.max()
    else:
        low, high = sorted(np.atleast_1d(boundary))
    if inner is None:
        probabilities = np.linspace(0, 1, inner_count + 2)[1:-1]
        inner_knots = np.quantile(x[(low <= x) & (x <= high)], probabilities)
    else:
        inner_knots = np.atleast_1d(inner)
    if inner_knots.size > _MOST_KNOTS:
        raise ValueError("too many knots")
    is_inside = (low < inner_knots) & (inner_knots < high)
    return np.unique([low, *inner_knots[is_inside], high])
