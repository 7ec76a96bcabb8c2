"""What all commands share: an example in the help, and one message for bad input."""

import pytest
from support import cli

from pspower.cli import _COMMANDS

PS = "ps --effect-size 0.2 --r 0.5 --phi 0.9 --power 0.8"


@pytest.mark.parametrize("name", _COMMANDS)
def test_each_help_has_an_example(name):
    assert f"pspower {name}" in cli(f"{name} --help").stdout.partition("Example")[2]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (PS.replace("0.9", "0,9"), "decimal comma"),
        (PS.replace("0.9", "nan"), "phi must be"),
        (PS.replace("0.8", "80"), "write 0.80"),
        (PS.replace("0.9", "0.05"), "overflows"),
        (PS.replace("--power 0.8", "--sample-size 1,000"), "thousands"),
        ("report missing.toml", "Cannot read missing.toml"),
        ("report --example rch", "Did you mean rhc"),
        ("report --example rhc -o section.txt", "Cannot tell the format"),
        ("report --example fixed-size --strict", "source"),
        ("simulate --example rhc --replicates 3", "replicates must be"),
        ("parity -o validation.json", "End the name"),
        ("init study.txt", ".toml"),
    ],
)
def test_bad_input_exits_2_with_one_message(folder, command, message):
    result = cli(command)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert list(folder.iterdir()) == []
