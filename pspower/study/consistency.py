"""Rules that involve several keys of a study file.

They read the raw tables, so that they can be reported together with errors in single values.
"""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

from pspower.calculator import cox, effects, rules
from pspower.errors import InputError
from pspower.pilot.specification import model_problem
from pspower.study import schema
from pspower.study.fields import Table, without_blanks, years

Problem = tuple[str, str]
Raw = dict[str, Any]

MAX_CELLS = 2000
_DESIGN_GRIDS = ("outcome", "phi", "r", "estimand", "sample_size")
_NOT_ASSUMPTIONS = ("sources", "name", "type", "role", "unit", "column", "event", "time")
_ESTIMATED = object()  # stands for a value that the pilot will supply
_RATES = ("event_rate_treated", "event_rate_control")


def problems(data: Raw) -> Iterator[Problem]:
    design = _table(data.get("design"), schema.Design)
    yield from _evidence_problems(data, design)
    if data.get("pilot") is not None:
        design = (
            {"r": _ESTIMATED} | ({} if "c_statistic" in design else {"phi": _ESTIMATED}) | design
        )
    if isinstance(data.get("design"), dict) or data.get("design") is None:
        yield from (("design." + key, message) for key, message in _design_problems(design))
    listed = data.get("outcomes")
    if not isinstance(listed, list | tuple):
        return
    if not 1 <= len(listed) <= schema.MAX_OUTCOMES:
        yield "outcomes", f"Give from 1 to {schema.MAX_OUTCOMES} outcomes, not {len(listed)}."
        return
    outcomes, names = [], []
    for number, raw in enumerate(listed, 1):
        table = schema.OUTCOME_TABLES.get(str(raw.get("type"))) if isinstance(raw, dict) else None
        if table is None:
            continue
        outcome = _table(raw, table)
        outcomes.append(
            outcome := outcome | dict.fromkeys(left_to_pilot(outcome, True), _ESTIMATED)
        )
        found = (
            *_outcome_problems(outcome, table, design),
            *_column_problems(outcome, design, data),
        )
        for key, message in found:
            yield f"outcomes[{number}].{key}", message
        if (name := outcome.get("name")) is not None and name in names:
            yield f"outcomes[{number}].name", "Another outcome has this name. Tell them apart."
        names.append(name)
    if len(outcomes) == len(listed):
        primary = [outcome for outcome in outcomes if not _is_secondary(outcome)]
        if all(outcome["type"] == "time-to-event" for outcome in outcomes):
            for key, usual in (("calibration", "beta"), ("propensity", "known")):
                if _choice(design, key, usual) not in (usual, None):
                    yield (
                        f"design.{key}",
                        f"{key} applies to continuous and binary outcomes only. Leave it out.",
                    )
        if not primary:
            yield "outcomes", 'Every outcome is secondary. Give one role = "primary".'
        else:
            grids = _table(data.get("sensitivity"), schema.Sensitivity)
            for key, message in _sensitivity_problems(grids, primary, design):
                yield f"sensitivity.{key}", message


def left_to_pilot(outcome: Mapping[str, Any], needs_r_squared: bool) -> list[str]:
    """The keys that an outcome with a column leaves to the pilot. Never the effect."""
    if "column" not in outcome:
        return []
    if outcome["type"] == "time-to-event":
        has_model = any(key in outcome for key in cox.SURVIVAL_MODEL if key != "follow_up")
        keys = [] if has_model else ["event_rate_control", "event_rate_treated"]
    else:
        keys = ["rho2", *["r_squared"] * needs_r_squared]
        if outcome["type"] == "binary":
            keys.append("risk_control")
        elif not outcome.keys() & {"effect_size", "sd_treated", "sd_control"}:
            keys.append("sd")
    return [key for key in keys if key not in outcome]


def fits(outcome: Raw, key: str) -> bool:
    """Whether a sensitivity list under this key can vary this outcome."""
    if key == "rho2":
        return bool(outcome["type"] != "time-to-event")
    return key in _DESIGN_GRIDS or key in outcome


