"""Keep a run's outputs from replacing its inputs, or one another."""

import os
from collections.abc import Hashable, Iterable
from pathlib import Path

from pspower.errors import InputError


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise InputError if an output is an input, or if outputs of two formats are one file.

    Files are compared by identity and not by name, so a link to an input, or another spelling of
    its path, is refused too.
    """
    input_by_identity = {_file_identity(path): path for path in inputs}
    output_by_identity: dict[Hashable, Path] = {}
    for output in dict.fromkeys(outputs):
        identity = _file_identity(output)
        if identity in input_by_identity:
            same_input = input_by_identity[identity]
            alias = "" if same_input.name == output.name else f" ({same_input})"
            raise InputError(
                f"{output} is also an input{alias}, and would be lost. Choose another name."
            )
        # Two names with one ending get the same contents, so nothing is lost if they are one file.
        same_output = output_by_identity.setdefault(identity, output)
        if same_output.suffix.lower() != output.suffix.lower():
            raise InputError(f"{same_output} and {output} are the same file. Choose another name.")


def _file_identity(path: Path) -> Hashable:
    """Return a key that is equal for all the names of one file.

    The key is the device and the inode number. The full path stands in where the file does not
    exist yet, or where the file system has no inode numbers.
    """
    try:
        full_path = os.path.realpath(path)
    except ValueError:  # no file can have this name
        return path
    try:
        status = os.stat(full_path)
    except OSError:
        return os.path.normcase(full_path)
    if not status.st_ino:
        return os.path.normcase(full_path)
    return status.st_dev, status.st_ino
