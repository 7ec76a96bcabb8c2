"""The analyses of a study's data, for pilots and for simulated studies alike.

Most functions analyze many studies at once, with one row a study: an array of patients' values has
the shape (studies, patients). `z` is 1 for the treated and 0 for the controls, e is the propensity
score, and `logits` are logit(e). A study that has no estimate gives NaN, and raises no error.
"""
