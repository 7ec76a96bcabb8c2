"""`pspower ps` and `pspower cox` print what the Python functions return."""

import csv
import io
import json

import pytest
from support import cli, ps

PS = "ps --effect-size 0.2 --r 0.5 --phi 0.9 --power 0.8"


def rows(command):
    """Return the rows that a command prints as JSON."""
    return json.loads(cli(f"{command} --format json").stdout)


def test_json_is_the_rows_of_the_frame():
    printed = rows(
        "ps --effect-size 0.2 --r 0.5 --phi 0.85,0.9,0.95 --estimand ATE,ato --power 80%"
    )
    assert printed == ps(phi=[0.85, 0.9, 0.95], estimand=["ATE", "ATO"]).to_frame().to_dict(
        "records"
    )


@pytest.mark.parametrize(
    ("command", "size"),
    [
        (PS + " --test two.sided", 1058),
        ("ps --effect-size -0.2 --r 0.5 --phi 0.9 --power 0.8 --test one-sided", 833),
        ("ps --difference 2 --sd 10 --r 50% --phi 0.9 --power 0.8", 1058),
        ("ps --risk-control 5% --risk-treated 0.10 --r 0.5 --phi 0.9 --power 0.8", 1163),
        (PS + " --estimand trimmed --trim 0.1,0.9", 1021),
        ("cox --hazard-ratio 0.75 --r 0.5 --d1 0.4 --phi 0.9 --power 0.8", 1088),
        ("cox --hazard-ratio 0.75 --r 0.5 --d1 0.4 --c-statistic 0.5 --power 0.8", 795),
    ],
)
def test_the_size_is_the_same_in_json_and_in_the_table(command, size):
    assert rows(command)[0]["sample_size"] == size
    assert str(size) in cli(command).stdout


def test_a_huge_size_is_intact_in_csv():
    text = cli(PS.replace("0.2", "0.0001") + " --format csv").stdout
    first_row = next(csv.DictReader(io.StringIO(text)))
    assert first_row["sample_size"] == str(ps(effect_size=0.0001).sample_size)


def test_warnings_go_to_standard_error():
    result = cli(PS.replace("0.9", "0.7") + " --format json")
    assert "very poor" in result.stderr
    assert len(json.loads(result.stdout)) == 1
