"""Time studies with very many comparisons, against one ordinary section.

Each is run in a new process, so that its time includes starting up and reading its files. They
are timed in turns, so that a slow spell of the machine does not fall on one of them alone.
"""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import BenchmarkRow, ProcessRun, against_baseline, run_python

_LARGEST_POOLED_STUDY = Path(__file__).parent.parent / "tests" / "data" / "largest.json"
_TURNS = 3
_DATABASES = 5
_ROWS = 10_000
_MOST_ROWS = 100_000
_LINEAR_GROWTH_LIMIT = 1.2  # A row may cost this many times as much in the longer table.
_PLAN = "import sys, pspower; pspower.plan_study(sys.argv[1])"


def run() -> Iterator[BenchmarkRow]:
    """Run these benchmarks, and yield their rows of the table."""
    with tempfile.TemporaryDirectory() as folder:
        some_rows_study = _write_study(Path(folder), _ROWS)
        sections, plans, largest_sections = [], [], []
        for _ in range(_TURNS):
            sections.append(_write_section(folder, "--example", "rhc"))
            plans.append(run_python("-c", _PLAN, some_rows_study))
            largest_sections.append(_write_section(folder, str(_LARGEST_POOLED_STUDY)))
        most_rows = run_python("-c", _PLAN, _write_study(Path(folder), _MOST_ROWS))
    section, some_rows, largest = map(_fastest, (sections, plans, largest_sections))

    yield against_baseline(
        "The checked plan of 10,000 rows of counts, in five strata, against one HTML section",
        largest_ratio=8,
        our_time=some_rows.seconds,
        baseline_time=section.seconds,
    )
    time_growth = most_rows.seconds / some_rows.seconds
    memory_growth = most_rows.gigabytes / some_rows.gigabytes
    yield BenchmarkRow(
        "The same for 100,000 rows, against 10,000: time and memory",
        target="linear",
        measured=f"{time_growth:.1f} × and {memory_growth:.1f} × ({most_rows.gigabytes:.2f} GB)",
        met=max(time_growth, memory_growth) < _LINEAR_GROWTH_LIMIT * _MOST_ROWS / _ROWS,
    )
    yield against_baseline(
        "The section for 50 databases, 20 outcomes and 50 strata, against one HTML section",
        largest_ratio=15,
        our_time=largest.seconds,
        baseline_time=section.seconds,
    )


def _fastest(runs: list[ProcessRun]) -> ProcessRun:
    return min(runs, key=lambda run: run.seconds)


def _write_section(folder: str, *study: str) -> ProcessRun:
    return run_python("-m", "pspower", "report", *study, "-o", "section.html", cwd=folder)


def _write_study(folder: Path, rows: int) -> str:
    """Write a study with a table of this many invented counts, and return the study's path."""
    rng = np.random.default_rng(1)
    n_treated, n_control = rng.integers(2000, 60_000, (2, rows))
    counts = {
        "outcome": [f"outcome {row // _DATABASES}" for row in range(rows)],
        "database": [f"database {row % _DATABASES}" for row in range(rows)],
        "n_treated": n_treated,
        "n_control": n_control,
        "total_events": rng.integers(5, 900, rows),
        "person_years_treated": np.round(n_treated * rng.uniform(0.3, 2, rows)),
        "person_years_control": np.round(n_control * rng.uniform(0.3, 2, rows)),
    }
    pd.DataFrame(counts).to_csv(folder / "counts.csv", index=False)
    study = {
        "format": 1,
        "design": {"adjustment": "stratification", "c_statistic": 0.7},
        "outcomes": [{"name": "each outcome", "type": "time-to-event"}],
        "counts": {"file": "counts.csv"},
    }
    path = folder / "study.json"
    path.write_text(json.dumps(study))
    return str(path)
