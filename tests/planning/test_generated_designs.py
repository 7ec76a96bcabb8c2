"""Generated studies, turned into matched, stratified, pooled and one-group designs."""

import random
import re

import pytest
from generated import generated_study
from support import SYNTHETIC, prose

from pspower import PSpowerError

pytestmark = pytest.mark.slow

WEIGHTING_KEYS = ("estimand", "trim", "calibration", "propensity")

# Each of the next four functions returns a new [design] for a study, and any tables to add to it.


def matched(source, rng):
    design = {key: x for key, x in source["design"].items() if key not in WEIGHTING_KEYS}
    design |= {"adjustment": "matching", "controls_per_treated": rng.choice([1, 1, 3, 50])}
    if design.get("phi") == 1 or rng.random() < 0.2:
        design = {key: x for key, x in design.items() if key not in ("r", "phi", "c_statistic")}
        design["already_matched"] = True
    return design, {}


def stratified(source, rng):
    design = {key: x for key, x in source["design"].items() if key not in WEIGHTING_KEYS[1:]}
    return design | {"adjustment": "stratification", "strata": rng.choice([2, 5, 10])}, {}


def pooled(source, rng):
    design = rng.choice([matched(source, rng)[0], stratified(source, rng)[0], source["design"]])
    design = {key: x for key, x in design.items() if key not in ("r", "sample_size")}
    sizes = [rng.choice([15, 400, 20_000]) for _ in range(3)]
    databases = [{"name": f"D{i}", "n_treated": n, "n_control": n} for i, n in enumerate(sizes)]
    if not design.get("already_matched") and design.get("phi") != 1:
        databases[0] |= {"phi": rng.choice([0.86, 0.99, 1]), "n_control": 3 * sizes[0]}
    if len(source["outcomes"]) == 1:
        design["between_database_sd"] = rng.choice([0, 0.05])
    return design, {"databases": databases}


def one_fixed(source, rng):
    design = {key: x for key, x in source["design"].items() if key not in ("r", "sample_size")}
    return design | {rng.choice(["n_treated", "n_control"]): rng.choice([300, 30_000])}, {}


@pytest.mark.parametrize("change", [matched, stratified, pooled, one_fixed])
def test_each_gives_clean_prose_or_a_clear_refusal(change):
    seeds, written = range(24), 0
    for seed in seeds:
        source = generated_study(seed)
        design, tables = change(source, random.Random(seed))
        source = {key: x for key, x in source.items() if key not in ("simulation", "sensitivity")}
        source |= tables | {"design": design | {"check": seed % 4 == 0}}
        if "pilot" in source:
            source["pilot"]["file"] = str(SYNTHETIC)
        try:
            text = prose(source)
        except PSpowerError as error:
            assert "line " not in str(error), (seed, error)  # noqa: PT017 (a template's error)
            continue
        written += 1
        assert not re.search(r"\b(nan|inf)\b| [,.] |\(\)|None None", text), seed
    assert written >= len(seeds) / 4
