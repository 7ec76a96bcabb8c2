"""Say what a column of a table of counts holds, from the words of its heading.

A heading has a *part* for each row of the header, such as "Patients" above "Drug A". A *label* says
which comparison a row is about, and a *quantity* is something that is counted for it.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from pspower.counts.numbers import without_footnote_marks
from pspower.inputs.comparison_lists import LABEL_KEYS
from pspower.tables.column_names import normalize_name
from pspower.tables.columns.dates import DAYS_IN


class Quantity(StrEnum):
    """What is counted. Each value is the word for it in a message."""

    PATIENTS = "patients"
    PERSON_TIME = "person-time"
    EVENTS = "events"


class Label(NamedTuple):
    """A column of labels. `key` is one of `LABEL_KEYS`, "group", or the name of an OHDSI id."""

    key: str


class Counted(NamedTuple):
    """A column of one quantity.

    Attributes:
        quantity: What it counts.
        group: The group's name as it was typed, or "" if the heading names no group.
        units_per_year: For person-time, how many of its units make a year.
    """

    quantity: Quantity
    group: str = ""
    units_per_year: float = 1.0


class OtherKey(NamedTuple):
    """A column of values for another key of the study, such as phi, which pass through."""

    key: str


Meaning: TypeAlias = Label | Counted | OtherKey

_PATIENTS = Counted(Quantity.PATIENTS)
_EVENTS = Counted(Quantity.EVENTS)
_PERSON_YEARS = Counted(Quantity.PERSON_TIME)
_PERSON_MONTHS = Counted(Quantity.PERSON_TIME, units_per_year=12)
_PERSON_DAYS = Counted(Quantity.PERSON_TIME, units_per_year=DAYS_IN["years"])


# What each key of the user's `columns` says that a column holds.
MEANING_BY_KEY: dict[str, Meaning] = {
    **{key: Label(key) for key in LABEL_KEYS},
    "n_treated": _PATIENTS._replace(group="treated"),
    "n_control": _PATIENTS._replace(group="control"),
    "total_events": _EVENTS,
    "events_treated": _EVENTS._replace(group="treated"),
    "events_control": _EVENTS._replace(group="control"),
    "person_years_treated": _PERSON_YEARS._replace(group="treated"),
    "person_years_control": _PERSON_YEARS._replace(group="control"),
    "person_days_treated": _PERSON_DAYS._replace(group="treated"),
    "person_days_control": _PERSON_DAYS._replace(group="control"),
    # These are for a table with a row for each group.
    "group": Label("group"),
    "n": _PATIENTS,
    "events": _EVENTS,
    "person_years": _PERSON_YEARS,
    "person_days": _PERSON_DAYS,
}

# The headings of each label, as `normalize_name` gives them. Where a table has several for one
# label the earliest is used, so that a name comes before an id.
_NAMES_BY_LABEL = {
    "treated": "treated targetname target treatedgroup",
    "control": "control comparatorname comparator controlgroup comparatorgroup",
    "subgroup": "subgroup subgroups subgroupname stratum subpopulation",
    "database": "database databases databasename cdmsourceabbreviation datasource datapartner "
    "site registry db databaseid source",
    "outcome": "outcome outcomename endpoint outcomeid outcomeofinterest outcomes",
    "group": "group arm treatmentgroup exposuregroup treatment exposure drug cohort",
    "analysis_id": "analysisid",
    "target_id": "targetid",
    "comparator_id": "comparatorid",
    "target_comparator_id": "targetcomparatorid",
}
_LABEL_BY_NAME = {name: key for key, names in _NAMES_BY_LABEL.items() for name in names.split()}
_ONLY_LABELS = {"subgroup", "database", "datasource", "outcome"}  # These never name a group.

# The names of an estimate of the effect, or of its interval or test, as `normalize_name` has them.
_ESTIMATE = re.compile(
    r"(calibrated|adjusted|crude)?(se)?(log)?"
    r"(rr|hr|or|irr|(hazard|risk|rate|odds)ratio|(onesided)?p(value)?|llr|ci95[lu]b)(95ci)?"
)


def _whole_words(pattern: str) -> re.Pattern[str]:
    """Return a pattern that matches whole words in any case. A hyphen does not end a word."""
    return re.compile(rf"(?<![\w-])(?:{pattern})(?![\w-])", re.IGNORECASE)


def _person_time(unit: str) -> str:
    """Return a pattern for the names of person-time in a unit, such as "person-years"."""
    return (
        rf"(?:person|patient)[- ]?{unit}s?|{unit}s at risk"
        rf"|(?:person[- ]?time|time at risk),? (?:\({unit}s\)|(?:in )?{unit}s)"
    )


# The first of these that a heading has gives its quantity, so "Patients with events" are events.
_WORDS_BY_QUANTITY = {
    _PERSON_YEARS: _whole_words(_person_time("year") + "|pys?|pyrs?|pyar"),
    _PERSON_MONTHS: _whole_words(_person_time("month")),
    _PERSON_DAYS: _whole_words(_person_time("day") + "|(?<=target )days|(?<=comparator )days"),
    _EVENTS: _whole_words("(?:with )?(?:an )?(?:events?|outcomes|cases|deaths)"),
    _PATIENTS: _whole_words(
        "patients|subjects|persons|people|participants|individuals|(?:sample )?size|n"
    ),
}
# These words show that a column holds a figure that was worked out from counts.
_DERIVED = _whole_words(
    r"rates?|per (?:\d\S*|person\S*|patient\S*|year)|%|percent|percentage|mean|median|average"
    r"|ratio|incidence|ci|without (?:an )?events?"
)
# These show that a column is in thousands or millions, which would be misread as plain counts.
_RESCALED = _whole_words("thousands|millions|[x×] ?1,?000|1?,?000s")
# These go with the name of a quantity, and so are no part of a group's name.
_FILLER = _whole_words(
    r"(?:number|no\.?|count) of|number|counts?|at risk|(?:of )?follow[- ]?up|outcome|total"
)
_ASIDE = re.compile(r"\(n ?=[^)]*\)|\(%\)", re.IGNORECASE)  # as in "Drug A (n = 90)" and "n (%)"
_EMPTY_BRACKETS = re.compile(r"\( *\)|\[ *\]")
# This is what joins a group's name to its quantity, as in "Events: Drug A" or "Events on Drug A".
_AROUND_GROUP = re.compile(r"^(?:[ ,:;/–—]|- |in |on )+|(?:[ ,:;/–—]| -)+$")
_ALL_GROUPS = {"all", "both", "bothgroups", "overall", "combined", "sum"}
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_LONGEST_HEADING = 200  # characters


class Vocabulary(NamedTuple):
    """The headings that are recognized: those in this module, and those that the caller adds.

    Attributes:
        columns: The user's own heading, or the letter of a column, for any of our keys.
        other_keys: The other keys of a study whose columns pass through.
    """

    columns: Mapping[str, str]
    other_keys: Collection[str]

    def meaning_of(self, parts: Sequence[str]) -> Meaning | None:
        """Return what a heading's own words say that its column holds, or None if it is not read.

        >>> Vocabulary({}, ()).meaning_of(["Number of patients", "Drug A"]).group
        'Drug A'
        """
        parts = [without_footnote_marks(part[:_LONGEST_HEADING]) for part in parts]
        of_whole_heading = self._label_or_other_key(" ".join(parts))
        # An upper part stretches to the right, so Events may seem to stand over Database as well.
        of_lowest_part = self._label_or_other_key(parts[-1])
        if isinstance(of_lowest_part, OtherKey) or normalize_name(parts[-1]) in _ONLY_LABELS:
            return of_whole_heading or of_lowest_part
        return of_whole_heading or _counted_in(parts) or of_lowest_part

    def knows(self, name: str) -> bool:
        """Return whether one cell of a header names something that is read."""
        stated_names = map(normalize_name, self.columns.values())
        return self.meaning_of([name]) is not None or normalize_name(name) in stated_names

    def _label_or_other_key(self, heading: str) -> Label | OtherKey | None:
        name = normalize_name(heading)
        if name in _LABEL_BY_NAME:
            return Label(_LABEL_BY_NAME[name])
        for key in self.other_keys:
            if name == normalize_name(key) and key not in MEANING_BY_KEY:
                return OtherKey(key)
        return None


def label_rank(heading: str) -> int:
    """Return a label heading's place in the order of preference, in which the lowest is best."""
    names = list(_LABEL_BY_NAME)
    name = normalize_name(without_footnote_marks(heading))
    return names.index(name) if name in names else len(names)


