"""Rules that tie an outcome's keys to each other, and to the design and the pilot."""

from collections.abc import Iterator

from pspower.design.hypotheses import hypothesis_problems
from pspower.design.keys.parameter import SourceNeed
from pspower.design.keys.shared import GROUPS, MARGINS
from pspower.design.outcomes.means.count import Count
from pspower.design.outcomes.outcome import Outcome
from pspower.formatting import listing
from pspower.pilot.specification import outcome_problems
from pspower.study.design_rules import source_problems
from pspower.study.fields import Problem, keyed
from pspower.study.keys import keys_of, left_to_pilot
from pspower.study.schema import (
    COLUMN_KEYS,
    Design,
    OutcomeTable,
    Study,
)


def problems_of_outcome(outcome: OutcomeTable, study: Study) -> Iterator[Problem]:
    design, kind, keys = study.design, outcome.kind, keys_of(outcome, study)
    if "total_events" in outcome:
        yield from _total_problems(outcome, study)
    assumptions = [key for key, row in outcome.KEYS.items() if row.source is not SourceNeed.NONE]
    yield from source_problems(outcome, assumptions, keys)
    values = {key: x for key, x in outcome.given(*outcome.KEYS).items() if x is not None}
    stated = kind.with_values(values)
    yield from _support_problems(outcome, design, stated)
    yield from keyed(stated.problems(keys, in_file=True))
    yield from keyed(hypothesis_problems(keys))
    fixed, is_primary = study.size_key, outcome.role != "secondary"
    sets_size = not fixed and is_primary
    for_power = (sets_size or (design.open_group and is_primary)) and "ci_half_width" not in keys
    has_margin = any(key in keys for key in MARGINS)
    if not any(key in keys for key in kind.roles.effects) and (has_margin or for_power):
        usual, what = kind.roles.effects[0], "the effect that the study assumes"
        if has_margin:
            what = "the true effect that is set against the margin"
        yield usual, f"The effect is missing. Give {usual}, {what}."
    if "ci_half_width" in keys and design.open_group:
        yield (
            "ci_half_width",
            "One group is solved for by power alone. Give r in place of the other.",
        )
    elif "ci_half_width" in keys and not sets_size:
        reason = f"{fixed} fixes it" if fixed else "this outcome is secondary"
        yield "ci_half_width", f"ci_half_width sets the size, but {reason}. Leave it out."
    if "r_squared" in outcome.KEYS and design.propensity == "estimated" and "r_squared" not in keys:
        yield "r_squared", 'design.propensity = "estimated" needs r_squared for this outcome.'
    if values.get("r_squared", 1) < values.get("rho2", 0):
        message = "r_squared must be at least rho2 ({rho2:g}), got {r_squared:g}."
        yield "r_squared", message.format(**values)
    yield from keyed(stated.value_problems(outcome.given(*outcome.KEYS), design.phi))
    if for_power and not has_margin and (key := stated.effect_key) and stated.is_null(key):
        message = f"{key} = {values[key]:g} is no effect, and no sample size can detect that."
        yield key, f"{message} Give the smallest effect that matters."
    yield from _column_problems(outcome, study)


def _total_problems(outcome: OutcomeTable, study: Study) -> Iterator[Problem]:
    if not study.size_key or study.design.open_group:
        message = "total_events needs the number among whom they were counted. Fix the size, or"
        yield "total_events", f"{message} give their share as event_rate_overall."
        return
    sizes = [*study.design.given("sample_size", *GROUPS).values()]
    sizes += [
        n for each in filter(None, study.databases or ()) for n in each.given(*GROUPS).values()
    ]
    if sizes and all(sizes) and (outcome.given("total_events")["total_events"] or 0) >= sum(sizes):
        yield "total_events", "There must be fewer events than participants. Count first ones."


def _support_problems(outcome: OutcomeTable, design: Design, stated: Outcome) -> Iterator[Problem]:
    estimands = design.kind.estimands
    if not design.kind.is_published:  # the design's own keys have been judged
        yield from keyed(design.kind.problems(outcome.given("method")))
        if design.estimand not in (*estimands, None) and "estimand" not in design.kind.implied:
            offered = listing(list(estimands), "or")
            yield "type", f"With {design.kind.name}, design.estimand must be {offered}."
        if design.already_matched and "confounding_ratio" in outcome:
            message = "confounding_ratio describes the groups before matching."
            yield "confounding_ratio", f"{message} Leave it out, or already_matched."
        return
    served = estimands if "confounding_ratio" in outcome else stated.estimands(estimands)
    if design.estimand not in (*served, None):
        remedy = ', or method = "integrated"' if design.estimand in estimands else ""
        offered = listing(list(served), "or")
        yield "type", f"A {outcome.type} outcome needs design.estimand {offered}{remedy}."
    is_measured = design.calibration == "pilot" or design.propensity == "estimated"
    if stated.traits.takes_calibration and "rho2" not in outcome.KEYS and is_measured:
        message = f"A {outcome.type} outcome is sized for known scores, by formula."
        yield "type", f"{message} Leave out design.propensity and a pilot's calibration."
    elif "confounding_ratio" in outcome and stated.traits.takes_calibration and is_measured:
        message = "confounding_ratio holds for known scores, and a pilot's variance has its own."
        yield "confounding_ratio", f"{message} Leave it out, or design.calibration and propensity."


def _column_problems(outcome: OutcomeTable, study: Study) -> Iterator[Problem]:
    design, pilot = study.design, study.pilot
    is_credited = design.propensity == "estimated"
    if "column" in outcome:
        yield from _column_key_problems(outcome)
    if "column" not in outcome:
        for key in outcome.given(*COLUMN_KEYS):
            yield key, f"{key} describes the outcome in the pilot. Give its column too."
        if pilot and design.calibration == "pilot" and outcome.kind.traits.takes_calibration:
            yield "column", 'calibration = "pilot" needs the column of this outcome in the pilot.'
    elif pilot is None:
        yield "column", "column names a column of the pilot file. Add a [pilot] table."
    elif "r_squared" in left_to_pilot(outcome) and "scores" in pilot and is_credited:
        yield "r_squared", "A pilot without covariates cannot estimate r_squared. Give it."


def _column_key_problems(outcome: OutcomeTable) -> Iterator[Problem]:
    is_count = isinstance(outcome.kind, Count)
    if is_count and "person_time" not in outcome:
        yield "person_time", "A count from the pilot needs person_time, the time it was counted in."
    elif "person_time" in outcome and not is_count:
        yield "person_time", f"person_time is for a count, and this outcome is {outcome.type}."
    else:
        yield from outcome_problems(outcome.model_fields_set)
