"""The errors that a call to R can raise."""

from pspower.errors import PSpowerError


class RError(PSpowerError):
    """R refused a call, crashed, or did not answer in time."""


class RUnavailableError(RError):
    """R, rpy2 or PSpower is missing or has the wrong version. The message gives the remedy."""


class RRefusal(RError):
    """R raised an error of its own, and is still running."""
