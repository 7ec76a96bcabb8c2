import json
import tomllib

import jsonschema
import pytest
import yaml
from support import BINARY, CONTINUOUS, EXAMPLES, PILOT, SURVIVAL, quietly, study

import pspower
from pspower import InputError, load_study, plan_study

RHC = (EXAMPLES / "rhc.toml").read_text()
YAML = """format: 1
design: {r: 0.5, phi: 0.9, %s}
outcomes: [{name: no, type: continuous, effect_size: 0.2}]
"""


def problems(source):
    with pytest.raises(InputError) as caught:
        load_study(source)
    return dict(caught.value.problems)


def test_the_three_syntaxes_give_one_plan(tmp_path):
    data = tomllib.loads(RHC)
    texts = {"a.toml": RHC, "a.yaml": yaml.safe_dump(data), "a.json": json.dumps(data)}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    first, *others = (plan_study(tmp_path / name).to_dict() for name in texts)
    assert others == [first, first]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_windows_line_ends(tmp_path, encoding):
    text = RHC.replace("critically ill", "gravement malades, âgés").replace("\n", "\r\n")
    (path := tmp_path / "study.toml").write_bytes(text.encode(encoding))
    loaded = quietly(load_study, path)
    assert "âgés" in loaded.document.title
    assert plan_study(loaded).sample_size == 3910


def test_yaml_numbers_and_words(tmp_path):
    (path := tmp_path / "s.yaml").write_text(YAML % "sig_level: 5e-2, power: 80%")
    loaded = load_study(path)
    assert (loaded.design.sig_level, loaded.design.power, loaded.outcomes[0].name) == (
        0.05,
        0.8,
        "no",
    )


def test_a_section_number_keeps_its_digits(tmp_path):
    (path := tmp_path / "s.toml").write_text(RHC.replace('"7.9"', "7.10"))
    assert load_study(path).document.section_number == "7.10"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.toml", RHC.replace("r = 0.381", "r = 0.381\nr = 0.5"), "duplicate"),
        ("s.yaml", YAML % "r: 0.4", "duplicate"),
        ("s.json", '{"format": 1, "format": 1}', "duplicate"),
        ("s.toml", RHC.replace("0.835", "0,835", 1), "decimal comma"),
        ("s.toml", RHC.replace("power = 0.80", "power = 80%"), "in quotes"),
        ("s.toml", RHC.replace("format = 1", "format = 2"), "later pspower"),
        ("s.toml", RHC.replace("format = 1", "format =\xa01"), "Line 3 has a no-break space"),
        ("s.toml", f"```toml\n{RHC}```", "backticks"),
        ("s.toml", "", "holds no study"),
        ("s.toml", "# " + "x" * 300_000, "too large"),
        ("s.json", "[" * 100_000, "nested"),
        ("s.toml", "a = " + "[" * 20 + "]" * 20, "nested"),
        ("s.yaml", "a: &a [*a]", "nested"),
        (
            "s.yaml",
            "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(9)),
            "limit",
        ),
        ("s.yaml", "a: !!python/object/apply:os.getcwd []", "not plain data"),
        ("s.txt", RHC, "must end in"),
    ],
    ids=lambda value: value[:12],
)
def test_unreadable_files(tmp_path, name, text, message):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load_study(path)


def test_every_error_is_reported_at_once_with_its_key():
    found = problems(
        study(
            BINARY | {"risk_treated": 0.05},
            CONTINUOUS | {"sd": -1, "hazard_ratio": 2},
            design={"sig_levl": 0.01, "power": 80, "r": 2, "phi": None},
            sensitivity={"phi": [0.9, 90]},
        )
    )
    expected = {
        "design.sig_levl": "Did you mean sig_level?",
        "design.power": "write 0.80",
        "design.r": "not a ratio",
        "design.phi": "missing",
        "outcomes[1].risk_treated": "no effect",
        "outcomes[2].sd": "above 0",
        "outcomes[2].hazard_ratio": "time-to-event outcome",
        "sensitivity.phi[2]": "write 0.90",
    }
    assert found.keys() == expected.keys()
    assert all(text in found[key] for key, text in expected.items())


@pytest.mark.parametrize(
    ("source", "key"),
    [
        (study(design={"power": 0.04}), "design.power"),
        (study(design={"phi": [0.8, 0.9]}), "design.phi"),
        (study(design={"phi": "0,9"}), "design.phi"),
        (study(design={"c_statistic": 0.7}), "design.c_statistic"),
        (study(design={"sources": {"phii": "x"}}), "design.sources.phii"),
        (study(design={"calibration": "pilot"}), "design.calibration"),
        (study(design={"assurance": 0.8}), "design.assurance"),
        (study(design={"propensity": "estimated"}), "outcomes[1].r_squared"),
        (study(design={"sample_size": 100}, simulation={"solve": True}), "simulation.solve"),
        (study(SURVIVAL, design={"calibration": "exact"}), "design.calibration"),
        (study(SURVIVAL | {"hazard_ratio": 1}), "outcomes[1].hazard_ratio"),
        (study(SURVIVAL | {"median_control": "2 years"}), "outcomes[1].median_control"),
        (study(CONTINUOUS, CONTINUOUS), "outcomes[2].name"),
        (study(CONTINUOUS | {"role": "secondary"}), "outcomes"),
        (study(CONTINUOUS | {"type": "ordinal"}), "outcomes[1].type"),
        (study(CONTINUOUS | {"name": "a\x07b"}), "outcomes[1].name"),
        (study(CONTINUOUS | {"column": "sbp"}), "outcomes[1].column"),
        (
            study(CONTINUOUS | {"column": "sbp", "difference": None}, pilot=PILOT),
            "outcomes[1].difference",
        ),
        (study(BINARY | {"risk_control": None}), "outcomes[1].risk_control"),
        (study(pilot=PILOT | {"scores": "e"}), "pilot.covariates"),
        (study(sensitivity={"risk_treated": [0.1]}), "sensitivity.risk_treated"),
    ],
)
def test_one_error(source, key):
    assert list(problems(source)) == [key]


@pytest.mark.parametrize("outcome", ["continuous", "binary", "count", "time-to-event"])
def test_a_starter_runs_and_fits_the_json_schema(outcome):
    data = tomllib.loads(pspower.starter_study(outcome))
    jsonschema.validate(data, pspower.study_schema())
    assert plan_study(data).outcomes[0].type == outcome


def test_the_json_schema_takes_the_examples_and_refuses_errors():
    validator = jsonschema.Draft202012Validator(pspower.study_schema())
    for name in ("rhc", "fixed-size", "survival", "pilot"):
        validator.validate(tomllib.loads((EXAMPLES / f"{name}.toml").read_text()))
    for design in ({"sig_levl": 0.05}, {"power": 80}, {"estimand": "ATX"}):
        assert not validator.is_valid(study(design=design))
