"""An option's value may be a list with commas, or a range."""

import json

import pytest
from support import cli, ps

# Each of these is the start of a command, to which a test adds the rest.
PS = "ps --effect-size 0.2 --power 0.8"
PS_WITH_SIZE = "ps --effect-size 0.2 --r 0.5 --phi 0.9 --sample-size"
PS_WITH_SD = "ps --difference 200 --r 0.5 --phi 0.9 --power 0.8 --sd"


def column(command, name):
    """Return one column of the rows that a command prints as JSON."""
    return [row[name] for row in json.loads(cli(f"{command} --format json").stdout)]


def test_two_values_that_may_be_one_number_are_questioned():
    assert "For one number, write 1500 or 1.5." in cli(f"{PS_WITH_SD} 1,500").stderr


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("0.8:0.95:0.05", [0.8, 0.85, 0.9, 0.95]),  # in floats, 0.15 / 0.05 is below 3
        ("80%:95%:5%", [0.8, 0.85, 0.9, 0.95]),
        ("0.95:0.8:-0.05", [0.95, 0.9, 0.85, 0.8]),
        (".95:.85:.05", [0.95, 0.9, 0.85]),
        ("0.8:0.95:0.1,1", [0.8, 0.9, 1]),
    ],
)
def test_a_range_is_its_values(typed, values):
    assert column(f"{PS} --r 0.5 --phi {typed}", "phi") == values
    sizes = column(f"{PS} --r 0.5 --phi {typed}", "sample_size")
    assert sizes == ps(phi=values).sample_size.tolist()


def test_sizes_may_be_a_range_or_have_a_decimal_point():
    sizes = column(f"{PS_WITH_SIZE} 500:1500:500,2000.0,3e3", "sample_size")
    assert sizes == [500, 1000, 1500, 2000, 3000]
