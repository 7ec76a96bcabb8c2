"""What a study remembers of the files that it was read from, besides the values that they state."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pspower.messages.message import Message


@dataclass(frozen=True)
class Origin:
    """The folder and the files that a study came from.

    Attributes
    ----------
    folder
        The folder from which its relative paths start.
    files
        The files that it was read from; none if it was given as a dictionary.
    """

    folder: Path = Path()
    files: tuple[Path, ...] = field(default=(), compare=False)


class CountsNotes(NamedTuple):
    """What was learned in reading a study's table of counts. A saved plan keeps none of it.

    `row_names` says where each row is in the user's own table, as in "row 7".
    """

    row_names: Sequence[str] = ()
    warnings: Sequence[Message] = ()

    def row_name(self, number: int) -> str:
        """Return where the comparison with this number, counting from 1, is in that table."""
        return self.row_names[number - 1] if self.row_names else f"comparison {number}"