def names_an_estimate(heading: str) -> bool:
    """Return whether a heading is that of an estimate of the effect, such as rr or HR (95% CI)."""
    return bool(_ESTIMATE.fullmatch(normalize_name(heading)))


def names_a_code(heading: str) -> bool:
    """Return whether a heading is that of numbers which only identify, such as ids or years."""
    return normalize_name(heading).endswith(("id", "year", "period"))


def could_name_counts(heading: str) -> bool:
    """Return whether a heading that is not recognized could be that of counts or person-time."""
    is_derived = bool(_DERIVED.search(_with_spaces(heading)))
    return not (is_derived or names_an_estimate(heading) or names_a_code(heading))


def _counted_in(parts: Sequence[str]) -> Counted | None:
    """Return the quantity that a heading names, with the rest of its words as the group."""
    parts = [_ASIDE.sub("", _with_spaces(part)) for part in parts]
    text = " ".join(parts)
    named = [counted for counted, words in _WORDS_BY_QUANTITY.items() if words.search(text)]
    if not named or _DERIVED.search(text) or _RESCALED.search(text):
        return None
    group = " ".join(filter(None, map(_group_in, parts)))
    if normalize_name(group) in _ALL_GROUPS:
        group = ""
    return named[0]._replace(group=group)


def _group_in(part: str) -> str:
    """Return what one part of a heading says of the group: "Drug A" for "Events (Drug A)"."""
    without_quantity = part
    for words in _WORDS_BY_QUANTITY.values():
        without_quantity = words.sub("", without_quantity)
    rest = _EMPTY_BRACKETS.sub("", _FILLER.sub("", without_quantity))
    rest = _AROUND_GROUP.sub("", " ".join(rest.split()))
    if rest and without_quantity == part:
        return part.strip()  # It is all a name, even if it has a word such as "Total".
    return rest[1:-1] if rest.startswith("(") and rest.endswith(")") else rest


def _with_spaces(part: str) -> str:
    """Return a program's name as words: "n treated" for n_treated, nTreated or n.treated."""
    if " " in part:
        return part
    return _CAMEL_CASE_BREAK.sub(" ", part).replace("_", " ").replace(".", " ")
