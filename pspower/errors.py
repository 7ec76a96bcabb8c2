"""The exceptions that pspower raises on purpose, and its one class of warning."""

from functools import cached_property
from typing import ClassVar

from pspower.messages.message import Message, Severity


class PSpowerError(Exception):
    """Base of every error that pspower raises on purpose."""


class InputError(PSpowerError, ValueError):
    """A value, a combination of values or a file cannot be used.

    Raise it with plain text, or with one or more `Message`s. Either way, ``str(error)`` and
    ``error.args[0]`` are its plain words, and `messages` holds it as a tuple of `Message`s.

    Examples
    --------
    >>> from pspower.messages.message import error
    >>> problem = InputError(error("missing", "sd", "`sd` is required."))
    >>> str(problem), problem.messages[0].keys
    ('sd is required.', ('sd',))
    """

    _severity: ClassVar[Severity] = Severity.ERROR

    def __init__(self, *args: object) -> None:
        if not any(isinstance(arg, Message) for arg in args):
            # Plain text, or a subclass's own arguments, which unpickling passes back to it.
            super().__init__(*args)
            return
        self.messages = tuple(self._as_message(arg) for arg in args)
        super().__init__(" ".join(str(message) for message in self.messages))

    @cached_property
    def messages(self) -> tuple[Message, ...]:
        """The messages that it was raised with, or else its plain text as a single message."""
        return (self._as_message(str(self)),)

    def _as_message(self, reason: object) -> Message:
        """Return a `Message`, or plain text, as a `Message`."""
        if isinstance(reason, Message):
            return reason
        # As a value, the text may hold braces and backticks without their being read as marks.
        return Message("invalid-input", self._severity, (), "{text}", {"text": str(reason)})


class NoAnswerError(InputError):
    """Each input is valid, but together they have no answer."""

    _severity = Severity.NO_ANSWER


class OutputError(PSpowerError):
    """A document could not be rendered or written."""


class PSpowerWarning(UserWarning):
    """A result was computed, but should be read with care."""
