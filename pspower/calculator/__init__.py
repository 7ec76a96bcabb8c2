"""The calculator: the public functions `power_ps`, `power_cox` and `overlap_coef`.

A call's arguments are validated and expanded into a grid of scenarios, which the solver in
`pspower.design` answers all at once. The answer is laid out as a `Solution`, a table with one row
for each scenario. The user gets it as a `PowerResult`, which can print it, plot it, and write the
R call that reproduces it.
"""
