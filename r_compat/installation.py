"""Where R is, and which rpy2 goes with it.

Run as a script, it prints the extra to install, or nothing without R. The set-up does so before
anything is installed, so this imports only the standard library.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

# rpy2 3.6.7 needs R 4.5, and is the first to work with R 4.6.
_OLDEST_R_FOR_LATEST = (4, 5)
_NEWEST_R_FOR_CAPPED = (4, 5)
_FIRST_LATEST_RPY2 = (3, 6, 7)
_MACOS_HOME = "/Library/Frameworks/R.framework/Resources"
_REGISTRY_KEY = r"Software\R-core\R"


class Installation(NamedTuple):
    """`home` is None for an R on PATH, which rpy2 finds by itself."""

    version: str
    home: str | None = None


def find_r() -> Installation | None:
    """R_HOME wins over PATH, as it does for rpy2. Then come the places that installers use."""
    stated = os.environ.get("R_HOME")
    for home in [stated] if stated else [None, *_registered_homes(), _MACOS_HOME]:
        folders = home and os.pathsep.join(str(Path(home, sub)) for sub in ("bin", "bin/x64"))
        program = shutil.which("R", path=folders)
        if program and (version := _version_of(program)):
            return Installation(version, home)
    return None


def extra_for(r_version: str) -> str:
    return "r-latest" if numbers(r_version) >= _OLDEST_R_FOR_LATEST else "r"


def is_too_old(rpy2_version: str, r_version: str) -> bool:
    """Such an rpy2 may load, and fail only in the middle of a call."""
    return (
        numbers(r_version)[:2] > _NEWEST_R_FOR_CAPPED and numbers(rpy2_version) < _FIRST_LATEST_RPY2
    )


def numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))


def _version_of(program: str) -> str | None:
    try:
        run = subprocess.run(
            [program, "--version"], capture_output=True, timeout=30, stdin=subprocess.DEVNULL
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    version = re.search(rb"\d+\.\d+\.\d+", run.stdout + run.stderr)
    return version[0].decode() if version else "(unknown version)"


def _registered_homes() -> list[str]:
    """R's installer for Windows leaves PATH alone. The user's own come first, newest first."""
    try:
        registry: Any = __import__("winreg")
    except ImportError:
        return []
    homes = []
    for hive in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        versions = sorted(_subkeys(registry, hive), key=numbers, reverse=True)
        for path in [*(rf"{_REGISTRY_KEY}\{version}" for version in versions), _REGISTRY_KEY]:
            try:
                with registry.OpenKey(hive, path) as key:
                    homes.append(registry.QueryValueEx(key, "InstallPath")[0])
            except OSError:
                continue
    return homes


def _subkeys(registry: Any, hive: Any) -> list[str]:
    try:
        with registry.OpenKey(hive, _REGISTRY_KEY) as key:
            return [registry.EnumKey(key, index) for index in range(registry.QueryInfoKey(key)[0])]
    except OSError:
        return []


if __name__ == "__main__" and (found := find_r()):
    print(extra_for(found.version))
