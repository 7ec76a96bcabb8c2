"""The page's own questions. A study file answers them by which keys it has.

A field that some options of a switch name is hidden by its other options, and a hidden field does
not count. A switch that is hidden, or that a request lacks, hides nothing. Names may have a *.
"""

from collections.abc import Iterator
from typing import NamedTuple

from pspower.design.catalog import OUTCOME_TYPES
from pspower.design.goals import Effect, Power
from pspower.study.databases import BASELINES
from pspower.web import words

ROW = "databases.0"  # the row that the others are copied from
ROW_BASELINES = (*BASELINES, "total_events")  # a database's keys that belong to an outcome


class Option(NamedTuple):
    """It shows the fields that it `needs` and `takes`. A study file chooses it by the first."""

    value: str
    label: str
    hint: str = ""
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    hides: tuple[str, ...] = ()


class Switch(NamedTuple):
    """If it `insists`, a blank in what it needs would quietly mean another study."""

    name: str
    label: str
    default: str
    options: tuple[Option, ...]
    insists: bool = False


def _of_outcomes(*keys: str) -> tuple[str, ...]:
    return tuple(f"{kind}.{key}" for kind in OUTCOME_TYPES for key in keys)


_EFFECTS = tuple(f"{name}.{key}" for name, kind in OUTCOME_TYPES.items() for key in kind.effects)
_MARGINS = _of_outcomes("margin", "better", "equivalence_margin")
_OVERLAP = ("overlap", "design.phi", "design.c_statistic")
_SET = ("question", "sensitivity.sample_size")
# A c-statistic holds for one treated share, and matching would change the fixed group.
_NOT_WITH_ONE_GROUP = ("overlap", "design.c_statistic", "design.already_matched")
# What describes the groups before matching.
BEFORE_MATCHING = (
    *_OVERLAP,
    *("overlaps", f"{ROW}.overlap", f"{ROW}.phi", f"{ROW}.c_statistic"),
    *("*.confounding_ratio", "binary.confounding"),
    *("sensitivity.phi", "sensitivity.r", "sensitivity.controls_per_treated"),
)


def _by_key(table: str, *labels: tuple[str, str]) -> tuple[Option, ...]:
    return tuple(Option(key, label, needs=(f"{table}.{key}",)) for key, label in labels)


def _overlap(name: str, table: str, label: str, default: str) -> Switch:
    ways = ("c_statistic", "A c-statistic"), ("phi", "The overlap coefficient")
    return Switch(name, label, default, _by_key(table, *ways))


def _effects() -> Iterator[Switch]:
    for name, kind in OUTCOME_TYPES.items():
        keys, rows = kind.effects, kind.parameters
        if len(keys) > 1:
            labels = ((key, words.label_of(name, key, rows[key].label)) for key in keys)
            options = [
                option._replace(hides=_SPREADS) if option.value == "effect_size" else option
                for option in _by_key(name, *labels)
            ]
            yield Switch(f"{name}.effect", "Effect as", keys[0], tuple(options))


def _timed(*keys: str) -> tuple[str, ...]:
    return tuple(f"time-to-event.{key}" for key in keys)


_SPREADS = ("continuous.spread", "continuous.sd*")
_OF_A_MODEL = _timed("accrual", "follow_up", "loss_to_follow_up", "rate_competing")
_NOT_BLINDED = _timed("confounding_ratio", "hazard_ratio_competing")

