"""Write files so that nothing is lost: all of them or none, and never over an input."""

import contextlib
import itertools
import os
import secrets
import shutil
import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from pspower.errors import OutputError, PSpowerWarning
from pspower.files.guard import refuse_overwriting
from pspower.files.seal import is_sealed


@dataclass
class _Replacement:
    """One output on its way into place. `earlier` is a copy of the file that it replaces."""

    name: Path  # as the user gave it
    target: Path
    staged: Path
    earlier: Path | None = None
    is_kept: bool = False
    is_staged: bool = False

    @property
    def was_moved(self) -> bool:
        """Asked of the disk, since Ctrl-C can come between a rename and any note of it."""
        return self.is_staged and not self.staged.exists()


def write_files(
    contents: Mapping[Path, bytes],
    *,
    inputs: Iterable[Path],
    new_folders: Collection[Path] = (),
    keep: Collection[Path] = (),
) -> None:
    """Write all of them beside their places first, and only then move each into place.

    `inputs` are all the files of this run that are read. Of the folders, only `new_folders` are
    made: any other that is missing is likely a typing error. An earlier file is kept under another
    name if it is in `keep`, or is a Word file that somebody wrote or edited.
    """
    refuse_overwriting(contents, inputs)
    made = [folder for folder in new_folders if not os.path.lexists(folder)]
    replacements: list[_Replacement] = []
    path = Path()
    try:
        for path, data in contents.items():
            if path.parent in made:
                path.parent.mkdir(exist_ok=True)
            target = Path(os.path.realpath(path))  # write through a link rather than replace it
            replacements.append(_Replacement(path, target, _temporary(target)))
            _stage(replacements[-1], data, keep=path in keep)
        for item in replacements:
            path = item.name
            os.replace(item.staged, item.target)
    except BaseException as error:  # Ctrl-C too
        stranded = _undo(replacements, made)
        if isinstance(error, OSError):
            raise OutputError(" ".join([_explanation(path, error), *stranded])) from error
        raise
    for item in replacements:
        if not item.is_kept:
            _remove(item.earlier)
    for item in replacements:
        if item.is_kept:
            message = f"{item.name} was not pspower's own unchanged output, so it was first kept as"
            warnings.warn(f"{message} {item.earlier}.", PSpowerWarning, stacklevel=2)


def _stage(item: _Replacement, data: bytes, *, keep: bool) -> None:
    target = item.target
    if os.path.lexists(target):
        if not target.is_file():
            raise OutputError(f"Cannot write {item.name}: it is a folder or a device, not a file.")
        if not os.access(target, os.W_OK):
            raise OutputError(f"Cannot write {item.name}: it is read-only.")
        is_word = ".docx" in (item.name.suffix.lower(), target.suffix.lower())
        has_work = is_word and not is_sealed(target.read_bytes())
        item.is_kept = (keep or has_work) and target.stat().st_size > 0
        item.earlier = _unused_name(target) if item.is_kept else _temporary(target)
        shutil.copy2(target, item.earlier)
    with item.staged.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if item.earlier:
        shutil.copymode(target, item.staged)
    item.is_staged = True


def _undo(replacements: list[_Replacement], folders: list[Path]) -> list[str]:
    """Put every file back as it was. Returns a sentence for each that could not be."""
    stranded = []
    for item in reversed(replacements):
        try:
            if item.was_moved and item.earlier:
                os.replace(item.earlier, item.target)
            elif item.was_moved:
                item.target.unlink()
        except OSError:
            where = f": the earlier file is {item.earlier}" if item.earlier else ""
            stranded.append(f"{item.name} was written, and that could not be undone{where}.")
        else:
            _remove(item.earlier)
        _remove(item.staged)
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.rmdir()
    return stranded


def _explanation(path: Path, error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return f"Cannot write {path}: the folder {path.parent} does not exist."
    reason = f"Cannot write {path}: {str(error.strerror or error).rstrip('.')}."
    if isinstance(error, PermissionError) and os.path.exists(path):
        program = "Word" if path.suffix.lower() == ".docx" else "the program that shows it"
        return f"{reason} If it is open, close it in {program} and try again."
    return reason


def _temporary(target: Path) -> Path:
    return target.with_name(f".pspower-{secrets.token_hex(8)}.tmp")


def _unused_name(target: Path) -> Path:
    """protocol.kept-1.docx, or the next number that is free."""
    names = (target.with_stem(f"{target.stem}.kept-{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _remove(path: Path | None) -> None:
    if path:
        with contextlib.suppress(OSError):
            path.unlink()
