"""Read R's .rds and .RData files without R, which could run code while loading them."""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pspower.errors import InputError
from pspower.files.text import read_bytes

_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def read_r_file(path: Path, limit: int) -> Any:
    """The saved object, or for .RData a dictionary of them. `limit` is in bytes, unpacked."""
    import rdata

    data = read_bytes(path, limit)
    try:
        for mark, unpack in _COMPRESSIONS.items():
            if data.startswith(mark):
                data = unpack(io.BytesIO(data)).read(limit + 1)
        if len(data) > limit:
            raise InputError(f"{path} is too large: the limit is {limit // 2**20:,} MiB, unpacked.")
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
