"""Write files so that a failure leaves every earlier file as it was."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path

from pspower.errors import OutputError


def write_files(contents: Mapping[Path, bytes], new_folders: Collection[Path] = ()) -> None:
    """Write all of them beside their places first, and only then move each into place.

    Of the folders, only `new_folders` are made: any other that is missing is likely a typing error.
    """
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, data in contents.items():
            if path.parent in new_folders:
                path.parent.mkdir(exist_ok=True)
            target = path.resolve()  # write through a link rather than replace it
            if target.exists() and not target.is_file():
                raise OutputError(f"Cannot write {path}: it is a folder or a device, not a file.")
            if target.exists() and not os.access(target, os.W_OK):
                raise OutputError(f"Cannot write {path}: it is read-only.")
            temporary = target.with_name(f".pspower-{secrets.token_hex(8)}.tmp")
            with temporary.open("xb") as file:
                staged[temporary] = target
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
        for temporary, path in staged.items():
            temporary.replace(path)
    except FileNotFoundError:
        raise OutputError(
            f"Cannot write {path}: the folder {path.parent} does not exist."
        ) from None
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        for temporary in staged:
            with contextlib.suppress(OSError):
                temporary.unlink(missing_ok=True)
