"""The record of a data file that was read, which a plan saves to identify the file."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class DataFile:
    """The name and fingerprint of a data file, or of a folder of Parquet files.

    Attributes:
        role: "data" for the main table, "join" for a table joined to it, or "catalog" for a SAS
            catalog of labels.
        name: The name of the file or folder, without its path.
        sha256: The fingerprint: a SHA-256 digest of the contents, in hexadecimal.
        parts: The fingerprint of each file in a folder, by its path there. Empty for a file.
    """

    role: str
    name: str
    sha256: str
    parts: dict[str, str] = field(default_factory=dict)
