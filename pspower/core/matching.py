"""What matching on the score makes of a large study.

At each score, a share min(e, 1 - e) are matched treated, and min(1 - e, k e) matched controls.
"""

from typing import NamedTuple

import numpy as np

from pspower.core import Floats, Value
from pspower.core.score_laws.score_grid import ScoreGrid, build_score_grid

_MOST_KINKS = 10  # beyond sets of this size, the kinks in 1 / size are too slight to matter


class MatchedSets(NamedTuple):
    """The matched `treated` and `control` are shares of all who are counted before matching.

    `reciprocal` is the mean of one over a set's number of controls, at each node of the masses,
    and `sizes` the mean of that number.
    """

    treated: Floats
    control: Floats
    reciprocal: Floats
    sizes: Floats


def matched_grid(mu: Floats, sigma: Floats, most: Value) -> ScoreGrid:
    """Their target population is the matched treated."""
    sizes = {*range(1, min(int(np.max(most)), _MOST_KINKS) + 1), *np.ravel(most).tolist()}
    return build_score_grid(mu, sigma, np.minimum, list(-np.log(sorted(sizes))))


def expected_sets(score_grid: ScoreGrid, logits: Floats, r: Value, most: Value) -> MatchedSets:
    treated = r * np.vecdot(score_grid.treated, np.exp(-np.maximum(logits, 0)))
    sizes = mean_set_size(logits, most)
    return MatchedSets(
        treated, treated * np.vecdot(score_grid.target, sizes), mean_reciprocal(sizes), sizes
    )


def mean_set_size(logits: Floats, most: Value) -> Floats:
    """The controls for each matched treated person, at these scores."""
    return np.clip(np.exp(-logits), 1, np.asarray(most)[..., None])


def mean_reciprocal(size: Floats) -> Floats:
    """When each set has the whole number of controls just below or just above this mean."""
    below = np.floor(size)
    return (1 - (size - below)) / below + (size - below) / (below + 1)
