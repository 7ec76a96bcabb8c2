"""Empty cells in flags, and NA among places, are read as the user means them."""

import numpy as np
import pandas as pd
import pytest
from base_pilot import BASE, figures, fit_base

ROWS = np.arange(len(BASE))
REGIONS = np.random.default_rng(5).choice(["NA", "EU", "AP", ""], len(BASE), p=[0.5, 0.2, 0.2, 0.1])


@pytest.mark.parametrize("suffix", ["csv", "excel"])
@pytest.mark.parametrize("others", [[], ["age"]])
def test_a_patient_whose_every_flag_is_empty_is_no_blank_line(tmp_path, suffix, others):
    flags = BASE[["trt", "dm", "died"]].map(lambda x: "Y" if x else None).join(BASE[others])
    if others or suffix == "excel":  # a sheet has no row unless something is in it
        flags = pd.concat([flags.join(BASE.bmi), pd.DataFrame(index=[300])])
    path = tmp_path / f"p.{suffix.replace('excel', 'xlsx')}"
    getattr(flags, f"to_{suffix}")(path, index=False)
    options = {"covariates": "dm", "outcome": "died"}
    pilot, plain = fit_base(path, treated="Y", **options), fit_base(**options)
    assert (pilot.n, pilot.sd) == (300, pytest.approx(plain.sd))


def test_a_flag_is_judged_on_the_whole_file():
    """Among women it is only Y or empty, but the men show that the file has an N."""
    flag = np.where(BASE.dm == 1, "Y", np.where(BASE.sex == "M", "N", ""))
    data, options = BASE.assign(x=flag), {"covariates": ["age", "x"]}
    assert fit_base(data, where='sex == "F"', **options).n == ((BASE.sex == "F") & BASE.dm).sum()
    assert fit_base(data, flags="x", **options).phi == pytest.approx(
        fit_base(covariates=["age", "dm"]).phi
    )


def test_na_may_be_north_america(save):
    path, options = save(BASE.assign(area=REGIONS)), {"covariates": ["age", "area"]}
    named = fit_base(BASE.assign(area=np.where(REGIONS == "NA", "America", REGIONS)), **options)
    assert "give area an empty list" in fit_base(path, **options).warnings[0]
    options["missing_codes"] = {"area": []}
    assert figures(fit_base(path, **options)) == figures(named)
    assert (
        fit_base(path, where='area == "NA"', missing_codes={"area": []}).n
        == (REGIONS == "NA").sum()
    )


def test_na_is_a_level_of_a_factor_only_among_places():
    def rows(values):
        return fit_base(BASE.assign(x=pd.Categorical(values)), covariates=["age", "x"]).n

    assert rows(REGIONS) == (REGIONS != "").sum()
    assert rows(np.resize(["CR", "PR", "NA"], 300)) == 200


def test_na_is_kept_though_it_fills_the_top_of_a_long_file(tmp_path):
    data = pd.DataFrame({"trt": np.arange(3000) % 2, "x": ["NA"] * 2500 + ["EU"] * 500})
    path = tmp_path / "p.csv"
    data.to_csv(path, index=False)
    assert fit_base(path, covariates="x", missing_codes={"x": []}).n == 3000


def test_an_empty_list_for_another_level_does_not_keep_na_in_silence():
    data = BASE.assign(y=np.resize(["yes", "no", "Unknown", "NA", "no"], 300))
    options = {"outcome": "y", "event": "yes"}
    assert (
        "also made a level of NA" in fit_base(data, **options, missing_codes={"y": []}).warnings[0]
    )
    assert fit_base(data, **options, missing_codes={"y": ["NA"]}).n == 240


def test_a_column_that_is_not_used_never_matters():
    odd = {
        "a": [[1]] * 300,
        "b": np.inf,
        "c": "1,234",
        "id": [[i] for i in ROWS],
        "visit": [[1]] * 300,
    }
    assert fit_base(BASE.assign(**odd)).phi == fit_base().phi