def _evidence_problems(data: Raw, design: Raw) -> Iterator[Problem]:
    """What the [pilot] and [simulation] tables need, and what needs them."""
    pilot = _table(data.get("pilot"), schema.PilotTable)
    if isinstance(data.get("pilot"), dict) and (problem := model_problem(pilot)):
        yield "pilot.covariates", problem
    if _choice(design, "calibration", "beta") == "pilot":
        if data.get("pilot") is None:
            yield "design.calibration", 'calibration = "pilot" needs a [pilot] table.'
        elif "scores" in pilot and _choice(design, "propensity", "known") == "estimated":
            yield (
                "design.propensity",
                "Scores that came with the pilot count as known. Leave it out.",
            )
        elif "assurance" in design and "sample_size" in design:
            yield (
                "design.assurance",
                "assurance raises the size, but sample_size fixes it. Drop one.",
            )
        elif "assurance" in design and (_number(pilot, "bootstrap", 200) or 0) < 100:
            yield "design.assurance", "assurance needs pilot.bootstrap to be 100 or more."
    elif "assurance" in design:
        yield "design.assurance", 'assurance applies only to calibration = "pilot".'
    solve = _table(data.get("simulation"), schema.SimulationTable).get("solve")
    if str(solve).lower() == "true" and "sample_size" in design:
        yield "simulation.solve", "solve finds the size, but design.sample_size fixes it. Drop one."


def _column_problems(outcome: Raw, design: Raw, data: Raw) -> Iterator[Problem]:
    pilot = data.get("pilot")
    if "column" not in outcome:
        for key in ("event", "time"):
            if key in outcome:
                yield key, f"{key} describes the outcome in the pilot. Give its column too."
        uses_pilot_variance = pilot is not None and _choice(design, "calibration", "") == "pilot"
        if uses_pilot_variance and outcome["type"] != "time-to-event":
            yield "column", 'calibration = "pilot" needs the column of this outcome in the pilot.'
    elif pilot is None:
        yield "column", "column names a column of the pilot file. Add a [pilot] table."
    elif outcome.get("r_squared") is _ESTIMATED and "scores" in _table(pilot, schema.PilotTable):
        message = "A pilot without covariates cannot estimate r_squared. Give it."
        yield from [("r_squared", message)] * (_choice(design, "propensity", "") == "estimated")


def _design_problems(design: Raw) -> Iterator[Problem]:
    if "r" not in design:
        yield (
            "r",
            "r is missing. Give the share of participants who are treated, or a [pilot] table.",
        )
    if "phi" not in design and "c_statistic" not in design:
        yield (
            "phi",
            "phi is missing. Give the overlap coefficient, c_statistic, or a [pilot] table.",
        )
    if "phi" in design and "c_statistic" in design:
        yield "c_statistic", "c_statistic serves to derive phi. Give one of them."
    power, level = _number(design, "power", 0.8), _number(design, "sig_level", 0.05)
    if power is not None and level is not None and power <= level:
        yield "power", f"power must be above sig_level ({level:g}), got {power:g}. Try 0.80."
    if "trim" in design and _choice(design, "estimand", "ATE") not in ("trimmed", None):
        yield "trim", 'trim applies only to estimand = "trimmed". Choose it, or leave trim out.'
    yield from _source_problems(design, schema.Design)


def _source_problems(raw: Raw, table: type[Table]) -> Iterator[Problem]:
    sources = raw.get("sources")
    keys = [key for key in table.model_fields if key not in _NOT_ASSUMPTIONS]
    for key in sources if isinstance(sources, dict) else ():
        if key not in keys:
            hint = rules.suggestion(str(key), keys)
            yield f"sources.{key}", f"This table has no assumption called {key}.{hint}"
        elif key not in raw and table.model_fields[key].default is None:
            yield f"sources.{key}", f"{key} has a source but no value. Give it, or drop the source."


def _outcome_problems(raw: Raw, table: type[schema.AnyOutcome], design: Raw) -> Iterator[Problem]:
    yield from _source_problems(raw, table)
    given = [key for key in raw if key in table.model_fields]
    fixed = "sample_size" in design
    sets_size = not fixed and not _is_secondary(raw)
    effect = next((key for key in table.EFFECTS if key in raw), None)
    if not effect and ("margin" in raw or (sets_size and "ci_half_width" not in raw)):
        usual = "difference" if table is schema.ContinuousOutcome else table.EFFECTS[0]
        what = (
            "the true effect that is set against the margin"
            if "margin" in raw
            else "the effect that the study assumes"
        )
        yield usual, f"The effect is missing. Give {usual}, {what}."
    if "ci_half_width" in given and not sets_size:
        reason = "design.sample_size is fixed" if fixed else "this outcome is secondary"
        yield "ci_half_width", f"ci_half_width sets the size, but {reason}. Leave it out."
    if effect and sets_size and not {"margin", "ci_half_width"} & set(raw):
        null = {"risk_treated": _number(raw, "risk_control")}.get(effect, int("ratio" in effect))
        if null is not None and _number(raw, effect) == null:
            message = f"{effect} = {null:g} is no effect, and no sample size can detect that."
            yield effect, f"{message} Give the smallest effect that matters."
    if table is schema.TimeToEventOutcome:
        yield from _time_to_event_problems(raw, design)
        return
    yield from (item for item in effects.combination_problems(given) if item[0] != "risk_control")
    if table is schema.BinaryOutcome and "risk_control" not in raw:
        yield "risk_control", "risk_control is missing. Give the risk without treatment."
    spreads = {"effect_size", "difference", "sd", "sd_treated", "sd_control"}
    if table is schema.ContinuousOutcome and not spreads & set(raw):
        yield "sd", "The outcome's standard deviation is missing. Give sd."
    if _choice(design, "propensity", "known") == "estimated" and "r_squared" not in raw:
        yield "r_squared", 'design.propensity = "estimated" needs r_squared for this outcome.'
    r_squared, rho2 = _number(raw, "r_squared"), _number(raw, "rho2", 0)
    if r_squared is not None and rho2 is not None and r_squared < rho2:
        yield "r_squared", f"r_squared must be at least rho2 ({rho2:g}), got {r_squared:g}."


