"""Rules that involve several keys of a study. It may be a draft, where what is invalid is None."""

from collections.abc import Iterator

from pspower.design.keys.shared import DESIGN
from pspower.pilot.specification import join_problem, model_problem
from pspower.study.databases import database_problems
from pspower.study.design_rules import design_problems
from pspower.study.fields import Problem
from pspower.study.outcome_rules import problems_of_outcome
from pspower.study.schema import (
    MAX_OUTCOMES,
    Study,
)
from pspower.study.sensitivity_rules import sensitivity_problems


def problems(study: Study) -> Iterator[Problem]:
    if study.design is None:  # it is not a table
        return
    yield from _evidence_problems(study)
    yield from ((f"design.{key}", message) for key, message in design_problems(study))
    if study.outcomes is None:
        return
    if not 1 <= len(study.outcomes) <= MAX_OUTCOMES:
        yield "outcomes", f"Give from 1 to {MAX_OUTCOMES} outcomes, not {len(study.outcomes)}."
        return
    names: list[str] = []
    for number, outcome in enumerate(study.outcomes, 1):
        if outcome is None:
            continue
        for key, message in problems_of_outcome(outcome, study):
            yield f"outcomes[{number}].{key}", message
        if outcome.name is not None and outcome.name in names:
            yield f"outcomes[{number}].name", "Another outcome has this name. Tell them apart."
        names.append(outcome.name)
    if len(names) == len(study.outcomes):
        yield from _joint_problems(study)
        yield from database_problems(study)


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
    if design.open_group:
        remedy = (
            "With one group fixed, the check gives the other's size. State both to plan for it."
        )
        if design.use_checked_size:
            yield "design.use_checked_size", remedy
        if study.simulation and study.simulation.solve:
            yield "simulation.solve", remedy
        return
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


def _joint_problems(study: Study) -> Iterator[Problem]:
    if not any(outcome.kind.traits.takes_calibration for outcome in study.outcomes):
        # Saying what the integrated variance does anyway is no error.
        is_ours = all(
            "confounding_ratio" in o or getattr(o, "method", "") == "integrated"
            for o in study.outcomes
        )
        for key in ("calibration", "propensity"):
            is_ours = is_ours or not study.design.kind.is_published
            if getattr(study.design, key) not in (DESIGN[key].default, None, is_ours and "exact"):
                message = f"{key} applies to continuous and binary outcomes only. Leave it out."
                yield f"design.{key}", message
    primary = [outcome for outcome in study.outcomes if outcome.role != "secondary"]
    if not primary:
        yield "outcomes", 'Every outcome is secondary. Give one role = "primary".'
    elif study.sensitivity is not None:
        for key, message in sensitivity_problems(study, primary):
            yield f"sensitivity.{key}", message