# fmt: off
SWITCHES = (
    Switch("sizes", "What sets its size", "free", insists=True, options=(
        Option("free", "Nothing yet: how many do I need?",
            takes=("design.r", "target", "*.ci_half_width", "design.use_checked_size")),
        Option("total", "I know the total",
            needs=("design.sample_size",), takes=("design.r", *_SET)),
        Option("groups", "I have counts of treated and controls",
            needs=("design.n_treated", "design.n_control"), takes=_SET),
        Option("databases", "I have counts from several databases",
            "Each is analyzed alone, and the estimates are pooled.",
            takes=("databases.*", "*.between_database_sd", "overlaps", *_SET),
            hides=("sensitivity.r",)),
        Option("controls", "The controls are fixed (historical)",
            "The answer is the number of treated needed.", needs=("design.n_control",),
            hides=(*_NOT_WITH_ONE_GROUP, "sensitivity.r")),
        Option("treated", "The treated are fixed",
            "The answer is the number of controls needed.", needs=("design.n_treated",),
            hides=(*_NOT_WITH_ONE_GROUP, "sensitivity.r")),
    )),
    Switch("overlaps", "Across the databases", "shared", (
        Option("shared", "One value serves", "A database’s own value, if it has one, comes first.",
            takes=_OVERLAP),
        Option("own", "Each has its own", "Give it with each database, above."),
    )),
    _overlap("overlap", "design", "I know", "c_statistic"),
    _overlap(f"{ROW}.overlap", ROW, "Its own overlap as", "c_statistic"),
    Switch("question", "I want to know", Power.name, (
        Option(Power.name, "The power for an effect, or against a margin",
            takes=("aim", *_of_outcomes("effect"), *_EFFECTS, *_MARGINS)),
        Option(Effect.name, "The smallest effect that I can detect"),
    )),
    Switch("aim", "The aim is to", "superiority", insists=True, options=(
        Option("superiority", "Show a difference", "Give the smallest effect that matters."),
        Option("non-inferiority", "Rule out a harm (non-inferiority)",
            "Give the margin, and the effect that you expect in truth. Often that is none.",
            needs=_of_outcomes("margin"), takes=_of_outcomes("better")),
        Option("equivalence", "Show equivalence",
            "Give the margin, and the effect that you expect in truth. Often that is none.",
            needs=_of_outcomes("equivalence_margin")),
    )),
    Switch("target", "Size it for", "power", insists=True, options=(
        Option("power", "Power"),
        Option("precision", "The width of the confidence interval",
            needs=_of_outcomes("ci_half_width")),
    )),
    *_effects(),
    Switch("continuous.spread", "Its spread is", "sd", insists=True, options=(
        Option("sd", "The same in both groups", needs=("continuous.sd",)),
        Option("sd_treated", "Different in each",
            needs=("continuous.sd_treated", "continuous.sd_control")),
    )),
    Switch("time-to-event.baseline", "How common is it? I know", "event_rate_control", (
        Option("rate_control", "The controls’ incidence rate and follow-up",
            needs=_timed("rate_control", "mean_follow_up"),
            takes=(*_timed("rate_competing"), f"{ROW}.rate_control",
                f"{ROW}.mean_follow_up")),
        Option("event_rate_control", "The share of controls with an event",
            needs=_timed("event_rate_control"),
            takes=(*_timed("event_rate_treated", "follow_up", "event_rate_competing"),
                f"{ROW}.event_rate_control")),
        Option("median_control", "The controls’ median time to the event",
            needs=_timed("median_control"), takes=_OF_A_MODEL),
        Option("survival_control", "The controls’ event-free share at some time",
            needs=_timed("survival_control", "survival_time"), takes=_OF_A_MODEL),
        Option("total_events", "The number of events in both groups together",
            needs=_timed("total_events"), takes=(f"{ROW}.total_events", *_timed("follow_up")),
            hides=_NOT_BLINDED),
        Option("event_rate_overall", "The share with an event in both groups together",
            needs=_timed("event_rate_overall"), takes=_timed("follow_up"), hides=_NOT_BLINDED),
    )),
    Switch("time-to-event.competing", "A competing event, such as death", "none", (
        Option("none", "None"),
        Option("some", "Allow for one", needs=_timed("competing_analysis", "event_rate_competing",
            "rate_competing", "hazard_ratio_competing")),
    )),
    Switch("binary.confounding", "Confounding as", "confounding_ratio", _by_key("binary",
        ("confounding_ratio", "A ratio"), ("rho2", "Variance explained"))),
    Switch("others", "The study’s other outcomes", "keep", (
        Option("keep", "Keep them", "They count in the answer, and are in every download."),
        Option("drop", "Leave them out"),
    )),
)
# fmt: on
