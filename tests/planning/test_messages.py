"""A plan's warnings and errors are messages, whose keys and tables the page need not guess."""

import pickle

import pytest
from support import BINARY, CONTINUOUS, HOSTILE, SURVIVAL, quietly, study

from pspower import InputError, NoAnswerError, plan_study, simulate_study
from pspower.messages.message import KeyName, Place

UNCHECKED = {"check": False}


def named_keys(message):
    return [span.key for span in message.spans() if isinstance(span, KeyName)]


def test_each_warning_remembers_its_message():
    plan = plan_study(study(CONTINUOUS, BINARY, design=UNCHECKED | {"phi": 0.7, "terms": 1000}))
    messages = {line.message.code: line.message for line in plan.warnings}
    assert [str(line.message) for line in plan.warnings] == list(plan.warnings)
    assert messages.keys() >= {"few-per-term", "extreme-scores", "multiplicity", "missing-source"}
    assert "phi = 0.7" in messages["extreme-scores"].context
    assert named_keys(messages["multiplicity"]) == ["design.comparisons", "role"]
    assert "design.sources.phi" in named_keys(messages["missing-source"])
    assert pickle.loads(pickle.dumps(plan)).warnings[0].message == plan.warnings[0].message


def test_a_simulations_warnings_remember_theirs():
    source = study(CONTINUOUS, design={"terms": 10, "sample_size": 100})
    simulation = quietly(simulate_study, source, replicates=20)
    assert "few-per-term" in [line.message.code for line in simulation.warnings]


def test_a_refusal_says_which_outcome_and_which_values():
    with pytest.raises(NoAnswerError) as refused:
        plan_study(study(CONTINUOUS, SURVIVAL, design={"phi": 0.7}))
    (message,) = refused.value.messages
    assert message.places == (Place("outcomes", 2),)
    assert message.context.startswith("No answer with ")


def test_a_refusal_in_a_database_names_the_database_first():
    groups = {"n_treated": 300, "n_control": 900}
    databases = [groups | {"name": "A"}, groups | {"name": "B", "phi": 0.6}]
    with pytest.raises(NoAnswerError) as refused:
        plan_study(study(SURVIVAL, design={"r": None}, databases=databases))
    assert refused.value.messages[0].places == (Place("databases", 2), Place("outcomes", 1))


@pytest.mark.parametrize("name", [HOSTILE, "`phi` {r} <Leave it out>"])
def test_what_a_user_typed_is_never_taken_for_a_mark(name):
    with pytest.raises(InputError) as refused:
        simulate_study(study(), outcome=name)
    assert named_keys(refused.value.messages[0]) == []
    assert repr(name)[:20] in str(refused.value)
