"""Compare the ways of finding the lead outcome's variance, for a table of the section.

========================  ==================================================================
z-test                    Two randomized groups, which ignores the weights.
design-effect             The z-test times Kish's design effect (Shook-Sa and Hudgens).
beta, exact               The published formula under each law of the scores.
scores                    The published formula under the observed scores.
confounded                The formula with the study's `confounding_ratio`.
beta-estimated, ...       One of those laws, with credit for estimating the scores.
pilot, pilot-estimated    The variance in the pilot, with known and with estimated scores.
assured                   The pilot's variance, with an allowance for its noise.
simulation                The size that a simulation or the check found.
========================  ==================================================================

The *lead* outcome is the one that sets the size, and the *check* is the quick simulation that tests
the formula's power.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pspower.planning.calculation import Calculation
from pspower.planning.records import Method
from pspower.planning.sizing import Sizing


class VarianceMethod(NamedTuple):
    """One way of finding the variance, before it is solved.

    Attributes
    ----------
    calculation
        The lead outcome with that variance.
    is_from_data
        Whether the variance comes from a pilot or a simulation.
    interval_ends
        The calculations at the two ends of a pilot's bootstrap interval; empty if it has none.
    """

    calculation: Calculation
    is_from_data: bool = False
    interval_ends: tuple[Calculation, ...] = ()


def applicable_methods(sizing: Sizing) -> dict[str, VarianceMethod]:
    """Return the methods that apply to the lead outcome, by name, in the order of the table."""
    if not _has_methods_to_compare(sizing):
        return {}
    lead = sizing.lead_calculation
    methods = {
        "z-test": VarianceMethod(lead.randomized()),
        "design-effect": _design_effect_method(sizing),
    }
    if _has_confounding_ratio(lead):
        methods |= _methods_with_confounding_ratio(sizing)
    else:
        methods["beta"] = VarianceMethod(lead.published())
        methods["exact"] = VarianceMethod(lead.published().with_exact_law())
        if lead.scenario.setting.score_distribution is not None:
            methods["scores"] = VarianceMethod(_with_own_law(lead))
        methods |= _estimated_scores_method(sizing)
        methods |= _pilot_methods(sizing)
    used_name = _used_method_name(sizing)
    if used_name in ("simulation", "assured"):
        methods[used_name] = VarianceMethod(lead, is_from_data=True)
    return methods


def solve_methods(methods: Mapping[str, VarianceMethod], sizing: Sizing) -> tuple[Method, ...]:
    """Return the table's row for each of these methods that has an answer."""
    used_name = _used_method_name(sizing)
    rows = []
    for name, method in methods.items():
        at_size = method.calculation.at_size(sizing.size)
        if at_size.refusals:
            continue
        size, interval = (None, None) if sizing.is_size_fixed else _required_size(method)
        row = Method(
            name=name,
            sample_size=size,
            sample_size_interval=interval,
            power=float(at_size.power) if method.calculation.effect_key else None,
            ci_half_width=float(at_size.half_width),
            is_used=name == used_name,
            is_from_data=method.is_from_data,
        )
        rows.append(row)
    return tuple(rows)


def variance_spread(rows: Sequence[Method]) -> float | None:
    """Return the largest variance over the smallest; None if there is nothing to compare.

    The z-test is left out, since it ignores the weights.
    """
    variances = [row.ci_half_width**2 for row in rows if row.name != "z-test"]
    return max(variances) / min(variances) if variances else None


def _has_methods_to_compare(sizing: Sizing) -> bool:
    """Return whether the lead outcome is a weighted difference in one observational cohort."""
    lead = sizing.lead_calculation
    scenario = lead.scenario
    return (
        lead.takes_calibration
        and scenario.adjustment.is_weighting
        and not scenario.measure.is_ratio
        and lead.pool is None
        and sizing.study.design.phi != 1
    )


def _has_confounding_ratio(calculation: Calculation) -> bool:
    return calculation.scenario.setting.confounding_ratio is not None


