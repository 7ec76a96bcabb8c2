"""`pspower pilot` prints estimates and sizes, and writes a study file and a figure."""

import json

from support import SYNTHETIC, cli, ps

PILOT = ("pilot", SYNTHETIC, "--treatment", "drug", "--treated", "new", "--bootstrap", 30)


def test_pilot_json_has_the_inputs_and_sizes():
    options = "--covariates age,sex --outcome sbp --effect-size 0.2 --format json"
    result = cli(*PILOT, *options.split())
    printed = json.loads(result.stdout)
    assert {"n", "r", "phi", "sd", "rho2", "r_squared", "intervals"} < printed.keys()
    inputs = {key: printed[key] for key in ("r", "phi", "rho2")}
    assert printed["sample_sizes"][0]["sample_size"] == ps(**inputs).sample_size


def test_a_pilots_study_file_waits_for_the_users_effect(folder):
    (folder / "plans").mkdir()
    arguments = (
        *PILOT,
        "--formula",
        "age + stage",
        "--outcome",
        "readmitted",
        "-o",
        "plans/s.toml",
    )
    assert cli(*arguments, "-o", "d.png").exit_code == 0
    assert (folder / "d.png").read_bytes()[1:4] == b"PNG"
    assert "The effect is missing" in cli("report plans/s.toml").stderr
    assert cli(*arguments, "--risk-ratio", 0.7, "--force").exit_code == 0
    assert "a risk ratio of 0.70" in " ".join(cli("report plans/s.toml").stdout.split())
    two_effects = cli(*arguments, "--risk-ratio", 0.7, "--odds-ratio", 2, "--force")
    assert "takes risk_treated" in two_effects.stderr
