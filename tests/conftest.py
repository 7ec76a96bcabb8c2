"""The fixtures and settings that the whole suite shares.

`make quick` leaves out the tests that are marked `slow`. A test that starts another program gets
that mark here, because it `needs` the program or uses one of `_SLOW_FIXTURES`. Mark by hand any
other that takes more than a second or two over all its cases, unless it is all that tests its part.
"""

import os
import shutil

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")

_SLOW_FIXTURES = {"r_session", "live_r", "browser"}


@pytest.hookimpl(tryfirst=True)  # before the option -m selects tests by their marks
def pytest_collection_modifyitems(items):
    for item in items:
        programs = [mark.args[0] for mark in item.iter_markers("needs")]
        starts_a_program = programs or _SLOW_FIXTURES.intersection(item.fixturenames)
        if starts_a_program:
            item.add_marker(pytest.mark.slow)
        for program in programs:
            if not shutil.which(program):
                item.add_marker(pytest.mark.skip(reason=f"{program} is not installed"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def r_session():
    """Real R, which need not have PSpower."""
    from pspower.r_compat.session import RSession

    with RSession("stats", "3.0") as session:
        if not (found := session.diagnose()):
            required = os.environ.get("CI") or os.environ.get("PSPOWER_REQUIRE_R") == "1"
            (pytest.fail if required else pytest.skip)(found.problem)
        yield session


@pytest.fixture(scope="session")
def live_r():
    """R with PSpower."""
    from pspower.r_compat.session import shared_session

    if not (found := shared_session().diagnose()):
        (pytest.fail if os.environ.get("PSPOWER_REQUIRE_R") == "1" else pytest.skip)(found.problem)
    return shared_session()
