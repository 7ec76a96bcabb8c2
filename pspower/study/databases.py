"""The [[databases]] of a study, and the rules that tie them to its other tables."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from pspower.design.catalog import MEASURES, OUTCOME_TYPES, PARAMETERS
from pspower.design.keys.parameter import Parameter, Style
from pspower.design.outcomes.survival.keys import BLINDED
from pspower.messages import phrases
from pspower.study.fields import Number, Problem, StudyTable, Text, Whole, read

if TYPE_CHECKING:
    from pspower.study.schema import OutcomeTable, Study

MAX_DATABASES = 50
FOLLOW_UPS = ("mean_follow_up", "follow_up")
BASELINES = ("risk_control", "event_rate_control", "rate_control", *FOLLOW_UPS)


def _by_outcome(value: object, info: ValidationInfo) -> Any:
    key = str(info.field_name)
    parameter = PARAMETERS["mean_follow_up" if key in FOLLOW_UPS else key]
    if isinstance(value, dict):
        return {str(name): read(key, parameter, x, info, False) for name, x in value.items()}
    return read(key, parameter, value, info, False)


Baseline = Annotated[float | dict[str, float], BeforeValidator(_by_outcome)]
FollowUp = Annotated[str | dict[str, str], BeforeValidator(_by_outcome)]


class DatabaseTable(StudyTable):
    """One of several databases. What it leaves out is as in [design] and the outcomes."""

    name: Text
    """What the section calls it."""
    n_treated: Whole
    """The number treated in this database."""
    n_control: Whole
    """The number of controls in this database."""
    phi: Number | None = None
    """Its own overlap coefficient."""
    c_statistic: Number | None = None
    """In place of phi: the c-statistic of its propensity model."""
    risk_control: Baseline | None = None
    """Its own risk without treatment: a number, or a table of them by the outcome's name."""
    event_rate_control: Baseline | None = None
    """Its own share of the controls with an event: a number, or a table by the outcome's name."""
    rate_control: Baseline | None = None
    """Its own events in a person-year without treatment: a number, or a table by outcome."""
    mean_follow_up: FollowUp | None = None
    """Its own mean time at risk, for time to event: such as "2 years", or a table by outcome."""
    follow_up: FollowUp | None = None
    """Its own mean follow-up, for a count: such as "2 years", or a table by outcome."""
    total_events: Baseline | None = None
    """Its number with an event in both groups together: a number, or a table by outcome."""
    source: Text | None = None
    """Where these values come from."""

    @property
    def size(self) -> int:
        return self.n_treated + self.n_control

    @property
    def r(self) -> float:
        return self.n_treated / self.size

    def baselines(self, outcome: "OutcomeTable") -> dict[str, Any]:
        """Those of this outcome's values that it has its own for."""
        stated = self.given(*(key for key in BASELINES if _has(outcome, key)))
        own = {k: x.get(outcome.name) if isinstance(x, dict) else x for k, x in stated.items()}
        if events := self.events_of(outcome):
            own["event_rate_overall"] = events / self.size
        return {key: x for key, x in own.items() if x is not None}

    def events_of(self, outcome: "OutcomeTable") -> float | None:
        """Its blinded total, if this is an outcome that takes one."""
        if isinstance(self.total_events, dict):
            return self.total_events.get(outcome.name)
        return self.total_events if _takes_totals(outcome) else None


def is_baseline(keys: Mapping[str, Parameter], key: str) -> bool:
    """Of a type of outcome with these keys. The follow_up of time to event is none."""
    return key in keys and keys[key].style is not Style.TEXT


def _has(outcome: "OutcomeTable", key: str) -> bool:
    return key in outcome and is_baseline(outcome.KEYS, key)


def _takes_totals(outcome: "OutcomeTable") -> bool:
    """A time-to-event outcome with no share, rate or median of its own."""
    own = outcome.given(*outcome.kind.roles.baselines).keys() - {"event_rate_overall"}
    return "total_events" in outcome.KEYS and not own


def events_in_databases(study: "Study", outcome: "OutcomeTable") -> list[float]:
    """The blinded totals of those that give one."""
    totals = (database.events_of(outcome) for database in study.databases or () if database)
    return [total for total in totals if total]


def given_by_all(study: "Study", outcome: "OutcomeTable") -> dict[str, list[Any]]:
    """Each baseline of this outcome that every database has its own value of, with those values.

    The outcome then need not state it.
    """
    found: dict[str, list[Any]] = {}
    databases = list(filter(None, study.databases or ()))
    has_baseline = outcome.given(*outcome.kind.roles.baselines, *BLINDED)
    for key in BASELINES:
        if not (databases and is_baseline(outcome.KEYS, key)):
            continue
        if key in FOLLOW_UPS:
            is_open = "rate_control" in outcome or "rate_control" in found
        else:
            is_open = not has_baseline
        # A plain number is for the outcome that states the key, if one does.
        is_anothers = key not in outcome and any(o and _has(o, key) for o in study.outcomes)
        values = [
            x.get(outcome.name) if isinstance(x, dict) else None if is_anothers else x
            for x in (database.given(key).get(key) for database in databases)
        ]
        if (key in outcome or is_open) and None not in values:
            found[key] = values
    return found


