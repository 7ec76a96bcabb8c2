"""What a call or a study file states, in the one form that the rules take.

A call of `power_ps` or `power_cox` and a study file are the two *boundaries* at which a scenario is
stated. A *key* is the name of an input there. r is the treated share, and phi the overlap
coefficient.
"""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple, TypeAlias

from pspower.design.adjustments.interface import Adjustment
from pspower.design.keys import shared
from pspower.design.keys.parameter import KeyValues
from pspower.design.outcomes.outcome import Outcome
from pspower.design.tilting_functions import UserFunction
from pspower.messages.message import Message

Boundary: TypeAlias = Literal["file", "power_ps", "power_cox"]


_ARGUMENTS_NAMED_AS_IN_R = {"event_rate_treated": "d1", "event_rate_control": "d0"}


class StatedDesign(NamedTuple):
    """What a call or a study file says of the design, which all of its outcomes share.

    Attributes
    ----------
    boundary
        Where it was stated: in a study file, or in a call of the function with this name.
    values
        The values that were given on purpose. In a study file, one that is invalid is None.
    supplied
        Those of `r` and `phi` that need not be given, because a pilot, say, supplies them.
    adjustment
        The chosen adjustment, with no values. It is the default one if the choice is invalid.
    estimands
        Every estimand that is asked for, or else the default. It is empty if the choice is invalid.
    has_estimated_scores
        Whether any scenario takes credit for estimating the scores.
    has_databases
        Whether it is of several databases, whose sizes fix the total size.
    """

    boundary: Boundary
    values: KeyValues
    supplied: Collection[str]
    adjustment: Adjustment
    estimands: Sequence[str | UserFunction]
    has_estimated_scores: bool
    has_databases: bool = False

    @property
    def in_file(self) -> bool:
        """Whether it was stated in a study file."""
        return self.boundary == "file"

    @property
    def has_observed_scores(self) -> bool:
        """Whether the law of the scores comes from a table of them, or from a pilot's."""
        if self.in_file:
            return self.values.get("calibration") == "scores"
        return "score_distribution" in self.values

    @property
    def size_fixed_by(self) -> str | None:
        """What fixes the total size or a group's, as a message names it; None if nothing does."""
        for key in ("sample_size", *shared.GROUPS):
            if key in self.values:
                return f"`design.{key}`"
        return "[[databases]]" if self.has_databases else None


class StatedOutcome(NamedTuple):
    """What a call or a study file says of one outcome. Its keys are spelled as in a study file.

    Attributes
    ----------
    outcome
        The outcome of the chosen measure, with those of its values that are valid.
    measure
        The name of the chosen measure, or of the default one. It is None if the choice is invalid.
    keys
        The keys that were given on purpose.
    supplied
        The keys that will get their values from a pilot or from the databases.
    """

    outcome: Outcome
    measure: str | None
    keys: Collection[str]
    supplied: Collection[str] = ()


def open_group(keys: Collection[str]) -> str | None:
    """Return the key of the group that is solved for; None unless just one of the two is given."""
    left_out = [key for key in shared.GROUPS if key not in keys]
    return left_out[0] if len(left_out) == 1 else None


def takes_key(outcome: Outcome, key: str) -> bool:
    """Return whether the key is one that this outcome declares, or a shared one that it takes."""
    return key in outcome.parameters() or key in outcome.roles.shared


def without_tables(message: Message) -> Message:
    """Return a message as a call words it: `estimand` for `design.estimand`, and R's `d0`."""
    text = message.text.replace("`design.", "`")
    keys = message.keys
    for key, argument in _ARGUMENTS_NAMED_AS_IN_R.items():
        text = text.replace(f"`{key}`", f"`{argument}`")
        keys = tuple(argument if name == key else name for name in keys)
    return message._replace(text=text, keys=keys)
