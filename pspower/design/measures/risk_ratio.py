"""A ratio of risks."""

import numpy as np

from pspower.design.measures import Measure

RISK_RATIO = Measure("risk-ratio", is_ratio=True, link=np.log, inverse=np.exp, slope=np.reciprocal)
