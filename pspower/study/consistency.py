"""Rules that involve several keys of a study. It may be a draft, where what is invalid is None."""

from collections.abc import Collection, Iterator

from pspower.design import catalog, rules
from pspower.design.adjustments.matching import MOST_CONTROLS, Matching
from pspower.design.hypotheses import hypothesis_problems
from pspower.design.outcomes import Outcome, Problem
from pspower.design.outcomes.count import Count
from pspower.design.outcomes.event_keys import BLINDED
from pspower.design.parameter import Source
from pspower.design.shared_keys import DESIGN, GROUPS, MARGINS
from pspower.errors import InputError
from pspower.formatting import listing
from pspower.pilot.specification import join_problem, model_problem, outcome_problems
from pspower.study.databases import database_problems, events_in_databases
from pspower.study.schema import (
    ADJUSTMENT_KEYS,
    COLUMN_KEYS,
    MAX_OUTCOMES,
    Design,
    OutcomeTable,
    Sourced,
    Study,
)

MAX_CELLS = 2000
_DESIGN_GRIDS = ("outcome", *DESIGN, *ADJUSTMENT_KEYS)
_OF_CONFOUNDING = ("rho2", "confounding_ratio")


def problems(study: Study) -> Iterator[Problem]:
    if study.design is None:  # it is not a table
        return
    yield from _evidence_problems(study)
    yield from ((f"design.{key}", message) for key, message in _design_problems(study))
    if study.outcomes is None:
        return
    if not 1 <= len(study.outcomes) <= MAX_OUTCOMES:
        yield "outcomes", f"Give from 1 to {MAX_OUTCOMES} outcomes, not {len(study.outcomes)}."
        return
    names: list[str] = []
    for number, outcome in enumerate(study.outcomes, 1):
        if outcome is None:
            continue
        for key, message in (*_outcome_problems(outcome, study), *_column_problems(outcome, study)):
            yield f"outcomes[{number}].{key}", message
        if outcome.name is not None and outcome.name in names:
            yield f"outcomes[{number}].name", "Another outcome has this name. Tell them apart."
        names.append(outcome.name)
    if len(names) == len(study.outcomes):
        yield from _joint_problems(study)
        yield from database_problems(study)


def left_to_pilot(outcome: OutcomeTable, *, with_r_squared: bool = True) -> list[str]:
    """The keys that an outcome with a column leaves to the pilot."""
    if "column" not in outcome:
        return []
    shared = ("rho2", "r_squared") if with_r_squared else ("rho2",)
    wanted = [key for key in shared if key in outcome.KEYS and key not in outcome]
    if "confounding_ratio" in outcome:  # which takes the place of rho2
        wanted = []
    return wanted + outcome.kind.left_to_pilot(outcome.model_fields_set)


def fits(kind: str, keys: Collection[str], key: str) -> bool:
    """Whether a sensitivity list under `key` can vary an outcome that has these keys."""
    if key in _OF_CONFOUNDING and any(each in keys for each in BLINDED):
        return False
    if key in _OF_CONFOUNDING:
        return kind in catalog.OUTCOMES and key in catalog.OUTCOMES[kind].traits.shared
    return key in _DESIGN_GRIDS or key in keys or (key in BLINDED and "total_events" in keys)


def keys_of(outcome: OutcomeTable) -> set[str]:
    """Those that have a value, once any pilot is read."""
    return outcome.model_fields_set.union(left_to_pilot(outcome))


