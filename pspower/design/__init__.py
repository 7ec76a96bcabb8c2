"""A study's design as Python objects, and the one solver that answers questions about it.

A `Scenario` is one outcome under one set of assumptions. `solver.solve` takes a scenario and a
goal, such as "the size with 80% power", and returns an `Answer`. `catalog` is the table of the
outcomes, measures and adjustments that go together.

The numbers in a scenario may be arrays that broadcast against each other, so that a whole grid of
scenarios is solved at once.
"""
