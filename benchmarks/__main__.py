"""Run every benchmark, and rewrite the table in docs/performance.md."""

import os
import platform
import warnings

import numpy as np

from benchmarks import analyses, calculations, checks, designs, documents
from benchmarks.pages import publish, table
from pspower import PSpowerWarning

warnings.simplefilter("ignore", PSpowerWarning)
rows = [
    (*row[:3], {True: "yes", False: "**no**", None: "not measured"}[row.met])
    for module in (calculations, documents, analyses, checks, designs)
    for row in module.run()
]
machine = (
    f"Measured in one run on {os.cpu_count()} cores ({platform.system()}, {platform.machine()}), "
    f"with Python {platform.python_version()} and NumPy {np.__version__}."
)
publish(
    "performance.md",
    "benchmarks",
    f"{table(('What', 'Target', 'Measured', 'Met'), rows)}\n\n{machine}",
)
