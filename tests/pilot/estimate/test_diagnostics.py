"""What the diagnostics say of the shape of a pilot's scores."""

import pandas as pd
from support import fit


def test_scores_that_are_all_equal_have_few_values_and_no_tails_to_describe():
    trial = pd.DataFrame({"trt": [0, 1] * 100, "score": 0.5})
    pilot = fit(trial, treatment="trt", treated=1, covariates=None, scores="score")
    assert pilot.to_dict()["diagnostics"]["departures"] == ["few-values"]
