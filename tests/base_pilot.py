"""A small pilot that the tests of a cohort's columns vary, and the ways in which they fit it."""

import numpy as np
import pandas as pd
from support import DATA, fit

BASE = pd.read_csv(DATA / "pilots" / "base.csv")  # 300 patients, with no missing value
START = pd.Timestamp("2016-01-01") + pd.to_timedelta(np.arange(len(BASE)) * 2, "D")
END = START + pd.to_timedelta(BASE.days.round().to_numpy(), "D")


def with_dates(date_format="%Y-%m-%d"):
    """Return BASE with the start and the end of each follow-up, as text."""
    return BASE.assign(start=START.strftime(date_format), end=END.strftime(date_format))


def fit_base(data=BASE, **options):
    """Return a pilot of data shaped like BASE. By default, age is the only covariate."""
    return fit(data, **({"treatment": "trt", "treated": 1, "covariates": "age"} | options))


def fit_survival(data, **options):
    """Return a pilot of the time to death. By default, the time is end - start."""
    model = {
        "treatment": "trt",
        "treated": 1,
        "covariates": "age",
        "outcome": "died",
        "time": "end - start",
    }
    return fit(data, **(model | options))


def figures(pilot):
    """Return the estimates that two fits of the same patients must share."""
    return pilot.n, round(pilot.phi, 9), round(pilot.rate_control or pilot.sd or 0, 9)
