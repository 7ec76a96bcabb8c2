"""A message that applies to some of the scenarios in a grid.

The solver works on a whole grid at once, and never raises. It reports why a scenario has no answer
(a refusal), or why its answer is doubtful (a caution), as a message with a mask.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from pspower.core import Mask
from pspower.messages.message import Message

# One truth value, or an array of them that broadcasts over a grid of scenarios.
MaskOrBool: TypeAlias = bool | np.bool_ | Mask

# The codes of the cautions that say that the published Beta approximation may have failed.
APPROXIMATION_DOUBTS = ("extreme-scores", "below-trial")


class Finding(NamedTuple):
    """A refusal or a caution, and the scenarios that it applies to.

    Attributes
    ----------
    mask
        True for each scenario that the message applies to.
    message
        What to say. Its text starts in lower case, because it follows the values of its keys, as
        in "With phi = 0.7: overlap is very poor".
    is_of_outcome
        True if it concerns one outcome, and False if it concerns the design that all share.
    """

    mask: MaskOrBool
    message: Message
    is_of_outcome: bool = False

    @property
    def code(self) -> str:
        """The code of its message."""
        return self.message.code

    def only_where(self, mask: MaskOrBool) -> "Finding":
        """Return this finding, restricted to the scenarios in which `mask` is true."""
        return self._replace(mask=np.logical_and(self.mask, mask))


def applicable(*findings: Finding) -> tuple[Finding, ...]:
    """Return the findings that apply to at least one scenario."""
    return tuple(finding for finding in findings if is_true_anywhere(finding.mask))


def is_true_anywhere(mask: MaskOrBool) -> bool:
    """Return `np.any(mask)`. For one scenario this is many times quicker."""
    return bool(mask.any() if isinstance(mask, np.ndarray) else mask)
