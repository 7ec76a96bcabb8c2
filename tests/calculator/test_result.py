"""The values and the table that a call returns, and their agreement in form with R's PSpower."""

import dataclasses
import inspect

import numpy as np
import pytest
from support import COX, ps

import pspower
from pspower import PSpowerWarning


def test_the_positional_arguments_are_those_of_r():
    def positional(function):
        parameters = inspect.signature(function).parameters.values()
        return [(p.name, p.default) for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]

    assert positional(pspower.power_ps)[3:] == [
        *[("rho2", 0), ("estimand", "ATE"), ("sig_level", 0.05)],
        *[("power", None), ("sample_size", None), ("test", "two-sided")],
    ]
    assert " ".join(name for name, _ in positional(pspower.power_cox)) == (
        "effect_size r d1 d0 phi study_type estimand method sig_level power sample_size test n_mc"
    )


def test_one_scenario_gives_plain_numbers_and_is_frozen():
    result = ps()
    assert type(result.sample_size) is int
    assert type(result.power) is float
    assert type(result.variance) is float
    assert result.variance == pytest.approx(5.38735, abs=5e-6)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.sample_size = 1


def test_a_grid_gives_read_only_arrays_that_do_not_follow_the_input():
    overlaps = np.array([0.85, 0.9])
    result = ps(phi=overlaps)
    overlaps[1] = 0.5
    assert result["phi"].tolist() == [0.85, 0.9]
    with pytest.raises(ValueError, match="read-only"):
        result.sample_size[0] = 1


def test_the_frame_starts_with_the_columns_of_r():
    frame = ps(power=[0.8, 0.9], sig_level=[0.05, 0.01]).to_frame()
    assert list(frame)[:6] == ["effect_size", "r", "phi", "rho2", "estimand", "sample_size"]
    assert {"sample_size_unrounded", "variance", "note"} < set(frame)
    assert frame.sig_level.tolist() == [0.05, 0.01, 0.05, 0.01]


def test_a_row_with_no_answer_is_missing_with_its_reason_and_keeps_its_inputs():
    with pytest.warns(PSpowerWarning, match="No answer in 1 of 2") as caught:
        frame = pspower.power_cox(**(COX | {"phi": [0.7, 0.9]})).to_frame()
    assert len(caught) == 1
    assert frame.sample_size.isna().tolist() == [True, False]
    assert "no finite variance" in frame.note[0]
    assert (frame.sample_size[1], frame.note[1], frame.d0[0]) == (1088, "", 0.4)
