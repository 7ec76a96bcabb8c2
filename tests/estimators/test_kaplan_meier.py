"""The weighted Kaplan-Meier estimator, against R's survival package."""

import numpy as np
import pandas as pd
import pytest
from support import needs, rscript

from pspower.core.survival.kaplan_meier import RestrictedMean, Risk
from pspower.estimators.kaplan_meier import pseudo_values, pseudo_values_by_ending

HORIZON = 2.0

# The restricted mean's standard error is R's infinitesimal jackknife, as the risk's robust one is.
SURVFIT = """
library(survival)
d <- read.csv(args[1]); d$id <- seq_len(nrow(d))
fit <- survfit(Surv(time, event) ~ 1, d, weights = weight, id = id, robust = TRUE)
at <- summary(fit, times = 2)
area <- summary(fit, rmean = 2)$table[["rmean"]]
influence <- residuals(fit, times = 2, type = "rmst") * d$weight
cat(1 - at$surv, at$std.err, area, sqrt(sum(influence^2)))
"""


def patients(seed, *, has_ties):
    rng = np.random.default_rng(seed)
    event_time, censoring = 3 * rng.weibull(1.5, 400), rng.exponential(4, 400)
    time = np.minimum(event_time, censoring)
    if has_ties:  # Quarters, so that events and censorings tie, also at the horizon.
        time = np.ceil(4 * time) / 4
    event = (event_time <= censoring).astype(float)
    return pd.DataFrame({"time": time, "event": event, "weight": rng.lognormal(size=400)})


def estimate_and_error(summary, data):
    weights = (data.weight / data.weight.sum()).to_numpy()
    times, events = data.time.to_numpy(), data.event.to_numpy()
    [values] = pseudo_values(summary, HORIZON, times[None], events[None], weights[None])
    estimate = weights @ values
    return [estimate, np.linalg.norm(weights * (values - estimate))]


@needs("Rscript")
@pytest.mark.parametrize("has_ties", [False, True])
def test_the_estimates_and_their_standard_errors_are_those_of_survfit(tmp_path, has_ties):
    data = patients(1, has_ties=has_ties)
    data.to_csv(tmp_path / "d.csv", index=False)
    ours = estimate_and_error(Risk(), data) + estimate_and_error(RestrictedMean(), data)
    assert ours == pytest.approx(rscript(SURVFIT, tmp_path / "d.csv"), rel=1e-8)


@pytest.mark.parametrize("summary", [Risk(), RestrictedMean()])
def test_patients_without_weight_change_nothing(summary):
    data, others = patients(2, has_ties=True), patients(3, has_ties=True).assign(weight=0.0)
    together = estimate_and_error(summary, pd.concat([others, data]))
    assert together == pytest.approx(estimate_and_error(summary, data), rel=1e-12)


def test_without_censoring_a_pseudo_value_is_the_patients_own_outcome():
    times = np.random.default_rng(4).exponential(2, (1, 50))
    events, weights = np.ones((1, 50)), np.full((1, 50), 1 / 50)
    risks = pseudo_values(Risk(), HORIZON, times, events, weights)
    areas = pseudo_values(RestrictedMean(), HORIZON, times, events, weights)
    assert risks == pytest.approx((times <= HORIZON).astype(float), abs=1e-12)
    assert areas == pytest.approx(np.minimum(times, HORIZON), abs=1e-12)


def test_the_life_table_is_the_same_curve_when_censoring_comes_at_the_intervals_ends():
    # Two intervals of one year: events in each, then the censored in each, then the rest.
    counts = np.array([10, 6, 5, 0, 29])
    times = np.repeat([1.0, 2.0, 1.0, 2.0, 2.0], counts)[None]
    events = np.repeat([1.0, 1.0, 0.0, 0.0, 0.0], counts)[None]
    by_patient = pseudo_values(Risk(), HORIZON, times, events, np.full((1, 50), 1 / 50))
    coefficients = Risk().coefficients(np.ones(3))
    [by_ending] = pseudo_values_by_ending(counts[None] / 50, np.zeros(2), coefficients)
    assert np.repeat(by_ending, counts) == pytest.approx(by_patient[0], abs=1e-12)
    assert counts @ by_ending / 50 == pytest.approx(1 - (40 / 50) * (29 / 35))
