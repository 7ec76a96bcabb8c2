"""The limit on the number of cells in one sensitivity table."""

import pytest
from support import study

from pspower import InputError, load_study

OVERLAPS = [0.9 + step / 1000 for step in range(50)]


@pytest.mark.parametrize(
    ("design", "lists"),
    [
        ({}, {"r": [0.2 + step / 100 for step in range(41)]}),
        ({"adjustment": "stratification"}, {"strata": list(range(2, 43))}),
    ],
)
def test_a_list_that_is_not_crossed_with_the_overlaps_is_not_counted_as_if_it_were(design, lists):
    loaded = load_study(study(design=design, sensitivity={"phi": OVERLAPS, **lists}))
    assert len(loaded.sensitivity.phi) == 50


def test_a_list_that_is_crossed_with_the_overlaps_is_limited():
    with pytest.raises(InputError, match="2,050 cells"):
        load_study(study(sensitivity={"phi": OVERLAPS, "difference": list(range(1, 42))}))
