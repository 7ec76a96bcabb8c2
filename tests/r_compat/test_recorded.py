"""Conformance with R's recorded answers. These need no R."""

import inspect
from dataclasses import replace

import pytest
from support import cli, text_of

import pspower
from pspower.design.estimands import ESTIMANDS
from pspower.r_compat import parity, parity_run
from pspower.r_compat.designs import all_designs, changed
from pspower.r_compat.judge import judge_call
from pspower.r_compat.recording import Recording, shipped
from pspower.r_compat.register import REGISTER

ANSWERS = shipped().answers


@pytest.fixture(scope="module")
def result():
    return parity()


def answer_to(design):
    return next(answer for answer in ANSWERS if answer.design[1:] == design[1:])


def verdicts(answer):
    return [verdict.verdict for verdict in parity_run.verdicts_of(answer)]


def test_the_recording_is_of_these_designs_and_stamped():
    assert [answer.design for answer in ANSWERS] == all_designs()
    assert (shipped().stamp["r_version"], shipped().stamp["pspower_version"]) == ("4.2.2", "2.0.0")


@pytest.mark.parametrize("function", [pspower.power_ps, pspower.power_cox, pspower.overlap_coef])
def test_the_seeded_designs_use_every_argument_of_rs(function):
    seeded = [answer.design for answer in ANSWERS if answer.design.group == "seeded"]
    used = {
        name
        for design in seeded
        if design.function == function.__name__
        for name in design.arguments
    }
    parameters = inspect.signature(function).parameters.values()
    assert used == {p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD}
    assert len(seeded) >= 2000


def test_no_difference_is_unexplained(result):
    assert result, repr(result)
    assert result.counts["agree"] > 10 * result.counts["known"]


@pytest.mark.parametrize("entry", REGISTER, ids=lambda entry: entry.code)
def test_each_known_difference_shows_in_its_example_and_mpmath_sides_with_us(entry):
    assert entry.code in [
        verdict.code for verdict in parity_run.verdicts_of(answer_to(entry.example))
    ]
    example = parity_run._example(entry, shipped())
    assert example["r"] != example["python"]
    for ours, independent in zip(example["python"], example["referee"], strict=True):
        assert ours is None if independent is None else ours - 1 < max(independent, 2) <= ours


@pytest.mark.parametrize("estimand", ["ATE", "ATT", "ATO"])
def test_a_planted_error_in_our_variance_is_caught(monkeypatch, estimand):
    """It must not pass as R's own error either, where R is known to be off."""
    right = ESTIMANDS[estimand]

    def wrong(law):
        terms = right.terms(law)
        return terms._replace(b1=terms.b1 * 1.0005, b0=terms.b0 * 1.0005)

    monkeypatch.setitem(ESTIMANDS, estimand, replace(right, shortcut=wrong))
    chosen = [
        a
        for a in ANSWERS
        if a.design.function == "power_ps" and a.design.arguments.get("estimand") == estimand
    ]
    found = [verdict for answer in chosen[:80] if answer.columns for verdict in verdicts(answer)]
    assert found.count("unexplained") > 20
    assert "known" not in found


def test_a_planted_error_in_a_design_effect_exceeds_rs_monte_carlo_error(monkeypatch):
    answer = next(
        a
        for a in ANSWERS
        if a.design.function == "power_cox"
        and a.design.arguments.get("estimand") == "ATO"
        and "power" in a.design.arguments
    )
    assert set(verdicts(answer)) == {"agree"}
    right = ESTIMANDS["ATO"]
    wrong = replace(right, beta_effects=lambda *a: tuple(1.02 * k for k in right.beta_effects(*a)))
    monkeypatch.setitem(ESTIMANDS, "ATO", wrong)
    assert set(verdicts(answer)) == {"unexplained"}


@pytest.mark.parametrize(
    "tamper",
    [
        lambda columns: {name: values[::-1] for name, values in columns.items()},
        lambda columns: dict(reversed(columns.items())),
        lambda columns: columns | {"rho2": [0.01] * 6},
        lambda columns: {name: values[:-1] for name, values in columns.items()},
        lambda columns: (
            columns
            | {
                "sample_size": [size + 1 for size in columns["sample_size"]][:1]
                + columns["sample_size"][1:]
            }
        ),
    ],
    ids=["row order", "columns", "default", "row count", "one more"],
)
def test_another_layout_or_size_is_unexplained(tamper):
    answer = answer_to(changed("power_ps", r=[0.3, 0.5, 0.7], estimand=["ATE", "ATO"]))
    assert set(verdicts(answer)) == {"agree"}
    assert "unexplained" in verdicts(answer._replace(columns=tamper(answer.columns)))


def test_a_refusal_on_one_side_is_unexplained():
    base = answer_to(changed("power_ps"))
    assert verdicts(base._replace(columns=None, error="no")) == ["unexplained"]
    assert (
        judge_call("power_ps", base.design.arguments | {"r": 2}, base.columns, "")[0].verdict
        == "unexplained"
    )


def test_the_validation_document_says_that_r_was_not_run(result, folder):
    result.write("v.pdf", "v.html")
    for name in ("pdf", "html"):
        text = text_of((folder / f"v.{name}").read_bytes(), name)
        assert all(
            part in text for part in ("Passed.", "R was not run", "4.2.2", "54,961", "225,632.12")
        )


def test_the_command_fails_on_an_unexplained_difference(monkeypatch, folder):
    examples = [answer_to(entry.example) for entry in REGISTER]
    wrong = answer_to(changed("power_ps"))._replace(columns=None, error="planted")
    monkeypatch.setattr(
        parity_run, "shipped", lambda: Recording(shipped().stamp, [*examples, wrong])
    )
    done = cli("parity -o v.html")
    assert done.exit_code == 1
    assert "planted" in done.stdout
    assert "Failed." in text_of((folder / "v.html").read_bytes())
