"""Convert the whole of an R file (.rds or .RData) to Python objects.

R itself is not used, because it could run code while loading a file. To take single objects from a
file, with their attributes, see `r_objects`.
"""

import warnings
from pathlib import Path
from typing import Any

from pspower.errors import InputError
from pspower.files.compression import decompress
from pspower.files.text import read_bytes


def read_r_file(path: Path, limit: int) -> Any:
    """Return the object in an .rds file, or a dictionary of those in an .RData file by name.

    Objects have the types that the rdata library converts them to. `limit` is the largest size
    allowed, in bytes, both before and after unpacking.
    """
    import rdata  # slow to load

    data = read_bytes(path, limit)
    try:
        data = decompress(data, str(path), limit)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # rdata warns of classes that it has no constructor for
            parsed = rdata.parser.parse_data(data, extension=path.suffix)
            return rdata.conversion.convert(parsed, default_encoding="utf-8")
    except InputError:
        raise
    except Exception as error:  # the parser has no common base class for its errors
        raise InputError(
            f"Cannot read {path} as a file saved from R: it is damaged, of another kind, or holds "
            f"something other than data ({type(error).__name__})."
        ) from error
