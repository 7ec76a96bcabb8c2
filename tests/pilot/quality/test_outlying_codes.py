"""Missing codes are found among numbers, and ordinary variables are left alone."""

import numpy as np
import pytest

from pspower.pilot.quality.outlying_codes import find_outlying_codes


def ordinary_variables(rng, n):
    """Return n draws each of variables as cohorts have them, with no code among their values."""
    return {
        "age": rng.normal(75, 10, n).round().clip(18, 99),
        "comorbidities": rng.poisson(2.5, n),
        "admissions": rng.negative_binomial(0.7, 0.25, n),
        "likert": rng.integers(1, 8, n),
        "centred": rng.integers(-3, 4, n),
        "change": rng.normal(0, 2, n).round(),
        "pack-years": rng.gamma(2, 12, n).round() * (rng.random(n) < 0.4),
        "cost": rng.lognormal(7, 1.2, n).round() * (rng.random(n) < 0.8),
        "dose": rng.choice([0, 54, 81], n),
        "score in threes": rng.choice([0, 3, 6, 9], n),
        "saturation": (100 - rng.gamma(2, 2, n)).round().clip(0, 99),
        "sign": rng.choice([-1, 1], n),
    }


def test_ordinary_variables_are_seldom_doubted():
    doubted = [
        (name, n)
        for n in (100, 1000, 20_000)
        for seed in range(20)
        for name, values in ordinary_variables(np.random.default_rng(seed), n).items()
        if find_outlying_codes(1.0 * values)
    ]
    assert doubted == []


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("age", [999]),
        ("age", [-9, -8, -1]),
        ("age", [-99, 777, 888, 999]),
        ("age", [0]),
        ("likert", [77, 99]),
        ("likert", [97, 98, 99]),
        ("centred", [9]),
        ("change", [-99]),
        ("cost", [9_999_999]),
        ("saturation", [999.9]),
    ],
)
def test_codes_are_found_several_at_once(name, codes):
    values = 1.0 * ordinary_variables(np.random.default_rng(1), 500)[name]
    values[:20] = np.resize(codes, 20)
    assert find_outlying_codes(values) == codes


@pytest.mark.parametrize("strays", [[], [1300], [300, 500, 13_000], [-2000, 13]])
@pytest.mark.parametrize("code", [999, 888.8, 994, 555, -555])
@pytest.mark.parametrize("rows", [600, 50_000])
def test_a_value_that_repeats_far_off_is_found_whatever_strays_there_are(rows, code, strays):
    values = np.random.default_rng(3).normal(130, 15, rows).round()
    values[1:13], values[21 : 21 + len(strays)] = code, strays
    assert find_outlying_codes(values) == [code]


def test_a_change_that_tails_off_below_0_has_no_code_but_a_heap_there_is_one():
    changes = np.random.default_rng(0).normal(12, 5, (200, 300)).round()
    assert sum(bool(find_outlying_codes(values)) for values in changes) <= 2
    assert -9 in find_outlying_codes(np.append(changes[0].clip(0), [-9] * 12))
