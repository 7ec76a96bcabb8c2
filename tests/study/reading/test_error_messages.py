"""The `Message`s of an invalid study say which table and key they are about, and mark the keys."""

import pickle

import pytest
from support import BINARY, CONTINUOUS, SURVIVAL, study

from pspower import load_study
from pspower.messages.message import KeyName, Place
from pspower.study.loading import StudyError

DESIGN, OUTCOME = (Place("design"),), (Place("outcomes", 1),)


def refusal_of(source):
    with pytest.raises(StudyError) as caught:
        load_study(source)
    return caught.value


@pytest.mark.parametrize(
    ("source", "path", "code", "places", "keys"),
    [
        (study(design={"power": 80}), "design.power", "out-of-range", DESIGN, ("power",)),
        (study(design={"phi": "0,9"}), "design.phi", "decimal-comma", DESIGN, ("phi",)),
        (study(design={"trim": 0.1}), "design.trim", "needs-estimand", DESIGN, ("trim",)),
        (study(design={"alpha": 0.1}), "design.alpha", "unknown-key", DESIGN, ("alpha",)),
        (
            study(design={"sources": {"phii": "x"}}),
            "design.sources.phii",
            "unknown-source",
            DESIGN,
            ("sources.phii",),
        ),
        (study(BINARY | {"name": None}), "outcomes[1].name", "missing-key", OUTCOME, ("name",)),
        (
            study(SURVIVAL, design={"estimand": "ATM"}),
            "outcomes[1].type",
            "unsupported-estimand",
            OUTCOME,
            ("type", "estimand"),
        ),
        (study() | {"outcomes": [3]}, "outcomes[1]", "not-a-table", OUTCOME, ()),
        (
            study(sensitivity={"phi": [0.9, 90]}),
            "sensitivity.phi[2]",
            "out-of-range",
            (Place("sensitivity"),),
            ("phi",),
        ),
        (study() | {"format": "one"}, "format", "unknown-format", (), ("format",)),
    ],
)
def test_an_error_has_its_code_its_table_and_its_key(source, path, code, places, keys):
    refusal = refusal_of(source)
    (message,) = refusal.messages
    assert (message.code, message.places, message.keys) == (code, places, keys)
    assert refusal.problems == [(path, message.words)]


def test_keys_are_marked_and_what_a_user_typed_is_not():
    typed = "`phi` {x} <Leave it out>"
    (message,) = refusal_of(study(CONTINUOUS | {"role": typed})).messages
    assert [span for span in message.spans() if isinstance(span, KeyName)] == [("role", None)]
    assert typed in message.words


def test_the_messages_survive_pickling():
    refusal = refusal_of(study(design={"power": 80, "trim": 0.1}))
    assert pickle.loads(pickle.dumps(refusal)).messages == refusal.messages


def test_a_path_with_a_plain_text_makes_an_error_too():
    refusal = StudyError("The form", [("binary.sd", "Not {this}.")])
    assert refusal.problems == [("binary.sd", "Not {this}.")]
    assert str(refusal) == "The form has 1 error:\n  binary.sd: Not {this}."
