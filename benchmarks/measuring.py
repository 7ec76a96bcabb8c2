"""Time and memory, in this process, in another one, and in R."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    what: str
    target: str
    measured: str
    met: bool | None  # None if R, or a data set, is not there to compare with


def fastest(function: Callable[[], object], repeats: int = 5) -> float:
    """Seconds, after one call to warm up."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def process(
    *arguments: str, cwd: str | None = None, site: Path | None = None
) -> tuple[float, float, str]:
    """Seconds, peak gigabytes and output of a new Python process, which looks in `site` first."""
    env = os.environ | {"PYTHONPATH": str(site)} if site else None
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    with subprocess.Popen(
        command, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * unit / 1e9, output


def r_seconds(setup: str, code: str, *arguments: str) -> float | None:
    """The fastest of three runs of `code`; None if R, or a package, is missing."""
    if not shutil.which("Rscript"):
        return None
    script = f"{setup}; f <- function() {{ {code} }}; cat(min(replicate(3, system.time(f())[[3]])))"
    done = subprocess.run(["Rscript", "-e", script, *arguments], capture_output=True, text=True)
    return None if done.returncode else float(done.stdout)


def duration(seconds: float) -> str:
    unit, scale = next(
        (u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= s
    )
    return f"{seconds / (scale or 1e-9):.3g} {unit}"


def against_r(what: str, least: int, ours: float, theirs: float | None) -> Row:
    target = f"≥ {least:,} × R"
    if theirs is None:
        return Row(what, target, f"{duration(ours)}; R not run", None)
    ratio = float(f"{theirs / ours:.2g}")
    return Row(
        what,
        target,
        f"{ratio:,.15g} × ({duration(ours)}; R {duration(theirs)})",
        theirs / ours >= least,
    )


def against(what: str, most: float, ours: float, other: float) -> Row:
    return Row(
        what,
        f"≤ {most:g} ×",
        f"{ours / other:.2f} × ({duration(ours)}; {duration(other)})",
        ours / other <= most,
    )
