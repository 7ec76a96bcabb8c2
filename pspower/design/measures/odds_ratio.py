"""A ratio of odds."""

from scipy import special

from pspower.design.measures import Measure

ODDS_RATIO = Measure(
    "odds-ratio",
    is_ratio=True,
    link=special.logit,
    inverse=special.expit,
    slope=lambda risk: 1 / (risk * (1 - risk)),
)
