"""Whose method each part of a calculation is.

A section must say when it goes beyond the published papers, and an R call may be printed only for
what R's PSpower computes. So every formula, adjustment, law of the scores and hypothesis states its
provenance. There is no default: a new one that states none cannot be instantiated.
"""

from enum import Enum, auto


class Provenance(Enum):
    """The source of a method: the published paper, or an extension of it."""

    # Liu, Yang and Li (arXiv:2501.11181) or Yang, Liu and Li (arXiv:2605.10088), as in PSpower.
    PUBLISHED = auto()
    # Our own extension, which docs/methods.md derives. It has not been peer reviewed.
    EXTENSION = auto()
    # A grid in which an option, such as `calibration`, makes some scenarios one and some the other.
    MIXED = auto()

    @classmethod
    def published_if(cls, is_published: bool) -> "Provenance":
        """Return PUBLISHED if the condition holds, and EXTENSION if it does not."""
        return cls.PUBLISHED if is_published else cls.EXTENSION
