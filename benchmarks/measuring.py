"""Measure time and memory (in this process, in another one, or in R), and word the result.

Most targets are ratios of two times taken in the same run, so that they hold on any machine. A
time is the fastest of several, since other work on the machine can only add to it.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class BenchmarkRow(NamedTuple):
    """One row of the table in docs/performance.md.

    Attributes
    ----------
    what, target, measured
        The text of the first three cells: the task, the goal for it, and the result.
    met
        Whether the target was met, or None if R or a data set was not there to compare with.
    """

    what: str
    target: str
    measured: str
    met: bool | None


class ProcessRun(NamedTuple):
    """A finished process: its elapsed time, its peak memory, and its standard output."""

    seconds: float
    gigabytes: float
    output: str


def fastest_seconds(function: Callable[[], object], repeats: int = 5) -> float:
    """Return the seconds that the fastest of `repeats` calls takes, after one call to warm up."""
    function()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def run_python(*arguments: str, cwd: str | None = None) -> ProcessRun:
    """Run a new Python with these command-line arguments, and return its time, memory and output.

    `cwd` is its working directory, and None means ours. A failure raises `RuntimeError`.
    """
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    with subprocess.Popen(
        command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)  # unlike Popen.wait, it gives the peak memory
    if status != 0:
        raise RuntimeError(f"{arguments} failed")
    seconds = time.perf_counter() - start
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024  # macOS counts bytes, and Linux KiB
    return ProcessRun(seconds, usage.ru_maxrss * bytes_per_unit / 1e9, output)


def r_seconds(setup: str, code: str, *arguments: str) -> float | None:
    """Return the seconds that the fastest of three runs of the R `code` takes.

    `setup` is R code that runs once beforehand, untimed, and can read `arguments` with
    `commandArgs(TRUE)`. None means that R is missing, or that it failed, as it does without a
    package that the code needs.
    """
    if not shutil.which("Rscript"):
        return None
    script = (
        f"{setup}; timed <- function() {{ {code} }}; "
        "cat(min(replicate(3, system.time(timed())[['elapsed']])))"
    )
    finished = subprocess.run(["Rscript", "-e", script, *arguments], capture_output=True, text=True)
    return float(finished.stdout) if finished.returncode == 0 else None


def against_r(what: str, least_speedup: int, our_time: float, r_time: float | None) -> BenchmarkRow:
    """Return the row for a task that we must do at least `least_speedup` times as fast as R.

    The times are in seconds, and `r_time` is None if R was not run.
    """
    target = f"≥ {least_speedup:,} × R"
    if r_time is None:
        return BenchmarkRow(what, target, f"{_format_duration(our_time)}; R not run", None)
    speedup = r_time / our_time
    two_digits = float(f"{speedup:.2g}")
    # Allowing 15 digits keeps a large ratio out of scientific notation.
    measured = f"{two_digits:,.15g} × ({_format_duration(our_time)}; R {_format_duration(r_time)})"
    return BenchmarkRow(what, target, measured, speedup >= least_speedup)


def against_baseline(
    what: str, largest_ratio: float, our_time: float, baseline_time: float
) -> BenchmarkRow:
    """Return the row for a task that may take `largest_ratio` times as many seconds as another."""
    ratio = our_time / baseline_time
    measured = f"{ratio:.2f} × ({_format_duration(our_time)}; {_format_duration(baseline_time)})"
    return BenchmarkRow(what, f"≤ {largest_ratio:g} ×", measured, ratio <= largest_ratio)


def _format_duration(seconds: float) -> str:
    """Return a time with three significant digits, in the largest unit that it fills."""
    for unit, seconds_per_unit in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= seconds_per_unit:
            return f"{seconds / seconds_per_unit:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"
