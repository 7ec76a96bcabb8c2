"""A ratio of hazards."""

import numpy as np

from pspower.design.measures import Measure

HAZARD_RATIO = Measure(
    name="hazard-ratio",
    is_ratio=True,
    link=np.log,
    inverse=np.exp,
    slope=np.reciprocal,
    no_effect="a hazard ratio of 1 is no effect, and no sample size can detect that. Give the "
    "smallest effect that matters.",
)
