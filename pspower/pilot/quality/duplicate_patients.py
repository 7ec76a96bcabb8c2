"""Whether rows are of one patient, judged by their treatment and covariates."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from pspower.core import Floats
from pspower.pilot.cohort import patient_ids
from pspower.tables.columns.column import Column
from pspower.tables.table import Table

_ALIKE, _NEARLY_ALL = 0.6, 0.9
_FEWEST_PAIRS = 20  # for evidence that no name backs
_MOST_ROWS_EACH = 10
_MOST_PERIODS = 6
_SAMPLE = 5000
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def check(
    table: Table,
    ids: Mapping[str, bool],
    treatment: Column,
    covariates: Sequence[Column],
    unused: Callable[[], Table | None],
) -> list[str]:
    """Refuse repeated patients, or return any warning.

    `ids` are the columns named like an identifier, each with whether it repeats. `unused` reads
    the columns that have no part.
    """
    shared = [name for name in ids if ids[name]]
    if any(map(patient_ids.is_surely_a_patient, set(ids) - set(shared))):
        return []
    doubts = []
    for name in shared:
        keys = pd.factorize(patient_ids.keys_of(table, [name]))[0]
        if _are_one_patient(keys, treatment, [c for c in covariates if c.name != name]):
            patient_ids.refuse_repeats(table, [name])
        if keys.size <= _MOST_ROWS_EACH * (keys.max() + 1):
            doubts.append(
                f"Some rows share a value of {name}, but differ in the treatment or covariates, so "
                "each was taken for another patient. To confirm, give patient_id the columns that "
                'identify one, or "none".'
            )
    if len(shared) == len(ids):
        patient_ids.refuse_mixed_parameters(table)
    return _unnamed([treatment, *covariates], unused) or doubts[:1] * (len(shared) == len(ids))


def _pairs(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row that repeats a key, and the row before it with that key. -1 is no key."""
    order = np.argsort(keys, kind="stable")
    is_pair = (keys[order[1:]] == keys[order[:-1]]) & (keys[order[1:]] >= 0)
    return order[1:][is_pair], order[:-1][is_pair]


def _are_one_patient(keys: np.ndarray, treatment: Column, covariates: Sequence[Column]) -> bool:
    """A covariate may drift between a patient's rows, and in a crossover the treatment changes."""
    ours, theirs = (rows[:: max(1, rows.size // _SAMPLE)] for rows in _pairs(keys))
    found = (_likeness(column, ours, theirs) for column in covariates)
    likeness = np.mean([x for x in found if x is not None] or [1.0])
    of_treatment = _likeness(treatment, ours, theirs)
    if of_treatment is None or of_treatment >= _ALIKE:
        return bool(likeness >= _ALIKE)
    return bool(likeness >= _NEARLY_ALL and keys.size <= _MOST_PERIODS * (keys.max() + 1))


def _likeness(column: Column, ours: np.ndarray, theirs: np.ndarray) -> float | None:
    """1 if the paired rows agree, and 0 if they are no more alike than any two rows."""
    gaps = column.values[ours] - column.values[theirs]
    gaps, known = gaps[~np.isnan(gaps)], column.values[~column.missing]
    if not gaps.size or not np.ptp(known):
        return None
    if column.levels is None:
        return max(0.0, float(1 - np.mean(gaps**2) / (2 * known.var())))
    return max(0.0, float(1 - np.mean(gaps != 0) / (1 - _chance_of_a_tie(known))))


def _chance_of_a_tie(values: np.ndarray) -> float:
    counts = np.unique(values, return_counts=True)[1]
    return float(counts @ counts / values.size**2)


def _unnamed(columns: Sequence[Column], unused: Callable[[], Table | None]) -> list[str]:
    """Rows alike in all these columns, beyond chance or with an identifier of any name."""
    if (cells := _cells(columns)) is None:
        return []
    counts = np.bincount(cells)
    is_beyond_chance = _is_beyond_chance(counts, columns)
    # An identifier tells more rows apart than coarse covariates do.
    fewest = counts.size if is_beyond_chance else counts.size + 1
    if (others := unused()) is not None and _chance_of_a_tie(cells) < 0.5:
        for name in filter(lambda name: patient_ids.may_identify(others, name), others.columns):
            keys = pd.factorize(others.columns[name].values)[0]
            ours, theirs = _pairs(keys)
            is_fine = keys.max() + 1 >= max(fewest, keys.size / (2 * _MOST_ROWS_EACH))
            if is_fine and ours.size >= _FEWEST_PAIRS and (cells[ours] == cells[theirs]).all():
                patient_ids.refuse_repeats(others, [name])
    if not is_beyond_chance:
        return []
    return [
        f"{cells.size - counts.size:,} of {cells.size:,} rows repeat another in the treatment and "
        "every covariate, far more than by chance, so some patients may have several rows. Keep "
        'one for each with where; or, if each row is another patient, give patient_id = "none".'
    ]


def _cells(columns: Sequence[Column]) -> np.ndarray | None:
    """A number for each distinct row. None as soon as too few are seen to repeat."""
    mixed = np.zeros(columns[0].values.size, dtype=np.uint64)
    for count, column in enumerate(columns, 1):
        mixed ^= column.values.view(np.uint64)
        mixed ^= mixed >> np.uint64(32)  # a whole number's low bits are all 0
        mixed *= _MIXER
        if count in (4, 16, len(columns)):
            ordered = np.sort(mixed)
            if (ordered[1:] == ordered[:-1]).sum() < _FEWEST_PAIRS:
                return None
    return pd.factorize(mixed)[0]


def _is_beyond_chance(counts: np.ndarray, columns: Sequence[Column]) -> bool:
    """Every row comes two or more times over; or far more repeat than unrelated columns allow."""
    rows = int(counts.sum())
    if counts.size < _FEWEST_PAIRS:
        return False
    if np.gcd.reduce(counts) > 1 and counts.min() < counts.max():
        return True
    if (counts > 1).sum() < _FEWEST_PAIRS or rows > _MOST_ROWS_EACH / 2 * counts.size:
        return False
    samples = [np.nan_to_num(c.values[:: max(1, rows // _SAMPLE)]) for c in columns]
    expected = rows**2 / 2 * np.prod([_chance_of_a_tie(x) for x in _unrelated(samples)])
    return bool((counts > 1).sum() > max(10 * expected, counts.size / 20))


def _unrelated(samples: list[Floats]) -> list[Floats]:
    """The finest columns, less any that goes with one of them, as a square does with an age."""
    chosen: list[Floats] = []
    for values in sorted(filter(np.ptp, samples), key=_chance_of_a_tie):
        if not any(_go_together(values, other) for other in chosen):
            chosen.append(values)
    return chosen


def _go_together(a: Floats, b: Floats) -> bool:
    return bool(abs(np.corrcoef(a, b)[0, 1]) > 0.3)
