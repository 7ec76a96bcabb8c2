"""The record of a file that was read, as a plan saves it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class DataFile:
    """`role` is data, join or catalog. A folder's `parts` have fingerprints of their own."""

    role: str
    name: str
    sha256: str
    parts: dict[str, str] = field(default_factory=dict)
