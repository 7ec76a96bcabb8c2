"""Say whether R, rpy2 and PSpower are installed and work together, and what to do if not.

Nothing here starts R. `session` does that, and words what it finds with these functions.
"""

import importlib.metadata
import os
import sys
from dataclasses import dataclass

from pspower.r_compat.installation import (
    Installation,
    choose_extra,
    is_rpy2_too_old,
    parse_version,
)

_NOT_INSTALLED = "is not installed in R"
_HOW_TO_INSTALL_R = {
    "win32": "with R's installer for Windows",
    "darwin": "with R's installer for macOS",
}
_HOW_TO_INSTALL_R_ELSEWHERE = "on Debian or Ubuntu: sudo apt-get install r-base-dev"


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The state of the bridge to R. It is true if the bridge can run.

    Attributes
    ----------
    r_version, rpy2_version
        The version found, or None if the software is missing.
    pspower_version
        The version of R's PSpower, or None if it is missing or R could not be started to ask.
    problem
        What is wrong and how to mend it, or None if the bridge works.
    """

    r_version: str | None
    rpy2_version: str | None
    pspower_version: str | None = None
    problem: str | None = None

    def __bool__(self) -> bool:
        return self.problem is None

    def __repr__(self) -> str:
        is_package_missing = self.problem is not None and _NOT_INSTALLED in self.problem
        why_no_version = "not found" if is_package_missing else "not checked"
        lines = [
            f"R        {self.r_version or 'not found'}",
            f"rpy2     {self.rpy2_version or 'not found'}",
            f"PSpower  {self.pspower_version or why_no_version}",
            "",
            self.problem or "The bridge to R works.",
        ]
        return "\n".join(lines)


def diagnose_before_starting(installation: Installation | None) -> Diagnosis:
    """Return what can be told without starting R. `installation` is None if no R was found."""
    rpy2_version = _installed_rpy2_version()
    if installation is None:
        missing_r = f"{_describe_missing_r()} `pspower parity` works without R."
        return Diagnosis(None, rpy2_version, problem=missing_r)

    r_version = installation.version
    problem = None
    if rpy2_version is None:
        command = _rpy2_install_command(r_version)
        problem = f"rpy2 is not installed. In pspower's folder, run: {command}"
    elif is_rpy2_too_old(rpy2_version, r_version):
        problem = describe_rpy2_mismatch(rpy2_version, r_version, "this R needs a later rpy2")
    return Diagnosis(r_version, rpy2_version, problem=problem)


def describe_rpy2_mismatch(rpy2_version: str | None, r_version: str, symptom: str) -> str:
    """Return the message for an rpy2 that does not work with this R, with the remedy."""
    return (
        f"rpy2 {rpy2_version} does not work with R {r_version} ({symptom}). Run "
        "`python -m pip uninstall rpy2 rpy2-rinterface rpy2-robjects` and then, in pspower's "
        f"folder: {_rpy2_install_command(r_version)} --no-cache-dir"
    )


def describe_package_problem(package: str, version: str | None, oldest_version: str) -> str | None:
    """Return the message for an R package that is missing or too old, or None if it will do.

    `version` is the installed version, and None if the package is not installed.
    """
    remedy = f'In R, run: install.packages("{package}")'
    if version is None:
        return f"The package {package} {_NOT_INSTALLED}. {remedy}"
    if parse_version(version) < parse_version(oldest_version):
        return (
            f"{package} {version} is too old: the bridge needs {oldest_version} or later. "
            f"Earlier versions have other functions and give other numbers. {remedy}"
        )
    return None


def _describe_missing_r() -> str:
    r_home = os.environ.get("R_HOME")
    if r_home:
        return f"R was not found in R_HOME, which is {r_home}. Set it to what R.home() prints in R."
    how = _HOW_TO_INSTALL_R.get(sys.platform, _HOW_TO_INSTALL_R_ELSEWHERE)
    return f"R was not found. Install it ({how}), or set R_HOME to what R.home() prints in R."


def _rpy2_install_command(r_version: str) -> str:
    return f'python -m pip install ".[{choose_extra(r_version)}]"'


def _installed_rpy2_version() -> str | None:
    """Return rpy2's version, or None if it is not installed. rpy2 itself is not imported."""
    try:
        return importlib.metadata.version("rpy2")
    except importlib.metadata.PackageNotFoundError:
        return None
