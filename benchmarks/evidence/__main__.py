"""Rewrite the evidence in docs/validation.md. Name some of the PARTS to run only those."""

import sys
import warnings

from benchmarks.evidence import cohorts, designs, grid, paper, survival
from benchmarks.pages import publish
from pspower import PSpowerWarning

warnings.simplefilter("ignore", PSpowerWarning)
PARTS = {
    "grid": grid.run,
    "designs": designs.run,
    "survival": survival.run,
    "paper": paper.run,
    "cohorts": cohorts.run,
    "jackknife": cohorts.jackknife,
    "small-pilots": cohorts.small_pilots,
}
for part in sys.argv[1:] or PARTS:
    for name, text in PARTS[part]():
        publish("validation.md", name, text)
