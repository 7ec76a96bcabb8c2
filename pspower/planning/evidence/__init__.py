"""Gather what a plan learns beyond the formula: from a pilot, a simulation or the check.

A *pilot* is a file of real patients. A *simulation* is asked for by the study, and runs its real
analysis, fitting the scores. The *check* is a quicker simulation with known scores, run by default.
"""
