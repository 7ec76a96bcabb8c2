"""The benchmarks of docs/performance.md, and the evidence of docs/validation.md.

Neither is part of the installed package. `make benchmark` runs this package, in which each module
of benchmarks has a `run` function that yields rows of the table. `make evidence` runs `evidence`.
"""