def database_problems(study: "Study") -> Iterator[Problem]:
    """Of a study or a draft, whose outcomes are all tables."""
    if "databases" not in study:
        for table in ("design", "sensitivity"):
            if "between_database_sd" in (getattr(study, table) or ()):
                yield (
                    f"{table}.between_database_sd",
                    "It needs [[databases]]. Add them, or drop it.",
                )
        return
    yield from _design_problems(study)
    if study.databases is None:
        return
    if not 2 <= len(study.databases) <= MAX_DATABASES:
        message = f"Give from 2 to {MAX_DATABASES} databases, not {len(study.databases)}."
        yield "databases", f"{message} For one, give design.n_treated and n_control."
    names = []
    for number, database in enumerate(study.databases, 1):
        if database is None:
            continue
        problems = list(_own_problems(database, study))
        if database.name is not None and database.name in names:
            problems.append(("name", "Another database has this name. Tell them apart."))
        names.append(database.name)
        yield from ((f"databases[{number}].{key}", message) for key, message in problems)


def _design_problems(study: "Study") -> Iterator[Problem]:
    design = study.design
    for key in design.given("r", "sample_size", "n_treated", "n_control", "use_checked_size"):
        if getattr(design, key) is not False:
            yield f"design.{key}", f"The databases set the sizes. Leave out {key}."
    if design.estimand == "trimmed":
        yield "design.estimand", "Pooled databases cannot be trimmed. The ATO is the nearest."
    if (design.propensity, design.standard_error) == ("estimated", "fixed-weights"):
        yield "design.propensity", "Fixed weights hide the gain from fitting. Leave it out."
    if study.pilot:
        yield "pilot", "A pilot is of one database. Run `pspower pilot`, and state what it finds."
    if study.sensitivity and "r" in study.sensitivity:
        yield "sensitivity.r", "The databases set the treated share, so it cannot be varied."
    measures = (getattr(o, "measure", None) or _usual_measure(o) for o in study.outcomes)
    is_of_ratios = all(MEASURES[name].is_ratio for name in measures)
    if design.between_database_sd and len(study.outcomes) > 1 and not is_of_ratios:
        message = "It is on the scale of the test, so it can serve several outcomes only if all"
        yield "design.between_database_sd", f"{message} are ratios. Give a difference its own file."


def _usual_measure(outcome: "OutcomeTable") -> str:
    return OUTCOME_TYPES[outcome.type].measures[0]


def _own_problems(database: DatabaseTable, study: "Study") -> Iterator[Problem]:
    design, overlaps = study.design, list(database.given("phi", "c_statistic"))
    if design.already_matched:
        for key in overlaps:
            yield key, f"Groups that are already matched need no {key}. Leave it out."
        most = design.given("controls_per_treated").get("controls_per_treated")
        treated, control = database.n_treated, database.n_control
        if treated and control and not treated <= control <= treated * (most or control):
            limit = f"from 1 to {most} controls" if most else "at least one control"
            yield "n_control", f"After matching, each treated person has {limit}."
    elif len(overlaps) > 1:
        yield "c_statistic", "c_statistic serves to derive phi. Give one of them."
    elif not overlaps and not design.given("phi", "c_statistic"):
        yield "phi", "phi is missing. Give it or c_statistic, here or in [design]."
    elif overlaps and design.phi == 1:
        yield overlaps[0], "design.phi = 1 says that no database needs scores. Leave one out."
    yield from _total_problems(database, study)
    for key, value in database.given(*BASELINES, "total_events").items():
        is_total = key == "total_events"
        names = [
            str(o.name)
            for o in study.outcomes
            if (_takes_totals(o) if is_total else _has(o, key) or key in given_by_all(study, o))
        ]
        if not names and is_total:
            yield key, "It is for a time-to-event outcome with no share, rate or median of its own."
        elif not names:
            yield (
                key,
                (
                    f"No outcome is stated in terms of {key}. State one that way too, "
                    "or give it in every database."
                ),
            )
        elif isinstance(value, dict):
            for name in sorted(value.keys() - set(names)):
                message = f"No outcome with a {key} is called {phrases.shown(name)}."
                yield key, message + phrases.suggestion(name, names)
        elif value is not None and len(names) > 1:
            yield key, f"Several outcomes have a {key}. Give a table of values by their names."


def _total_problems(database: DatabaseTable, study: "Study") -> Iterator[Problem]:
    for outcome in study.outcomes:
        events, name = database.events_of(outcome), phrases.shown(outcome.name)
        if events and (own := list(outcome.given(*BLINDED))):
            yield "total_events", f"{name} has its own {own[0]}. Give it there or here, not both."
        elif events and database.n_treated and database.n_control and events >= database.size:
            yield "total_events", "There must be fewer events than participants. Count first ones."
        elif not events and events_in_databases(study, outcome):
            yield "total_events", f"total_events is missing for {name}. Give it in every database."
