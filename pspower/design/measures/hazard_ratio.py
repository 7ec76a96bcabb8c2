"""A ratio of hazards."""

import numpy as np

from pspower.design.measures import Measure

HAZARD_RATIO = Measure(
    "hazard-ratio", is_ratio=True, link=np.log, inverse=np.exp, slope=np.reciprocal
)
