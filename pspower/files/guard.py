"""Keep a run's outputs from replacing its inputs."""

import os
from collections.abc import Iterable
from pathlib import Path

from pspower.errors import InputError


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Files are told apart by identity, so no link or other spelling of a name gets past this."""
    read = {_identity(path): path for path in inputs}
    written: dict[object, Path] = {}
    for output in dict.fromkeys(outputs):
        identity = _identity(output)
        if identity in read:
            source = read[identity]
            alias = "" if source.name == output.name else f" ({source})"
            raise InputError(
                f"{output} is also an input{alias}, and would be lost. Choose another name."
            )
        twin = written.setdefault(identity, output)
        if twin.suffix.lower() != output.suffix.lower():
            raise InputError(f"{twin} and {output} are the same file. Choose another name.")


def _identity(path: Path) -> object:
    """The device and file number; the full name where there is no such file or no such number."""
    try:
        name = os.path.realpath(path)
    except ValueError:  # no file can have this name
        return path
    try:
        status = os.stat(name)
    except OSError:
        return os.path.normcase(name)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(name)
