"""Rules that tie the keys of [design] to each other."""

from collections.abc import Iterator

from pspower.design import catalog
from pspower.design.adjustments.matching import MOST_CONTROLS, Matching
from pspower.design.keys.shared import DESIGN, GROUPS
from pspower.messages import phrases
from pspower.study.fields import Problem, keyed
from pspower.study.schema import (
    ADJUSTMENT_KEYS,
    Design,
    Sourced,
    Study,
)


def design_problems(study: Study) -> Iterator[Problem]:
    design, keys = study.design, set(study.design.model_fields_set)
    if study.pilot is not None:
        keys |= {"r"} if "c_statistic" in design else {"r", "phi"}
    if design.already_matched:
        keys |= {"r"} if "c_statistic" in design else {"r", "phi"}
    if design.given(*GROUPS):
        keys |= {"r", "sample_size"}
        yield from _group_problems(design)
    if "databases" in study:
        keys |= {"r", "sample_size"} if "c_statistic" in design else {"r", "sample_size", "phi"}
    or_pilot = "or a [pilot] table."
    if "r" not in keys:
        yield "r", f"r is missing. Give the share of participants who are treated, {or_pilot}"
    if "phi" not in keys and "c_statistic" not in keys:
        yield "phi", f"phi is missing. Give the overlap coefficient, c_statistic, {or_pilot}"
    if "phi" in keys and "c_statistic" in keys:
        yield "c_statistic", "c_statistic serves to derive phi. Give one of them."
    power, level = design.power, design.sig_level
    if power and level and power <= level:
        yield "power", f"power must be above sig_level ({level:g}), got {power:g}. Try 0.80."
    if "trim" in design and design.estimand not in ("trimmed", None):
        yield "trim", 'trim applies only to estimand = "trimmed". Choose it, or leave trim out.'
    if getattr(design, "adjustment", "") is not None:
        yield from keyed(catalog.adjustment_problems(design.kind.name, design.given(*keys)))
        yield from _matching_problems(study)
    yield from source_problems(design, [*DESIGN, *ADJUSTMENT_KEYS], keys)


def _group_problems(design: Design) -> Iterator[Problem]:
    for key in design.given("r", "sample_size"):
        yield key, f"n_treated and n_control take the place of {key}. Give them or it, not both."
    if design.open_group:
        solved = f"{design.open_group} is solved for"
        if "c_statistic" in design:
            yield (
                "c_statistic",
                f"A c-statistic holds for one treated share, and {solved}. Give phi.",
            )
        if design.already_matched:
            yield design.open_group, "Give both groups after matching, or neither."
        if design.calibration == "pilot":
            yield "calibration", f"A pilot's variance holds for its treated share, and {solved}."


def _matching_problems(study: Study) -> Iterator[Problem]:
    design = study.design
    if not isinstance(design.kind, Matching):
        if design.already_matched:
            yield "already_matched", 'already_matched needs adjustment = "matching". Choose it.'
        elif design.phi == 1 and not design.kind.is_published:
            yield "phi", "With phi = 1 there is nothing to stratify on. Leave out adjustment."
    elif design.already_matched:
        for key in design.given("phi", "c_statistic"):
            yield key, f"Groups that are already matched need no {key}. Leave it out."
        if study.pilot:
            yield "already_matched", "A pilot is for sizes before matching. Leave one of them out."
        most = design.given("controls_per_treated").get("controls_per_treated") or MOST_CONTROLS
        r, key = design.r, "r"
        if design.n_treated and design.n_control:
            r, key = design.n_treated / (design.n_treated + design.n_control), "n_control"
        if r and not 0.98 / (1 + most) <= r <= 0.5:
            message = f"With 1 to {most} controls in a set, the treated share of the matched is"
            yield key, f"{message} from {1 / (1 + most):.3g} to 0.5, not {r:.3g}."
    elif design.phi == 1:
        message = "With phi = 1 there is nothing to match on. If the sizes are those after"
        yield "phi", f"{message} matching, give already_matched = true in its place."


def source_problems(table: Sourced, known: list[str], keys: set[str]) -> Iterator[Problem]:
    for key in table.sources or ():
        if key not in known:
            hint = phrases.suggestion(key, known)
            yield f"sources.{key}", f"This table has no assumption called {key}.{hint}"
        elif key not in keys and getattr(table, key) is None:
            yield f"sources.{key}", f"{key} has a source but no value. Give it, or drop the source."
