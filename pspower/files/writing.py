"""Write files so that nothing is lost: all of them or none, and never over an input.

Each output is first staged: it is written under a temporary name beside its target, and any file
that it will replace is copied to a backup. Only when all are staged are they renamed into place.
If anything fails, the backups are put back.
"""

import contextlib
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
class _PendingOutput:
    """One output on its way into place.

    Attributes:
        path: The path as the user gave it, for messages.
        target: The file to be written, once any symbolic links are followed.
        staged: The temporary file that takes the new contents.
        backup: A copy of the file that is being replaced, or None if there is none.
        keeps_backup: Whether the backup is left for the user after a successful write.
        is_staged: Whether the temporary file has been written in full.
    """

    path: Path
    target: Path
    staged: Path
    backup: Path | None = None
    keeps_backup: bool = False
    is_staged: bool = False

    @property
    def is_in_place(self) -> bool:
        """Whether the staged file has been renamed to the target.

        The disk is asked, since Ctrl-C can come between a rename and any note of it.
        """
        return self.is_staged and not self.staged.exists()


def write_files(
    contents: Mapping[Path, bytes],
    *,
    inputs: Iterable[Path],
    new_folders: Collection[Path] = (),
    keep: Collection[Path] = (),
) -> None:
    """Write all of the files, or raise an error and leave everything as it was.

    Args:
        contents: The bytes to write at each path.
        inputs: Every file that this run reads. None of them may be replaced.
        new_folders: The folders that may be created. Any other missing folder is an error, since
            its name is likely mistyped.
        keep: The paths at which an existing file is first saved under another name, with a
            warning. A Word file that somebody wrote or edited is always saved in this way.

    Raises:
        InputError: An output would replace an input or another output.
        OutputError: A file could not be written.
    """
    refuse_overwriting(contents, inputs)
    folders_to_create = [folder for folder in new_folders if not os.path.lexists(folder)]
    outputs: list[_PendingOutput] = []
    path = Path()  # the output being worked on, which an error message names
    try:
        for path, data in contents.items():
            if path.parent in folders_to_create:
                path.parent.mkdir(exist_ok=True)
            target = Path(os.path.realpath(path))  # write through a link rather than replace it
            output = _PendingOutput(path, target, staged=_temporary_path(target))
            outputs.append(output)
            _stage(output, data, keep=path in keep)
        for output in outputs:
            path = output.path
            os.replace(output.staged, output.target)
    except BaseException as error:  # Ctrl-C too
        undo_failures = _undo(outputs, folders_to_create)
        if isinstance(error, OSError):
            raise OutputError(" ".join([_explain_failure(path, error), *undo_failures])) from error
        raise

    # Tidy up before any warning, because the caller may have made warnings into errors.
    for output in outputs:
        if not output.keeps_backup:
            _remove_if_possible(output.backup)
    for output in outputs:
        if output.keeps_backup:
            warnings.warn(
                f"{output.path} was not pspower's own unchanged output, so it was first kept as "
                f"{output.backup}.",
                PSpowerWarning,
                stacklevel=2,
            )


def _stage(output: _PendingOutput, data: bytes, *, keep: bool) -> None:
    """Back up any file at the target, and write `data` to the output's temporary file."""
    if os.path.lexists(output.target):
        _back_up(output, keep=keep)
    with output.staged.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if output.backup:
        shutil.copymode(output.target, output.staged)
    output.is_staged = True


def _back_up(output: _PendingOutput, *, keep: bool) -> None:
    """Copy the existing target, and note in `output` where the copy is and whether it stays."""
    target = output.target
    if not target.is_file():
        raise OutputError(f"Cannot write {output.path}: it is a folder or a device, not a file.")
    if not os.access(target, os.W_OK):
        raise OutputError(f"Cannot write {output.path}: it is read-only.")
    is_word_file = ".docx" in (output.path.suffix.lower(), target.suffix.lower())
    holds_somebodys_work = is_word_file and not is_sealed(target.read_bytes())
    output.keeps_backup = (keep or holds_somebodys_work) and target.stat().st_size > 0
    output.backup = _kept_path(target) if output.keeps_backup else _temporary_path(target)
    shutil.copy2(target, output.backup)


def _undo(outputs: list[_PendingOutput], created_folders: list[Path]) -> list[str]:
    """Put every file back as it was, and return a sentence for each that could not be."""
    failures = []
    for output in reversed(outputs):
        try:
            if output.is_in_place and output.backup:
                os.replace(output.backup, output.target)
            elif output.is_in_place:
                output.target.unlink()
        except OSError:
            where = f": the earlier file is {output.backup}" if output.backup else ""
            failures.append(f"{output.path} was written, and that could not be undone{where}.")
        else:
            _remove_if_possible(output.backup)
        _remove_if_possible(output.staged)
    for folder in created_folders:
        with contextlib.suppress(OSError):
            folder.rmdir()
    return failures


def _explain_failure(path: Path, error: OSError) -> str:
    """Return the message for a failure to write `path`, with a remedy where one is likely."""
    if isinstance(error, FileNotFoundError):
        return f"Cannot write {path}: the folder {path.parent} does not exist."
    reason = f"Cannot write {path}: {str(error.strerror or error).rstrip('.')}."
    if isinstance(error, PermissionError) and os.path.exists(path):
        program = "Word" if path.suffix.lower() == ".docx" else "the program that shows it"
        return f"{reason} If it is open, close it in {program} and try again."
    return reason


def _temporary_path(target: Path) -> Path:
    """Return a new hidden name in the target's folder, from where a rename is atomic."""
    return target.with_name(f".pspower-{secrets.token_hex(8)}.tmp")


def _kept_path(target: Path) -> Path:
    """Return the first free name for a lasting backup: protocol.kept-1.docx, then kept-2, ..."""
    number = 1
    while True:
        candidate = target.with_stem(f"{target.stem}.kept-{number}")
        if not os.path.lexists(candidate):
            return candidate
        number += 1


def _remove_if_possible(path: Path | None) -> None:
    if path:
        with contextlib.suppress(OSError):
            path.unlink()
