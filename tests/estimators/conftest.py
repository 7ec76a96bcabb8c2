"""The estimators are tested on one fixed study, whose scores statsmodels fits."""

from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special
from support import synthetic


@pytest.fixture(scope="session")
def fixed_study():
    """Return the study's table, and the arrays that the estimators take. `x` has a row a term."""
    table = synthetic()
    z = (table.drug == "new").to_numpy(float)
    x = np.array([np.ones(z.size), (table.age - 66) / 11, table.stage == "III"], dtype=float)
    logits = x.T @ sm.Logit(z, x.T).fit(disp=0, tol=1e-12).params
    return SimpleNamespace(
        table=table,
        z=z,
        x=x,
        logits=logits,
        ate_weights=np.where(z, 1 / special.expit(logits), 1 / special.expit(-logits)),
        time=table.months.to_numpy(),
        event=table.died.to_numpy(float),
    )
