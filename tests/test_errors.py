"""An InputError holds messages, reads as plain words, and can be sent between processes."""

import pickle

import pytest

from pspower import load_study
from pspower.errors import InputError, NoAnswerError
from pspower.messages.message import Message, Severity, Words, error

NOT_A_NUMBER = error("not-a-number", "sd", "`sd` must be a number, got {got}.", got="'`r`'")
MISSING = Message("missing", Severity.ERROR, ("phi",), "`phi` is required.")


def test_messages_are_kept_and_read_as_plain_words():
    raised = InputError(NOT_A_NUMBER, MISSING)
    assert raised.messages == (NOT_A_NUMBER, MISSING)
    assert str(raised) == "sd must be a number, got '`r`'. phi is required."
    assert raised.args == (str(raised),)


@pytest.mark.parametrize(
    ("kind", "severity"), [(InputError, Severity.ERROR), (NoAnswerError, Severity.NO_ANSWER)]
)
def test_plain_text_is_one_message_with_no_marks(kind, severity):
    text = "No column `age` in {a, b} or <file>."
    raised = kind(text)
    (message,) = raised.messages
    assert (message.code, message.severity, message.keys) == ("invalid-input", severity, ())
    assert list(message.spans()) == [Words(text)]
    assert raised.args == (text,)


@pytest.mark.parametrize("args", [(), ("Plain {text}.",), (NOT_A_NUMBER, MISSING)])
def test_an_error_survives_pickling(args):
    raised = InputError(*args)
    copied = pickle.loads(pickle.dumps(raised))
    assert (str(copied), copied.args, copied.messages) == (
        str(raised),
        raised.args,
        raised.messages,
    )


def test_a_subclass_keeps_its_own_arguments():
    with pytest.raises(InputError) as caught:
        load_study({"design": {"phi": 2}})
    copied = pickle.loads(pickle.dumps(caught.value))
    assert copied.problems == caught.value.problems
    assert str(copied) == str(caught.value)
    assert copied.messages == caught.value.messages
