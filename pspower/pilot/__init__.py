"""Estimate a study's design inputs from a pilot, which is a file with a row for each patient.

`fitting.fit_pilot` is the way in. `cohort/` turns the file into arrays, with warnings from
`quality/`, and `estimate/` reduces those to a `summary.PilotSummary`. `resampling/` lets a
simulation draw its patients from the pilot. Only aggregates are ever printed or saved.

Throughout, `z` is 1 for a treated patient and 0 for a control, `r` is the share who are treated,
and `phi` is the overlap coefficient of the two groups' scores.
"""
