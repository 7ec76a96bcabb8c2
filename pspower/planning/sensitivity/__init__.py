"""Show how the size, power and precision change when an assumption is wrong.

`examined` chooses the one outcome to vary, and `ranges` the values to try. `tables` lays those out,
`cells` computes each entry, and `curves` draws power against size. `analysis` puts them together.
"""
