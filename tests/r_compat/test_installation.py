"""Test how R is found, and rpy2 chosen for it. A fake R is a script that prints a version."""

import contextlib
import os
import shutil
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest
from support import ROOT, cli, needs

from pspower import r_compat
from pspower.r_compat import diagnosis, installation
from pspower.r_compat.session import RSession

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins for R are shell scripts")


def write_script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def install_fake_r(home, version):
    """Put a fake R of this version in a home folder, and return the folder as text."""
    write_script(home / "bin" / "R", f"echo 'R version {version} (2026-04-24 ucrt)' >&2")
    return str(home)


@pytest.fixture
def no_r(monkeypatch, tmp_path):
    """Hide the real R, and return an empty folder whose bin/ is the whole of PATH."""
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setattr(installation, "_MACOS_HOME", str(tmp_path / "framework"))
    return tmp_path


def fake_windows_registry(monkeypatch, homes):
    """Fake a registry in which R is installed for the whole machine; `homes` is by version."""
    keys = {("machine", rf"Software\R-core\R\{version}"): home for version, home in homes.items()}

    def open_key(hive, path):
        if (hive, path) not in [*keys, ("machine", r"Software\R-core\R")]:
            raise FileNotFoundError(path)
        return contextlib.nullcontext((hive, path))

    def query_value(key, name):
        if key not in keys or name != "InstallPath":
            raise FileNotFoundError(name)
        return keys[key], 1

    registry = SimpleNamespace(
        HKEY_CURRENT_USER="user",
        HKEY_LOCAL_MACHINE="machine",
        OpenKey=open_key,
        QueryInfoKey=lambda key: (len(homes), 0, 0),
        EnumKey=lambda key, index: list(homes)[index],
        QueryValueEx=query_value,
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)


def test_missing_r(no_r):
    done = cli("doctor")
    assert done.exit_code == 1
    assert "R was not found" in done.stdout


@pytest.mark.parametrize(
    ("platform", "remedy"), [("win32", "Windows"), ("darwin", "macOS"), ("linux", "apt-get")]
)
def test_the_remedy_is_the_platforms_own(no_r, monkeypatch, platform, remedy):
    monkeypatch.setattr(diagnosis, "sys", SimpleNamespace(platform=platform))
    problem = r_compat.doctor().problem
    assert [word for word in ("Windows", "macOS", "apt-get") if word in problem] == [remedy]


def test_a_wrong_r_home_is_named(no_r, monkeypatch):
    install_fake_r(no_r, "4.4.1")
    monkeypatch.setenv("R_HOME", str(no_r / "gone"))
    assert f"R_HOME, which is {no_r / 'gone'}" in r_compat.doctor().problem


def test_the_newest_r_in_the_registry_that_still_exists_is_found(no_r, monkeypatch):
    homes = {
        version: install_fake_r(no_r / f"R {version}", version) for version in ("4.9.0", "4.10.1")
    }
    fake_windows_registry(monkeypatch, homes | {"5.0.0": str(no_r / "removed")})
    assert installation.find_r() == ("4.10.1", homes["4.10.1"])
    install_fake_r(no_r, "4.2.0")
    assert installation.find_r() == ("4.2.0", None)  # PATH comes first


def test_the_framework_of_macos_is_found(no_r):
    home = install_fake_r(no_r / "framework", "4.5.1")
    assert installation.find_r() == ("4.5.1", home)


def test_real_r_starts_from_the_registry_alone(r_session, monkeypatch, tmp_path):
    (home,) = r_session.call("R.home", {}, package="base")
    # Link every program except R into one folder, which becomes the whole of PATH.
    for folder in filter(os.path.isdir, os.get_exec_path()):
        for name in os.listdir(folder):
            if name not in ("R", "Rscript") and not os.path.lexists(tmp_path / name):
                (tmp_path / name).symlink_to(os.path.join(folder, name))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    fake_windows_registry(monkeypatch, {"4.2.2": home})
    with RSession("stats", "3.0") as session:
        assert session.call("pnorm", {"q": 0}) == [0.5]


@pytest.mark.parametrize(
    ("r_version", "rpy2_version", "extra"),
    [("4.4.3", None, "[r]"), ("4.5.1", None, "[r-latest]"), ("4.6.0", "3.6.6", "[r-latest]")],
)
def test_doctor_chooses_rpy2_by_the_r_found(no_r, monkeypatch, r_version, rpy2_version, extra):
    install_fake_r(no_r, r_version)
    monkeypatch.setattr(diagnosis, "_installed_rpy2_version", lambda: rpy2_version)
    assert extra in r_compat.doctor().problem


def test_the_latest_extra_replaces_an_rpy2_that_is_rpy2_too_old():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (requirement,) = project["optional-dependencies"]["r-latest"]
    assert not installation.is_rpy2_too_old(requirement.removeprefix("rpy2>="), "4.6.0")
    assert not installation.is_rpy2_too_old("3.6.6", "4.5.2")


@needs("bash")
def test_the_set_up_follows_an_upgrade_of_r(tmp_path):
    """Run .ci/setup with stand-ins for pip and the package manager, which install nothing."""
    for name in (".ci/setup", "pyproject.toml", "r_compat/installation.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy2(ROOT / name, tmp_path / name)
    write_script(tmp_path / "tools" / "dpkg-query", "printf installed")
    write_script(tmp_path / ".venv" / "bin" / "pip", "")
    # This Python only echoes `-m pip install ...`, and passes anything else to the real one.
    python = f'[ "$1" = -m ] && echo "$@" || exec "{sys.executable}" "$@"'
    write_script(tmp_path / ".venv" / "bin" / "python", python)
    path = os.pathsep.join([str(tmp_path / "tools"), os.environ["PATH"]])
    env = os.environ | {"PATH": path, "R_HOME": str(tmp_path / "R"), "PYTHON": sys.executable}

    def run_setup():
        """Return what the set-up asked pip to install, in a list that is empty if nothing."""
        command = ["bash", tmp_path / ".ci" / "setup", "develop"]
        done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
        return done.stdout.split()[-1:]

    assert run_setup() == [".[dev,data,web]"]
    install_fake_r(tmp_path / "R", "4.2.2")
    assert run_setup() == [".[dev,data,web,r]"]
    assert run_setup() == []
    install_fake_r(tmp_path / "R", "4.6.0")
    assert run_setup() == [".[dev,data,web,r-latest]"]
