"""A ratio of event rates."""

import numpy as np

from pspower.design.measures import Measure

RATE_RATIO = Measure("rate-ratio", is_ratio=True, link=np.log, inverse=np.exp, slope=np.reciprocal)
