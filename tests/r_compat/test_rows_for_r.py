"""Which rows of a grid are sent to R. This needs no R."""

import pytest
from support import cox, ps

from pspower.r_compat.bridge import why_not_in_r


@pytest.mark.parametrize(
    ("solve", "option"),
    [(ps, {"calibration": ["beta", "exact"]}), (cox, {"method": ["robust", "integrated"]})],
)
def test_the_published_rows_of_a_mixed_grid_are_still_compared(solve, option):
    solution = solve(**option)._solution
    published, ours = (why_not_in_r(solution, row) for row in solution.records())
    assert published is None
    assert "extension" in ours
