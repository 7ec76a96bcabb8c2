"""Reading a file's bytes, within a limit."""

from pathlib import Path

import pytest

from pspower import InputError
from pspower.files.text import read_bytes


@pytest.fixture
def growing_file(tmp_path, monkeypatch):
    """Return a file of 10 bytes, to which 2,000 are added just after its size is asked for."""
    file = tmp_path / "study.toml"
    file.write_bytes(b"a" * 10)
    real_stat = Path.stat

    def stat_and_then_grow(path, **options):
        status = real_stat(path, **options)
        if path == file:
            file.write_bytes(b"a" * 10 + b"b" * 2000)
        return status

    monkeypatch.setattr(Path, "stat", stat_and_then_grow)
    return file


def test_a_file_that_grows_as_it_is_opened_is_read_to_its_end(growing_file):
    assert read_bytes(growing_file, limit=4096) == b"a" * 10 + b"b" * 2000


def test_a_file_that_grows_past_the_limit_is_refused(growing_file):
    with pytest.raises(InputError, match="too large"):
        read_bytes(growing_file, limit=1024)
