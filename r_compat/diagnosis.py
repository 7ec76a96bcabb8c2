"""Whether R, rpy2 and PSpower are there and fit together, and what to do if not."""

import importlib.metadata
import os
import sys
from dataclasses import dataclass, replace

from pspower.errors import PSpowerError
from pspower.r_compat.installation import Installation, extra_for, is_too_old, numbers

PACKAGE = "PSpower"
OLDEST_VERSION = "2.0.0"
_INSTALLERS = {"win32": "with R's installer for Windows", "darwin": "with R's installer for macOS"}


class RError(PSpowerError):
    """R refused a call, crashed, or did not answer in time."""


class RUnavailableError(RError):
    """R, rpy2 or PSpower is missing or does not fit. The message gives the remedy."""


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The versions found, or None. True if the bridge can run; else `problem` says what to do."""

    r_version: str | None
    rpy2_version: str | None
    pspower_version: str | None = None
    problem: str | None = None

    def __bool__(self) -> bool:
        return self.problem is None

    def __repr__(self) -> str:
        unchecked = (
            "not found" if "is not installed in R" in (self.problem or "") else "not checked"
        )
        lines = [
            f"R        {self.r_version or 'not found'}",
            f"rpy2     {self.rpy2_version or 'not found'}",
            f"PSpower  {self.pspower_version or unchecked}",
        ]
        return "\n".join([*lines, "", self.problem or "The bridge to R works."])


def doctor() -> Diagnosis:
    """Start R as the bridge would, and say what is missing. It never raises for that."""
    from pspower.r_compat.session import RSession

    with RSession() as session:
        return session.diagnose()


def before_starting(r: Installation | None) -> Diagnosis:
    rpy2 = _rpy2_version()
    if r is None:
        return Diagnosis(None, rpy2, problem=f"{_no_r()} `pspower parity` works without R.")
    found = Diagnosis(r.version, rpy2)
    if rpy2 is None:
        command = _install_command(r.version)
        return replace(found, problem=f"rpy2 is not installed. In pspower's folder, run: {command}")
    if is_too_old(rpy2, r.version):
        return replace(found, problem=rpy2_misfit(found, "this R needs a later rpy2"))
    return found


def _no_r() -> str:
    if home := os.environ.get("R_HOME"):
        return f"R was not found in R_HOME, which is {home}. Set it to what R.home() prints in R."
    how = _INSTALLERS.get(sys.platform, "on Debian or Ubuntu: sudo apt-get install r-base-dev")
    return f"R was not found. Install it ({how}), or set R_HOME to what R.home() prints in R."


def rpy2_misfit(found: Diagnosis, failure: str) -> str:
    return (
        f"rpy2 {found.rpy2_version} does not work with R {found.r_version} ({failure}). Run "
        "`python -m pip uninstall rpy2 rpy2-rinterface rpy2-robjects` and then, in pspower's "
        f"folder: {_install_command(found.r_version or '')} --no-cache-dir"
    )


def package_problem(package: str, version: str | None, oldest: str) -> str | None:
    remedy = f'In R, run: install.packages("{package}")'
    if not version:
        return f"The package {package} is not installed in R. {remedy}"
    if numbers(version) < numbers(oldest):
        return (
            f"{package} {version} is too old: the bridge needs {oldest} or later. Earlier versions "
            f"have other functions and give other numbers. {remedy}"
        )
    return None


def _install_command(r_version: str) -> str:
    return f'python -m pip install ".[{extra_for(r_version)}]"'


def _rpy2_version() -> str | None:
    try:
        return importlib.metadata.version("rpy2")
    except importlib.metadata.PackageNotFoundError:
        return None