def _with_own_law(calculation: Calculation) -> Calculation:
    """Return the published formula, but with the law of the scores that the study chooses."""
    setting = calculation.scenario.setting
    return calculation.published().replace_values(
        calibration=setting.calibration, score_distribution=setting.score_distribution
    )


def _method_name(calibration: str, propensity: str) -> str:
    return f"{calibration}-estimated" if propensity == "estimated" else calibration


def _used_method_name(sizing: Sizing) -> str:
    """Return the name of the method on which the planned size rests."""
    design = sizing.study.design
    if sizing.is_searched(sizing.lead):
        return "simulation"
    if design.assurance:
        return "assured"
    if _has_confounding_ratio(sizing.lead_calculation):
        return "confounded"
    return _method_name(design.calibration, design.propensity)


def _design_effect_method(sizing: Sizing) -> VarianceMethod:
    """Return the method of Kish's design effect: a pilot's own, or its limit in a large study."""
    lead = sizing.lead_calculation
    if sizing.pilot and not sizing.keys_not_from_pilot:
        weights = sizing.pilot.weighted.get(sizing.study.design.estimand)
        if weights:
            scaled_trial = lead.randomized().replace_values(variance_scale=weights.design_effect)
            return VarianceMethod(scaled_trial, is_from_data=True)
    # That limit is the formula's variance for an outcome that is unrelated to the score.
    exact = _with_own_law(lead).with_exact_law()
    return VarianceMethod(exact.replace_values(rho2=0.0, confounding_ratio=None))


def _methods_with_confounding_ratio(sizing: Sizing) -> dict[str, VarianceMethod]:
    """Return the formula under each law without the study's confounding ratio, and then with it."""
    published = sizing.lead_calculation.published()
    unconfounded = published.replace_values(confounding_ratio=None)
    confounded = _with_own_law(sizing.lead_calculation)
    return {
        "beta": VarianceMethod(unconfounded),
        "exact": VarianceMethod(unconfounded.with_exact_law()),
        "confounded": VarianceMethod(confounded),
    }


def _estimated_scores_method(sizing: Sizing) -> dict[str, VarianceMethod]:
    """Return the formula with credit for estimating the scores, if there is an r_squared for it."""
    r_squared = sizing.r_squared(sizing.lead)
    if r_squared is None or r_squared >= 1:
        return {}
    design = sizing.study.design
    plans_on_beta = design.calibration == "beta" and design.propensity == "estimated"
    calibration = "beta" if plans_on_beta else "exact"
    calculation = _with_own_law(sizing.lead_calculation).replace_values(
        calibration=calibration, propensity="estimated", r_squared=r_squared
    )
    return {_method_name(calculation.law_name, "estimated"): VarianceMethod(calculation)}


def _pilot_methods(sizing: Sizing) -> dict[str, VarianceMethod]:
    """Return the pilot's variance with known and with estimated scores, as far as it has them."""
    pilot_variance = sizing.pilot_variance(sizing.lead)
    if pilot_variance is None:
        return {}
    estimand = sizing.study.design.estimand
    exact = sizing.lead_calculation.published().with_exact_law()
    methods = {}
    for propensity in pilot_variance.variances.get(estimand, ()):
        unscaled = replace(exact, pilot_error_scales=pilot_variance.error_scales(propensity))
        scale = pilot_variance.scales(propensity)[estimand]
        end_scales = pilot_variance.scale_interval(propensity)
        methods[_method_name("pilot", propensity)] = VarianceMethod(
            unscaled.replace_values(variance_scale=scale),
            is_from_data=True,
            interval_ends=tuple(unscaled.replace_values(variance_scale=end) for end in end_scales),
        )
    return methods


def _required_size(method: VarianceMethod) -> tuple[int, tuple[int, int] | None]:
    """Return the size that a method requires, and its bootstrap interval if it has one."""
    size = int(method.calculation.at_required_size().size)
    if not method.interval_ends:
        return size, None
    low, high = (int(end.at_required_size().size) for end in method.interval_ends)
    return size, (low, high)
