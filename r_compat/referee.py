"""A third calculation of the variance, to decide who is right when R and we differ.

It follows the papers' equations one by one in mpmath, and shares no code with `pspower.core`. It
takes about a tenth of a second a scenario. Section and proposition numbers are those of Liu, Yang
and Li (arXiv:2501.11181).

Throughout, e is the propensity score, r its mean (the treated share), phi the overlap coefficient,
and h(e) the estimand's tilting function. A variance V is N times the variance of the estimate
from N participants.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, TypeAlias

import mpmath

MpFloat: TypeAlias = Any  # mpmath's numbers have no types
NameOrTilt: TypeAlias = str | Callable[[float], float]  # an estimand: its name, or its h(e)

mp = mpmath.MPContext()  # our own, so that a caller's precision is neither used nor changed
mp.dps = 20

# h as a function of e and of 1 - e, which cannot be derived accurately from a score near 1.
_TILTING_FUNCTIONS: dict[str, Callable[[MpFloat, MpFloat], MpFloat]] = {
    "ATE": lambda e, one_minus_e: 1,
    "ATT": lambda e, one_minus_e: e,
    "ATC": lambda e, one_minus_e: one_minus_e,
    "ATO": lambda e, one_minus_e: e * one_minus_e,
    "ATM": min,
    "ATEN": lambda e, one_minus_e: -e * mp.log(e) - one_minus_e * mp.log(one_minus_e),
}
# The powers (i, j) in h = e^i (1 - e)^j, for the estimands of a survival outcome.
_TILTING_POWERS = {"ATE": (0, 0), "ATT": (1, 0), "ATC": (0, 1), "ATO": (1, 1)}

_USUAL_KINKS = (0.1, 0.5, 0.9)  # the default trimming bounds, and the ATM's peak
_FLAT_BEYOND_LOGIT = 6  # further out, the score is within 0.25% of 0 or 1
# A caller's tilting function takes floats, and need not be defined at 0 or 1.
_LOWEST_FLOAT_SCORE = 1e-300
_HIGHEST_FLOAT_SCORE = 1 - 2**-53


def variance(function: str, arguments: Mapping[str, Any], kinks: Sequence[float] = ()) -> float:
    """Return the variance V for one scenario of "power_ps" or "power_cox", given as R's arguments.

    `kinks` are the scores at which a tilting function given as Python code bends or jumps.
    """
    if function == "power_cox":
        return cox_variance(arguments)
    rho2 = arguments.get("rho2", 0)
    estimand = arguments.get("estimand", "ATE")
    return hajek_variance(arguments["r"], arguments["phi"], rho2, estimand, kinks)


def unrounded_size(function: str, arguments: Mapping[str, Any]) -> float:
    """Return N = V (z_alpha + z_power)^2 / effect^2 for one scenario, given as R's arguments.

    N is infinite if there is no effect, or the power is not above the test's one-sided level.
    """
    default_test = "two-sided" if function == "power_ps" else "one-sided"  # as in R
    sides = 2 if arguments.get("test", default_test) == "two-sided" else 1
    one_sided_level = mp.mpf(arguments.get("sig_level", 0.05) / sides)
    power = mp.mpf(arguments["power"])
    effect = arguments["effect_size"]

    # The normal quantile of p is sqrt(2) erfinv(2p - 1).
    z_sum = mp.sqrt(2) * (mp.erfinv(1 - 2 * one_sided_level) + mp.erfinv(2 * power - 1))
    if z_sum <= 0 or effect == 0:
        return float("inf")
    return float(variance(function, arguments) * (z_sum / effect) ** 2)


@lru_cache(maxsize=64)
def _beta_shapes(r: float, phi: float) -> tuple[MpFloat, MpFloat]:
    """Return the shapes (a, b) of the Beta law of scores with mean r and overlap phi.

    This solves Proposition 1 for a + b:

        phi = g(a) g(b),   where g(x) = Gamma(x + 1/2) / (sqrt(x) Gamma(x)).
    """

    def log_g(shape: MpFloat) -> MpFloat:
        return mp.loggamma(shape + 0.5) - mp.loggamma(shape) - mp.log(shape) / 2

    def residual(log_total: MpFloat) -> MpFloat:
        """Return the error in log(-log phi), which is nearly linear in log(a + b)."""
        total = mp.exp(log_total)
        log_phi = log_g(r * total) + log_g((1 - mp.mpf(r)) * total)
        return mp.log(-log_phi) - mp.log(-mp.log(phi))

    # The terms of log g almost cancel for large shapes, so this needs many more digits.
    with mp.workdps(60):
        log_total_bracket = (-12, 40)
        total = mp.exp(mp.findroot(residual, log_total_bracket, solver="anderson", tol=1e-50))
    return r * total, (1 - mp.mpf(r)) * total


def hajek_variance(
    r: float, phi: float, rho2: float, estimand: NameOrTilt, kinks: Sequence[float] = ()
) -> float:
    """Return the variance V of the Hájek estimator, for an outcome of variance 1 (section 4).

    The logit of the score is mu + sigma U, with U standard normal and with the mean and variance
    that the logit has under the Beta law. Then, with c = E[h U] / E[h],

        V = E[(1 - rho2 + rho2 (U - c)^2) h^2 / (e (1 - e))] / E[h]^2.

    `rho2` is the squared correlation of the outcome with the logit. `estimand` is a name or a
    tilting function h(e), and `kinks` are the scores at which that function bends or jumps.
    """
    if phi == 1:  # In a randomized trial every score is r.
        return 1 / (r * (1 - r))
    a, b = _beta_shapes(r, phi)
    mu = mp.psi(0, a) - mp.psi(0, b)
    sigma = mp.sqrt(mp.psi(1, a) + mp.psi(1, b))
    breakpoints = _breakpoints(mu, sigma, kinks)

    @cache  # the three integrals visit the same nodes
    def density_and_weight(u: MpFloat) -> tuple[MpFloat, MpFloat]:
        """Return h times the normal density, and h / (e (1 - e)), at U = u."""
        e = 1 / (1 + mp.exp(-mu - sigma * u))
        one_minus_e = 1 / (1 + mp.exp(mu + sigma * u))
        h = _evaluate_tilt(estimand, e, one_minus_e)
        return h * mp.npdf(u), h / (e * one_minus_e)

    def tilted_density(u: MpFloat) -> MpFloat:
        return density_and_weight(u)[0]

    def integrate(integrand: Callable[[MpFloat], MpFloat]) -> MpFloat:
        return mp.quad(integrand, breakpoints, method="gauss-legendre", maxdegree=4)

    mean_tilt = integrate(tilted_density)
    center = integrate(lambda u: u * tilted_density(u)) / mean_tilt

    def variance_integrand(u: MpFloat) -> MpFloat:
        density, weight = density_and_weight(u)
        return (1 - rho2 + rho2 * (u - center) ** 2) * density * weight

    return float(integrate(variance_integrand) / mean_tilt**2)


def _evaluate_tilt(estimand: NameOrTilt, e: MpFloat, one_minus_e: MpFloat) -> MpFloat:
    """Return h(e) for an estimand given by name or as a function."""
    if isinstance(estimand, str):
        return _TILTING_FUNCTIONS[estimand](e, one_minus_e)
    score = min(max(float(e), _LOWEST_FLOAT_SCORE), _HIGHEST_FLOAT_SCORE)
    return mp.mpf(float(estimand(score)))


def _breakpoints(mu: MpFloat, sigma: MpFloat, kinks: Sequence[float]) -> list[MpFloat]:
    """Return the sorted values of U that cut the integrals into pieces on which h is smooth."""
    # Ten standard deviations beyond the integrand's peak, which a weight exp(logit) moves by sigma.
    limit = 10 + sigma
    points = mp.linspace(-limit, limit, 9)
    kink_logits = [mp.log(score / (1 - score)) for score in {*kinks, *_USUAL_KINKS}]
    for logit in [*kink_logits, -_FLAT_BEYOND_LOGIT, _FLAT_BEYOND_LOGIT]:
        u = (logit - mu) / sigma
        if abs(u) < limit:
            points.append(u)
    return sorted(points)


def cox_variance(arguments: Mapping[str, Any]) -> float:
    """Return the variance V of the log hazard ratio, for one scenario given as R's arguments.

    With d1 and d0 the event rates of the treated and the controls, and d = r d1 + (1 - r) d0,
    Schoenfeld's variance is 1 / (r (1 - r) d). The robust variance is

        V = (L + 1/L)^2 (k1 r d1 / L^2 + k0 (1 - r) d0 L^2) / d^2,

    where L = sqrt(hazard ratio * r / (1 - r)), and k1 and k0 are the groups' design effects.
    """
    r = mp.mpf(arguments["r"])
    d1 = arguments["d1"]
    d0 = arguments.get("d0") or d1
    d = r * d1 + (1 - r) * d0
    if arguments.get("method") == "schoenfeld":
        return float(1 / (r * (1 - r) * d))

    if arguments.get("study_type") == "rct" or arguments["phi"] >= 1:
        k1 = k0 = 1
    else:
        k1, k0 = _design_effects(arguments["r"], arguments["phi"], arguments.get("estimand", "ATE"))
    root_odds = mp.sqrt(r / (1 - r)) * mp.exp(mp.mpf(arguments["effect_size"]) / 2)  # this is L
    treated_term = k1 * r * d1 / root_odds**2
    control_term = k0 * (1 - r) * d0 * root_odds**2
    return float((root_odds + 1 / root_odds) ** 2 * (treated_term + control_term) / d**2)


def _design_effects(treated_share: float, phi: float, estimand: str) -> tuple[MpFloat, MpFloat]:
    """Return the design effects of weighting in the treated and the controls, for Beta scores.

    The ATE has one for each group: r E[1 / e] and (1 - r) E[1 / (1 - e)]. Any other estimand has
    Kish's design effect in both: r (1 - r) (E[h^2 / e] + E[h^2 / (1 - e)]) / E[h]^2.
    """
    a, b = _beta_shapes(treated_share, phi)
    r = mp.mpf(treated_share)

    def moment(i: int, j: int) -> MpFloat:
        """Return E[e^i (1 - e)^j], which may be infinite."""
        if min(a + i, b + j) <= 0:
            return mp.inf
        return mp.beta(a + i, b + j) / mp.beta(a, b)

    i, j = _TILTING_POWERS[estimand]
    treated_moment = moment(2 * i - 1, 2 * j)
    control_moment = moment(2 * i, 2 * j - 1)
    if estimand == "ATE":
        return r * treated_moment, (1 - r) * control_moment
    kish = r * (1 - r) * (treated_moment + control_moment) / moment(i, j) ** 2
    return kish, kish
