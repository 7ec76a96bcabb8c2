"""A difference in means or in risks."""

from pspower.design.measures import Measure

DIFFERENCE = Measure(
    name="difference",
    is_ratio=False,
    link=lambda mean: mean,
    inverse=lambda value: value,
    slope=lambda mean: 1.0,
)
