"""Typed ranges are written out, and an error about a typed number marks the keys that it names."""

import pytest

from pspower import InputError, PSpowerWarning
from pspower.design.catalog import PARAMETERS
from pspower.inputs.numerals import expand_range, parse_number
from pspower.messages.message import KeyName


def test_a_range_is_written_out_in_exact_decimals():
    assert expand_range("phi", "0.8:0.95:0.05") == ["0.8", "0.85", "0.9", "0.95"]


@pytest.mark.parametrize(
    ("key", "typed", "code", "other_keys"),
    [
        ("sd", "`r` {phi} <Leave it out>", "not-a-number", []),
        ("r", "1:2", "not-a-number", ["n_treated", "n_control", "controls_per_treated"]),
        ("sd", "5%", "not-a-proportion", []),
        ("phi", "0,9", "decimal-comma", []),
        ("sample_size", "2.000", "ambiguous-separator", []),
        ("phi", "0.8:0.9:0.05", "range-not-allowed", []),
        ("phi", "80%:90%:0.05", "range-mixes-units", []),
        ("phi", "0.8:0.05:0.95", "range-step", []),
        ("phi", "0.8:0.9:1e-20", "range-too-long", []),
    ],
)
def test_an_error_marks_its_keys_and_nothing_that_was_typed(key, typed, code, other_keys):
    with pytest.raises(InputError) as caught:
        parse_number(key, typed, PARAMETERS[key].rule)
    (message,) = caught.value.messages
    assert (message.code, message.keys) == (code, (key,))
    marked = [span.key for span in message.spans() if isinstance(span, KeyName)]
    assert marked == [key, *other_keys]
    assert typed in str(message)


def test_a_plausible_size_with_three_zeros_is_read_with_a_warning():
    with pytest.warns(PSpowerWarning, match="if the point is decimal. It was read as 900.$"):
        assert parse_number("sample_size", "900.000", PARAMETERS["sample_size"].rule) == 900
