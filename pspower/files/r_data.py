"""Read R's .rds and .RData files without R, which could run code while loading them."""

import warnings
from pathlib import Path
from typing import Any

from pspower.errors import InputError
from pspower.files.packed import unpacked
from pspower.files.text import read_bytes


def read_r_file(path: Path, limit: int) -> Any:
    """The saved object, or for .RData a dictionary of them. `limit` is in bytes, unpacked."""
    import rdata

    data = read_bytes(path, limit)
    try:
        data = unpacked(data, str(path), limit)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about classes that it has no constructor for
            parsed = rdata.parser.parse_data(data, extension=path.suffix)
            return rdata.conversion.convert(parsed, default_encoding="utf-8")
    except InputError:
        raise
    except Exception as error:  # the parser has no common base class for its errors
        raise InputError(
            f"Cannot read {path} as a file saved from R: it is damaged, of another kind, or holds "
            f"something other than data ({type(error).__name__})."
        ) from error