def _evidence_problems(study: Study) -> Iterator[Problem]:
    """What the [pilot] and [simulation] tables need, and what needs them."""
    design, pilot = study.design, study.pilot
    if pilot and (problem := model_problem(pilot.model_fields_set)):
        yield "pilot.covariates", problem
    if pilot and pilot.join and (problem := join_problem(pilot.patient_id)):
        yield "pilot.patient_id", problem
    if design.calibration != "pilot":
        if "assurance" in design:
            yield "design.assurance", 'assurance applies only to calibration = "pilot".'
    elif pilot is None:
        yield "design.calibration", 'calibration = "pilot" needs a [pilot] table.'
    elif "scores" in pilot and design.propensity == "estimated":
        yield "design.propensity", "Scores that came with the pilot count as known. Leave it out."
    elif "assurance" in design and study.size_key:
        message = f"assurance raises the size, but {study.size_key} fixes it. Drop one."
        yield "design.assurance", message
    elif "assurance" in design and (pilot.bootstrap or 0) < 100:
        yield "design.assurance", "assurance needs pilot.bootstrap to be 100 or more."
    if design.use_checked_size and (reason := _against_checked_size(study)):
        yield "design.use_checked_size", f"It plans for the checked size, but {reason}. Drop one."
    if study.simulation and study.simulation.solve and study.size_key:
        message = f"solve finds the size, but {study.size_key} fixes it. Drop one."
        yield "simulation.solve", message


