"""The warning about poor overlap suggests the overlap population, unless that is the estimand."""

from support import ps


def test_the_overlap_population_is_not_advised_to_itself():
    assert "(ATO)" in ps(phi=0.75).warnings[0]
    assert "(ATO)" not in " ".join(ps(phi=0.75, estimand="ATO").warnings)