def _time_to_event_problems(raw: Raw, design: Raw) -> Iterator[Problem]:
    if _choice(design, "estimand", "ATE") not in (*cox.ESTIMANDS, None):
        yield "type", "A time-to-event outcome needs design.estimand ATE, ATT, ATC or ATO."
    if _choice(raw, "method", "robust") == "schoenfeld" and _number(design, "phi") != 1:
        yield "method", "Schoenfeld's formula ignores the weights. It needs design.phi = 1."
    model = [key for key in cox.SURVIVAL_MODEL if key in raw]
    derived = [key for key in model if key != "follow_up"]
    if derived and not any(key in raw for key in _RATES):
        yield from cox.model_problems(model)
    elif derived:
        yield derived[0], f"{derived[0]} serves to derive the event rates. Give it or them."
    else:
        message = "is missing. Give both event rates, or median_control and follow_up."
        yield from ((key, f"{key} {message}") for key in _RATES if key not in raw)
    if "follow_up" in raw and (derived or str(raw["follow_up"]).replace(".", "").isdigit()):
        try:
            years("follow_up", raw["follow_up"])
        except InputError as error:
            yield "follow_up", str(error)


def _sensitivity_problems(grids: Raw, primary: list[Raw], design: Raw) -> Iterator[Problem]:
    keys = [key for key in grids if key in schema.Sensitivity.model_fields]
    if "outcome" in grids:
        names = [str(outcome.get("name")) for outcome in primary]
        primary = [
            o for o, name in zip(primary, names, strict=True) if name == str(grids["outcome"])
        ]
        if not primary:
            hint = rules.suggestion(str(grids["outcome"]), names)
            yield "outcome", f"No primary outcome has this name.{hint}"
            return
    unfit = [key for key in keys if not any(fits(outcome, key) for outcome in primary)]
    for key in unfit:
        message = f"No primary outcome is stated in terms of {key}, so it cannot be varied."
        yield key, f"{message} Use the same key here as in the outcome."
    fitting = [outcome for outcome in primary if all(fits(outcome, key) for key in keys)]
    specific = [key for key in keys if key not in (*_DESIGN_GRIDS, "rho2")]
    if not unfit and (not fitting or (specific and len(fitting) > 1)):
        yield "outcome", "These lists must be for one primary outcome. Name it with outcome."
    if "sample_size" in keys and "sample_size" not in design:
        yield "sample_size", "Sizes can be varied only when design.sample_size is fixed."
    lengths = {key: len(grids[key]) for key in keys if isinstance(grids[key], list | tuple)}
    for key, length in lengths.items():
        if key not in ("phi", "r") and (cells := length * lengths.get("phi", 1)) > MAX_CELLS:
            yield key, f"With phi this makes {cells:,} cells; a table's limit is {MAX_CELLS:,}."


def _table(value: object, table: type[Table]) -> Raw:
    return without_blanks(value, table) if isinstance(value, dict) else {}


def _is_secondary(outcome: Raw) -> bool:
    return str(outcome.get("role")).strip().lower() == "secondary"


def _number(raw: Raw, key: str, default: float | None = None) -> float | None:
    """None if the value is invalid, which the schema reports."""
    with contextlib.suppress(InputError):
        return rules.read_number(key, raw[key]) if key in raw else default
    return None


def _choice(raw: Raw, key: str, default: str) -> str | None:
    with contextlib.suppress(InputError):
        choices = schema.CALIBRATIONS if key == "calibration" else ()
        return rules.check_choice(key, raw.get(key, default), choices)
    return None
