"""The fixture by which a test of a pilot runs once for each format of file."""

import pyreadstat
import pytest

WRITERS = {
    "csv": lambda data, path: data.to_csv(path, index=False),
    "xlsx": lambda data, path: data.to_excel(path, index=False),
    "xpt": lambda data, path: pyreadstat.write_xport(data, str(path)),
    "dta": lambda data, path: pyreadstat.write_dta(data, str(path)),
}


@pytest.fixture(params=WRITERS)
def save(request, tmp_path):
    """Return a function that saves a data frame and returns its path, once for each format."""

    def write(data):
        path = tmp_path / f"p.{request.param}"
        WRITERS[request.param](data, path)
        return path

    return write
