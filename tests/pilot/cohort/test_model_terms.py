"""A formula is interpreted and never run, and redundant terms are dropped."""

import numpy as np
import pytest
from support import COVARIATES, fit, synthetic

from pspower import InputError

PATIENTS = synthetic()
PHI = fit(PATIENTS).phi


@pytest.mark.parametrize(
    "formula",
    [
        "I(open('ran', 'w'))",
        "I(__import__('pathlib').Path('ran').touch())",
        "{open('ran', 'w')}",
        "age.values.tofile('ran')",
        "I([open('ran', 'w') for x in age])",
        "I((lambda: age)())",
        "np.save('ran', age)",
        "I(age[0])",
    ],
)
def test_a_formula_runs_no_code(folder, formula):
    with pytest.raises(InputError, match=r"not allowed|Cannot read the formula"):
        fit(PATIENTS, formula=formula)
    assert list(folder.iterdir()) == []


def test_unusual_names_and_a_dot_in_a_formula():
    renamed = PATIENTS.rename(
        columns={"age": "age (years)", "creatinine": "creat.ser", "stage": "class"}
    )
    assert fit(
        renamed, formula="`age (years)` + sex + class + diabetes + I(creat.ser)"
    ).phi == pytest.approx(PHI)
    assert fit(
        PATIENTS, formula="drug ~ . - months - died - readmitted", outcome="sbp"
    ).phi == pytest.approx(PHI)


@pytest.mark.parametrize("seed", range(3))
def test_redundant_columns_in_any_order(seed):
    extra = {
        "copy": PATIENTS.age,
        "one": 1,
        "same": "x",
        "sum": PATIENTS.age + 2 * PATIENTS.creatinine,
    }
    names = np.random.default_rng(seed).permutation([*COVARIATES, *extra]).tolist()
    pilot = fit(PATIENTS.assign(**extra), covariates=names)
    assert pilot.phi == pytest.approx(PHI, rel=1e-10)
    dropped = pilot.to_dict()["dropped"]
    assert len(dropped) == 4
    assert {"one", "same"} < set(dropped)
