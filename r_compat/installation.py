"""Find R on this machine, and choose the rpy2 that goes with it.

No rpy2 works with every R, so pyproject.toml offers two extras, "r" and "r-latest". Run as a
script, this file prints the extra to install, or nothing if there is no R. `.ci/setup` runs it
before anything is installed, so it may import only the standard library.
"""

import importlib
import os
import re
import shutil
import subprocess
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

# rpy2 3.6.7, which "r-latest" installs, needs R 4.5 and is the first to work with R 4.6.
_FIRST_LATEST_RPY2 = (3, 6, 7)
_OLDEST_R_FOR_LATEST_RPY2 = (4, 5)
_NEWEST_R_FOR_EARLIER_RPY2 = (4, 5)

_MACOS_HOME = "/Library/Frameworks/R.framework/Resources"
_WINDOWS_REGISTRY_KEY = r"Software\R-core\R"
_VERSION_TIMEOUT = 30  # seconds


class Installation(NamedTuple):
    """One R on this machine.

    Attributes
    ----------
    version
        R's version, such as "4.2.2".
    home
        R's home folder, or None for an R on PATH, which rpy2 finds by itself.
    """

    version: str
    home: str | None = None


def find_r() -> Installation | None:
    """Return the R to use, or None if there is none that runs.

    If R_HOME is set, only that folder is tried, as in rpy2. Otherwise PATH comes first, and then
    the places that R's installers for Windows and macOS use.
    """
    r_home = os.environ.get("R_HOME")
    homes = [r_home] if r_home else [None, *_homes_in_windows_registry(), _MACOS_HOME]
    for home in homes:
        program = _find_program(home)
        if program is None:
            continue
        version = _ask_version(program)
        if version is not None:
            return Installation(version, home)
    return None


def choose_extra(r_version: str) -> str:
    """Return the name of the extra in pyproject.toml whose rpy2 works with this R."""
    return "r-latest" if parse_version(r_version) >= _OLDEST_R_FOR_LATEST_RPY2 else "r"


def is_rpy2_too_old(rpy2_version: str, r_version: str) -> bool:
    """Return whether this R needs a later rpy2.

    The versions have to be compared, because such an rpy2 may load and then fail in the middle of
    a call.
    """
    needs_latest_rpy2 = parse_version(r_version)[:2] > _NEWEST_R_FOR_EARLIER_RPY2
    return needs_latest_rpy2 and parse_version(rpy2_version) < _FIRST_LATEST_RPY2


def parse_version(version: str) -> tuple[int, ...]:
    """Return the numbers in a version, which sort correctly: "4.10.1" gives (4, 10, 1)."""
    return tuple(int(digits) for digits in re.findall(r"\d+", version))


def _find_program(home: str | None) -> str | None:
    """Return the path of the R program in a home folder, or on PATH if `home` is None."""
    if home is None:
        return shutil.which("R")
    folders = [str(Path(home, "bin")), str(Path(home, "bin", "x64"))]
    return shutil.which("R", path=os.pathsep.join(folders))


def _ask_version(program: str) -> str | None:
    """Return the version that an R program prints, or None if the program does not run."""
    try:
        finished = subprocess.run(
            [program, "--version"],
            capture_output=True,
            timeout=_VERSION_TIMEOUT,
            stdin=subprocess.DEVNULL,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    version = re.search(rb"\d+\.\d+\.\d+", finished.stdout + finished.stderr)
    return version[0].decode() if version else "(unknown version)"


def _homes_in_windows_registry() -> list[str]:
    """Return the home folders that R's installer for Windows registered; elsewhere, an empty list.

    That installer leaves PATH alone. The user's installations come before the machine's, and
    within each the newest comes first.
    """
    try:
        # Imported by name, because mypy hides the module's contents on other systems.
        winreg = importlib.import_module("winreg")
    except ImportError:
        return []
    homes = []
    for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        versions = sorted(_registered_versions(winreg, hive), key=parse_version, reverse=True)
        version_keys = [rf"{_WINDOWS_REGISTRY_KEY}\{version}" for version in versions]
        for key_path in [*version_keys, _WINDOWS_REGISTRY_KEY]:
            try:
                with winreg.OpenKey(hive, key_path) as key:
                    home, _ = winreg.QueryValueEx(key, "InstallPath")
            except OSError:
                continue
            homes.append(home)
    return homes


def _registered_versions(winreg: ModuleType, hive: int) -> list[str]:
    """Return the versions of R in one hive of the registry: the user's, or the machine's."""
    try:
        with winreg.OpenKey(hive, _WINDOWS_REGISTRY_KEY) as key:
            subkey_count = winreg.QueryInfoKey(key)[0]
            return [winreg.EnumKey(key, index) for index in range(subkey_count)]
    except OSError:
        return []


def _print_extra() -> None:
    installation = find_r()
    if installation is not None:
        print(choose_extra(installation.version))


if __name__ == "__main__":
    _print_extra()
