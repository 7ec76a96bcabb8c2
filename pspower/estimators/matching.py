"""Greedy nearest-neighbor matching on the logit of the score, without replacement."""

from bisect import bisect

import numpy as np

from pspower.core import Floats
from pspower.estimators.hajek import Weights

CALIPER = 0.2  # standard deviations of the logit


def matched_sets(logits: Floats, z: Floats, most: int) -> np.ndarray:
    """For each patient, the position of the set's treated patient; -1 for one who is left out.

    The treated choose in the order of the rows, and all have a turn before any has another.
    """
    caliper = CALIPER * float(np.std(logits, ddof=1))
    controls = np.flatnonzero(z == 0)
    controls = controls[np.argsort(logits[controls], kind="stable")]
    free, scores = controls.tolist(), logits[controls].tolist()
    seeking = list(zip(np.flatnonzero(z == 1).tolist(), logits[z == 1].tolist(), strict=True))
    sets = [-1] * len(z)
    for _ in range(most):
        served = []
        for patient, score in seeking:
            if not free:
                break
            at = bisect(scores, score)
            if at == len(scores) or (at and score - scores[at - 1] <= scores[at] - score):
                at -= 1
            if abs(scores[at] - score) <= caliper:
                del scores[at]
                sets[free.pop(at)] = sets[patient] = patient
                served.append((patient, score))
        seeking = served
    return np.array(sets)


def matched_weights(logits: Floats, z: Floats, most: int) -> Weights:
    """One row a study. In each set, the controls together weigh as much as the treated patient."""
    sets = np.array([matched_sets(*study, most) for study in zip(logits, z, strict=True)])
    treated, control = z * (sets >= 0), (1 - z) * (sets >= 0)
    for row, labels in zip(control, sets, strict=True):
        row /= np.maximum(np.bincount(labels + 1, row), 1)[labels + 1]
    count = treated.sum(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        return Weights(treated / count, control / count, np.zeros_like(z), sets)
