"""Functions and operators in a formula give the scores of R's glm, and mistakes are named."""

import numpy as np
import pytest
from scipy import special
from support import DATA, fit, needs, rscript

from pspower import InputError
from pspower.pilot.cohort.assembly import build_cohort
from pspower.pilot.specification import PilotSpecification

FILE = DATA / "pilots" / "base.csv"
FORMULAS = [
    "poly(age, 2, raw = TRUE) + sex",
    "sex:poly(age, degree = 2, raw = T)",
    "sex:poly(age, 2)",
    "ns(bmi, knots = c(25, 30))",
    "splines::ns(bmi, knots = 27) * sex",
    "ns(bmi, knots = c(25, 30), Boundary.knots = c(22, 33))",
    "ns(age, df = 4, Boundary.knots = c(50, 75))",
    "sex:ns(age, 3)",
    "bs(age, knots = c(55, 65), degree = 2)",
    "bs(age, df = 5)",
    'relevel(factor(sex), ref = "M") * age',
    'relevel(as.factor(pain), "3") + age',
    'I(age > 60 & sex == "F") + I(!cci %in% c(0, 1)) + bmi',
    "I(pmax(age - 65, 0)) + as.numeric(year)",
]


@needs("Rscript")
def test_the_scores_are_those_of_r():
    models = ", ".join(f"trt ~ {formula}" for formula in FORMULAS)
    code = (
        f"library(splines); d <- read.csv(args); for (f in c({models})) "
        "cat(fitted(glm(f, binomial, d, epsilon = 1e-12)), '')"
    )
    for formula, expected in zip(FORMULAS, np.reshape(rscript(code, FILE), (-1, 300)), strict=True):
        logits = build_cohort(FILE, PilotSpecification("trt", formula=formula)).logits
        assert special.expit(logits) == pytest.approx(expected, abs=1e-8), formula


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ('relevel(sex, ref = "X")', "ref is 'X', but sex has the levels F"),
        ("ns(bmi, nots = 3)", "Check its arguments"),
        ("c(age, bmi)", "Check its arguments"),
        ("age | sex", "Cannot read the formula"),
    ],
)
def test_a_mistake_is_named(formula, message):
    with pytest.raises(InputError, match=message):
        fit(FILE, treatment="trt", treated=1, formula=formula)
