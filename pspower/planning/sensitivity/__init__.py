"""Show how the size, power and precision change when an assumption is wrong.

`examined` chooses the one outcome to vary, and `ranges` the values to try. `tables` and
`further_tables` lay those out, `cells` computes each entry, and `curves` computes what is plotted
against the size. `analysis` puts them together.
"""
