"""One row for each patient: the columns that identify one, and the refusal of repeats."""

from collections.abc import Collection, Sequence

import pandas as pd

from pspower.errors import InputError
from pspower.tables import column_names
from pspower.tables.columns.column import MAX_LEVELS_SHOWN, Column
from pspower.tables.columns.interpretation import column_of
from pspower.tables.columns.spelling import is_missing, text_of
from pspower.tables.expressions.r_notation import written
from pspower.tables.table import Kind, Stored, Table

_PERSONS = ("patient", "pat", "pt", "person", "participant", "subject", "subj")
_NUMBERS = ("id", "no", "nr", "num", "number", "key")
_SURE_IDS = (
    *("usubjid", *(person + number for number in _NUMBERS for person in _PERSONS)),
    *("enrolid", "beneid", "mrn", "seqn", "lopnr", "patient", "subject"),
)
USUAL_IDS = (*_SURE_IDS, "eid", "pid", "recordid", "id", "studyid")  # these may number anything
# What commonly tells one patient's rows apart.
OCCASIONS = (
    *("paramcd", "param", "parameter", "endpoint", "avisit", "visit", "visitnum", "atpt"),
    *("timepoint", "aperiod", "period", "wave", "redcapeventname", "dtype", "anl01fl"),
)
_SAMPLE = 50_000
_FEWEST_PATIENTS = 10  # a column with fewer values is a category, whatever its name


def keys_of(table: Table, columns: Sequence[str]) -> "pd.Series[str]":
    """Each row's patient, as text that is the same in every format; missing if it has none."""
    first, *others = (_texts(table.column(name)) for name in columns)
    for other in others:
        first = first + "\n" + other
    return first


def _texts(stored: Stored) -> "pd.Series[str]":
    """One file's 007 is another's 7, or 7.0."""
    index, distinct = pd.factorize(stored.values)
    texts = [f"{x:.0f}" if isinstance(x, float) and x % 1 == 0 else text_of(x) for x in distinct]
    whole = (text.removesuffix(".0") for text in texts)
    plain = [
        w.lstrip("0") or "0" if w.isdecimal() else t for t, w in zip(texts, whole, strict=True)
    ]
    keys = [None if is_missing(text) else text for text in plain]
    return pd.Series([*keys, None], dtype=object).iloc[index].reset_index(drop=True)


def usual_ids(table: Table, taken: Collection[str]) -> list[str]:
    """The columns whose names say that they identify a patient, unless they have another role."""
    keys = {name: column_names.plain(name) for name in table.columns}
    free = set(USUAL_IDS) - set(map(column_names.plain, taken))
    found = [
        name for name, key in keys.items() if key in free and _has_many_values(table.columns[name])
    ]
    return sorted(found, key=lambda name: USUAL_IDS.index(keys[name]))


def is_surely_a_patient(name: str) -> bool:
    return column_names.plain(name) in _SURE_IDS


def may_identify(table: Table, name: str) -> bool:
    """By its values: many, and whole numbers or text."""
    stored = table.columns[name]
    if stored.kind in (Kind.DATE, Kind.DURATION) or not _has_many_values(stored):
        return False
    return stored.kind is not Kind.NUMBER or not (stored.values.dropna() % 1).any()


def _has_many_values(stored: Stored) -> bool:
    try:
        return not stored.refusal and stored.values.iloc[:_SAMPLE].nunique() >= _FEWEST_PATIENTS
    except TypeError:  # it holds lists
        return False


def has_repeats(table: Table, columns: Sequence[str]) -> bool:
    if not columns or (len(columns) == 1 and table.column(columns[0]).values.is_unique):
        return False
    return not keys_of(table, columns).dropna().is_unique


def refuse_repeats(table: Table, columns: Sequence[str]) -> None:
    """Every estimate takes the rows to be independent, and counts them as patients."""
    if not has_repeats(table, columns):
        return
    keys = keys_of(table, columns).dropna()
    identifier = " with ".join(map(table.find, columns))
    remedy = "Keep one row for each with where"
    if occasion := next(iter(_occasions(table, OCCASIONS)), None):
        remedy = f"{occasion.name} has {occasion.described_levels()}. {remedy}{_example(occasion)}"
    raise InputError(
        f"Some patients have several rows: {keys.size:,} rows have {keys.nunique():,} values of "
        f"{identifier}. {remedy}. If {identifier} does not identify a patient, give patient_id the "
        'columns that do, or "none".'
    )


def refuse_mixed_parameters(table: Table) -> None:
    """With no identifier, an ADaM file still shows that its rows measure several things."""
    for parameter in _occasions(table, ["paramcd"]):
        raise InputError(
            f"The rows are of several parameters: {parameter.name} has "
            f"{parameter.described_levels()}. Keep one with where{_example(parameter)}. If each "
            'row is another patient, give patient_id = "none".'
        )


def _occasions(table: Table, keys: Sequence[str]) -> list[Column]:
    """Those of these columns that vary."""
    found = (s for key in keys for n, s in table.columns.items() if column_names.plain(n) == key)
    factors = (column_of(stored).as_factor() for stored in found if not stored.refusal)
    return [factor for factor in factors if len(factor.levels or ()) > 1]


def _example(occasion: Column) -> str:
    levels = occasion.levels or ()
    level = levels[0] if len(levels) <= MAX_LEVELS_SHOWN else "..."
    return f', such as {written(occasion.name)} == "{level}"'
