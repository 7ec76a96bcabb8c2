"""The same design under each way of finding the variance that applies to it."""

from dataclasses import replace

from pspower.planning.calculation import Calculation
from pspower.planning.corrections import Correction
from pspower.planning.records import Method
from pspower.planning.sizing import Sizing


def methods_of(sizing: Sizing) -> tuple[Method, ...]:
    """For the lead outcome. There is nothing to compare in a trial, or for time to event."""
    used, design = sizing.calculations[sizing.lead], sizing.study.design
    is_published = (
        used.scenario.outcome.traits.takes_calibration and used.scenario.adjustment.is_published
    )
    if not is_published or used.scenario.measure.is_ratio or design.phi == 1 or used.scenario.pool:
        return ()
    published, trial = used.published(), used.randomized()
    exact = published.replace_values(calibration="exact")
    calculations = {
        "z-test": trial,
        "design-effect": exact.replace_values(rho2=0.0, confounding_ratio=None),
    }
    # Their design effect is Kish's: of the pilot's weights, or else its limit under the exact law.
    pilot = None if sizing.stated_despite_pilot else sizing.pilot
    weights = pilot.weighted.get(design.estimand) if pilot else None
    if weights:
        calculations["design-effect"] = trial.replace_values(variance_scale=weights.design_effect)
    elif Correction.DESIGN_EFFECT not in sizing.corrections:
        calculations["design-effect"] = published.replace_values(rho2=0.0)
    calculations |= {"beta": published, "exact": exact}
    is_confounded = used.scenario.setting.confounding_ratio is not None
    if is_confounded:
        calculations |= {
            name: calculations[name].replace_values(confounding_ratio=None)
            for name in ("beta", "exact")
        }
        calculations["confounded"] = used.published().replace_values(calibration=design.calibration)
    r_squared = sizing.r_squared(sizing.lead)
    if r_squared is not None and r_squared < 1 and not is_confounded:
        calibration = (
            "beta" if (design.calibration, design.propensity) == ("beta", "estimated") else "exact"
        )
        calculations[f"{calibration}-estimated"] = published.replace_values(
            calibration=calibration, propensity="estimated", r_squared=r_squared
        )
    intervals: dict[str, list[Calculation]] = {}
    if not is_confounded and (measured := sizing.pilot_variance(sizing.lead)):
        for propensity in measured.variances.get(design.estimand, ()):
            name = _name("pilot", propensity)
            pilots = replace(exact, pilot_error_scales=measured.error_scales(propensity))
            calculations[name] = pilots.replace_values(
                variance_scale=measured.scales(propensity)[design.estimand]
            )
            intervals[name] = [
                pilots.replace_values(variance_scale=end) for end in measured.interval(propensity)
            ]
    is_simulated = sizing.is_searched(sizing.lead)
    chosen = "confounded" if is_confounded else _name(design.calibration, design.propensity)
    if is_simulated or design.assurance:
        chosen = "simulation" if is_simulated else "assured"
        calculations[chosen] = used
    methods = (
        _method(name, calculation, intervals.get(name, []), sizing)
        for name, calculation in calculations.items()
    )
    of_data = {"simulation", "assured", *intervals, *(["design-effect"] if weights else [])}
    return tuple(
        replace(method, is_used=method.name == chosen, is_from_data=method.name in of_data)
        for method in methods
        if method
    )


def spread_of(methods: tuple[Method, ...]) -> float | None:
    """The largest variance over the smallest, leaving out the z-test, which ignores the weights."""
    variances = [method.ci_half_width**2 for method in methods if method.name != "z-test"]
    return max(variances) / min(variances) if variances else None


def _name(calibration: str, propensity: str) -> str:
    return f"{calibration}-estimated" if propensity == "estimated" else calibration


def _method(
    name: str, calculation: Calculation, ends: list[Calculation], sizing: Sizing
) -> Method | None:
    at_size = calculation.at(sizing.size)
    if at_size.refusals:
        return None
    required = [int(each.sized().size) for each in (calculation, *ends) if sizing.sized]
    return Method(
        name=name,
        sample_size=required[0] if required else None,
        sample_size_interval=(required[1], required[2]) if len(required) == 3 else None,
        power=float(at_size.power) if calculation.effect_key else None,
        ci_half_width=float(at_size.half_width),
        is_used=False,
    )
