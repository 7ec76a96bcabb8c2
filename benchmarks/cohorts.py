"""Two public cohorts, with their usual propensity models, for the benchmarks and the tests.

RHC is the study of right heart catheterization by Connors et al. (1996). Its data are not in this
repository: set the environment variable PSPOWER_RHC to the path of rhc.csv. NHEFS is the study of
quitting smoking in Hernán and Robins, What If; it comes with the package causaldata.
"""

import os
from pathlib import Path

import pandas as pd

_DEFAULT_RHC_FILE = Path(__file__).parents[2] / "shared/data/rhc.csv"
RHC_FILE = Path(os.environ.get("PSPOWER_RHC", _DEFAULT_RHC_FILE))  # it may not exist
_RHC_COVARIATE_NAMES = """
    age sex race edu income ninsclas cat1 resp card neuro gastr renal meta hema seps trauma ortho
    das2d3pc dnr1 ca surv2md1 aps1 scoma1 wtkilo1 temp1 meanbp1 resp1 hrt1 pafi1 paco21 ph1 wblc1
    hema1 sod1 pot1 crea1 bili1 alb1 cardiohx chfhx dementhx psychhx chrpulhx renalhx liverhx
    gibledhx malighx immunhx transhx amihx
"""
RHC_COVARIATES = _RHC_COVARIATE_NAMES.split()
NHEFS_FORMULA = (
    "sex + race + age + I(age^2) + factor(education) + smokeintensity + I(smokeintensity^2) + "
    "smokeyrs + I(smokeyrs^2) + factor(exercise) + factor(active) + wt71 + I(wt71^2)"
)


def load_nhefs() -> pd.DataFrame:
    """Return the complete cases of NHEFS, with one row for each participant."""
    from causaldata import nhefs_complete

    return nhefs_complete.load_pandas().data