def _against_checked_size(study: Study) -> str | None:
    design, outcomes = study.design, filter(None, study.outcomes or ())
    reasons = {
        "design.check is off": design.check is False,
        f"{study.size_key} fixes the size": study.size_key,
        "a [simulation] table takes the check's place, and has its own solve": study.simulation,
        "the check cannot represent a pilot's variance": design.calibration == "pilot",
        "the check takes the scores as known": design.propensity == "estimated",
        "ci_half_width sets the size": any("ci_half_width" in outcome for outcome in outcomes),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def _design_problems(study: Study) -> Iterator[Problem]:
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
        yield from catalog.adjustment_problems(design.kind.name, design.given(*keys))
        yield from _matching_problems(study)
    yield from _source_problems(design, [*DESIGN, *ADJUSTMENT_KEYS], keys)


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
        elif design.phi == 1 and not design.kind.is_weighting:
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


def _source_problems(table: Sourced, known: list[str], keys: set[str]) -> Iterator[Problem]:
    for key in table.sources or ():
        if key not in known:
            hint = rules.suggestion(key, known)
            yield f"sources.{key}", f"This table has no assumption called {key}.{hint}"
        elif key not in keys and getattr(table, key) is None:
            yield f"sources.{key}", f"{key} has a source but no value. Give it, or drop the source."


def _outcome_problems(outcome: OutcomeTable, study: Study) -> Iterator[Problem]:
    design, kind, keys = study.design, outcome.kind, keys_of(outcome)
    if "total_events" in keys:
        yield from _total_problems(outcome, study)
    elif "event_rate_overall" not in keys and events_in_databases(study, outcome):
        keys.add("total_events")
    assumptions = [key for key, row in outcome.KEYS.items() if row.source is not Source.NONE]
    yield from _source_problems(outcome, assumptions, keys)
    values = {key: x for key, x in outcome.given(*outcome.KEYS).items() if x is not None}
    stated = kind.with_values(values)
    yield from _support_problems(outcome, design, stated)
    yield from stated.problems(keys, in_file=True)
    yield from hypothesis_problems(keys)
    fixed, is_primary = study.size_key, outcome.role != "secondary"
    sets_size = not fixed and is_primary
    for_power = (sets_size or (design.open_group and is_primary)) and "ci_half_width" not in keys
    has_margin = any(key in keys for key in MARGINS)
    if not any(key in keys for key in kind.traits.effects) and (has_margin or for_power):
        usual, what = kind.traits.effects[0], "the effect that the study assumes"
        if has_margin:
            what = "the true effect that is set against the margin"
        yield usual, f"The effect is missing. Give {usual}, {what}."
    if "ci_half_width" in keys and not sets_size:
        reason = f"{fixed} fixes it" if fixed else "this outcome is secondary"
        yield "ci_half_width", f"ci_half_width sets the size, but {reason}. Leave it out."
    if "r_squared" in outcome.KEYS and design.propensity == "estimated" and "r_squared" not in keys:
        yield "r_squared", 'design.propensity = "estimated" needs r_squared for this outcome.'
    if values.get("r_squared", 1) < values.get("rho2", 0):
        message = "r_squared must be at least rho2 ({rho2:g}), got {r_squared:g}."
        yield "r_squared", message.format(**values)
    yield from stated.value_problems(keys, design.phi)
    if for_power and not has_margin and (key := stated.effect_key) and stated.is_null(key):
        message = f"{key} = {values[key]:g} is no effect, and no sample size can detect that."
        yield key, f"{message} Give the smallest effect that matters."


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
    measure, adjustment = getattr(outcome, "measure", None), getattr(design, "adjustment", None)
    try:
        estimands = catalog.supported(outcome.kind, measure, adjustment).estimands
    except InputError as error:
        yield "type", str(error)
        return
    if not design.kind.is_weighting:  # the design's own keys have been judged
        yield from design.kind.problems(outcome.given("method"))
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
    if stated.is_mean and "rho2" not in outcome.KEYS and is_measured:
        message = f"A {outcome.type} outcome is sized for known scores, by formula."
        yield "type", f"{message} Leave out design.propensity and a pilot's calibration."
    elif "confounding_ratio" in outcome and stated.is_mean and is_measured:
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
        if pilot and design.calibration == "pilot" and outcome.kind.is_mean:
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


def _joint_problems(study: Study) -> Iterator[Problem]:
    if not any(outcome.kind.is_mean for outcome in study.outcomes):
        # Saying what the integrated variance does anyway is no error.
        is_ours = all(
            "confounding_ratio" in o or getattr(o, "method", "") == "integrated"
            for o in study.outcomes
        )
        for key in ("calibration", "propensity"):
            is_ours = is_ours or not study.design.kind.is_weighting
            if getattr(study.design, key) not in (DESIGN[key].default, None, is_ours and "exact"):
                message = f"{key} applies to continuous and binary outcomes only. Leave it out."
                yield f"design.{key}", message
    primary = [outcome for outcome in study.outcomes if outcome.role != "secondary"]
    if not primary:
        yield "outcomes", 'Every outcome is secondary. Give one role = "primary".'
    elif study.sensitivity is not None:
        for key, message in _sensitivity_problems(study, primary):
            yield f"sensitivity.{key}", message


def _sensitivity_problems(study: Study, primary: list[OutcomeTable]) -> Iterator[Problem]:
    lists = study.sensitivity.given(*type(study.sensitivity).model_fields)
    if name := lists.pop("outcome", None):
        names = [str(outcome.name) for outcome in primary]
        if name not in names:
            yield "outcome", f"No primary outcome has this name.{rules.suggestion(name, names)}"
            return
        primary = [primary[names.index(name)]]
    fitting = [{key for key in lists if fits(o.type, keys_of(o), key)} for o in primary]
    unfit = [key for key in lists if not any(key in keys for keys in fitting)]
    for key in unfit:
        message = f"No primary outcome is stated in terms of {key}, so it cannot be varied."
        yield key, f"{message} Use the same key here as in the outcome."
    candidates = fitting.count(set(lists))
    is_specific = any(key not in (*_DESIGN_GRIDS, *_OF_CONFOUNDING) for key in lists)
    if not unfit and (not candidates or (is_specific and candidates > 1)):
        yield "outcome", "These lists must be for one primary outcome. Name it with outcome."
    if lists.keys() >= {*_OF_CONFOUNDING} or (
        "rho2" in lists and all("confounding_ratio" in o for o in primary)
    ):
        yield "rho2", "confounding_ratio takes the place of rho2. Vary one of them."
    for name, kind in catalog.ADJUSTMENTS.items():
        for key in lists.keys() & set(kind.names()) - set(study.design.kind.names()):
            yield key, f'It can be varied only with design.adjustment = "{name}".'
    if study.design.already_matched:
        for key in lists.keys() & {"phi", "r", "controls_per_treated", "confounding_ratio"}:
            yield key, f"{key} cannot be varied for groups that are already matched."
    if "sample_size" in lists and not study.size_key:
        yield "sample_size", "Sizes can be varied only when design.sample_size is fixed."
    rows = len(lists.get("phi") or ()) or 1
    for key, values in lists.items():
        if key not in ("phi", "r") and (cells := rows * len(values or ())) > MAX_CELLS:
            yield key, f"With phi this makes {cells:,} cells; a table's limit is {MAX_CELLS:,}."
