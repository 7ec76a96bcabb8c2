"""Estimate a study's design inputs from a pilot, which is a file with a row for each patient.

`fitting.fit_pilot` is the way in. `cohort/` turns the file into arrays, with warnings from
`quality/`, and `estimate/` reduces those to a `summary.PilotSummary`. `resampling/` lets a
simulation draw its patients from the pilot. Only aggregates are ever printed or saved.
"""
