"""The appendix's part on the pilot data: how they were prepared, and the model that was fitted.

It holds aggregates only. `pilot_diagnostics` writes its second half.
"""

from collections.abc import Iterator
from pathlib import PureWindowsPath

from markupsafe import Markup

from pspower.pilot.summary import OutcomeSummary, PilotSummary, PreparationStep
from pspower.report.view import numbers
from pspower.report.view.appendix.pilot_diagnostics import diagnostics
from pspower.report.view.appendix.reproducibility import FINGERPRINT_DIGITS
from pspower.report.view.appendix.simulation import number_of_terms
from pspower.report.view.elements import NOTHING, lead_in, paragraph, subsection
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.study import StudyView
from pspower.report.view.tables.table import Table
from pspower.study.pilot_table import PilotTable

_BASELINE_KEYS = ("risk_control", "event_rate_control", "rate_control")


def pilot_part(study: StudyView) -> Markup:
    pilot, stated = study.plan.pilot, study.inputs.pilot
    if pilot is None or stated is None:
        return NOTHING
    blocks = [lead_in([*_data(study, pilot, stated), *_files(study, pilot)])]
    if pilot.steps:
        blocks.append(_steps_table(study, pilot).markup())
    blocks.append(paragraph([*_variables(study, pilot), *_model(study, pilot, stated)]))
    if pilot.missing:
        blocks.append(_missing_table(study, pilot).markup())
    blocks += [paragraph(_overfitting(study, pilot)), *diagnostics(study, pilot)]
    return subsection(study.say("pilot_heading"), blocks)


def _rows(study: StudyView, number: int) -> Markup:
    return study.say("one_row" if number == 1 else "many_rows", number=numbers.count(number))


def _data(study: StudyView, pilot: PilotSummary, stated: PilotTable) -> Iterator[Markup]:
    was_prepared = bool(pilot.steps) and pilot.steps[0].rows != pilot.rows_read
    yield study.say(
        "pilot_file_prepared" if was_prepared else "pilot_file",
        # A protocol should not reveal its author's folders. A Windows path splits at / and at \.
        file=PureWindowsPath(stated.file).name,
        fingerprint=(pilot.sha256 or "")[:FINGERPRINT_DIGITS],
        patients=numbers.count(pilot.rows_read),
    )
    yield study.say(
        "pilot_all_used" if pilot.n == pilot.rows_read else "pilot_some_dropped",
        dropped=numbers.count(pilot.rows_read - pilot.n),
        used=numbers.count(pilot.n),
        n_treated=numbers.count(pilot.n_treated),
    )
    if pilot.intervals:
        name = "pilot_bootstrap_refitted" if pilot.terms else "pilot_bootstrap"
        yield study.say(name, resamples=numbers.count(pilot.bootstrap))
    yield study.say("pilot_gives_no_effect")


def _files(study: StudyView, pilot: PilotSummary) -> Iterator[Markup]:
    for file in pilot.files:
        if file.role != "data":
            name = "pilot_catalog" if file.role == "catalog" else "pilot_further_file"
            yield study.say(name, file=file.name, fingerprint=file.sha256[:FINGERPRINT_DIGITS])
        if file.parts:
            yield study.say("pilot_folder", file=file.name, number=numbers.word(len(file.parts)))
    if pilot.steps:
        yield study.say("pilot_steps_lead_in")


def _steps_table(study: StudyView, pilot: PilotSummary) -> Table:
    headings = [study.say("heading_step"), study.say("heading_rows_left")]
    table = Table(study, "pilot-steps", study.say("caption_pilot_steps"), headings)
    table.rows += [[_step(study, step), numbers.count(step.rows)] for step in pilot.steps]
    return table


def _step(study: StudyView, step: PreparationStep) -> Markup:
    name = f"step_{step.action.replace('-', '_')}"
    if step.action in ("join", "where") and step.affected:
        name += "_with_loss"
    return study.say(name, name=step.name, detail=step.detail, rows=_rows(study, step.affected))


def _variables(study: StudyView, pilot: PilotSummary) -> Iterator[Markup]:
    yield study.say("pilot_treatment", column=pilot.treatment, value=pilot.treated)
    in_pilot = [outcome for outcome in study.outcomes if outcome.value("column")]
    for outcome, summary in zip(in_pilot, pilot.outcomes, strict=True):
        yield from _outcome_variable(outcome, summary)


def _outcome_variable(outcome: OutcomeView, summary: OutcomeSummary) -> Iterator[Markup]:
    study = outcome.study
    name = "pilot_outcome" if summary.event is None else "pilot_event"
    yield outcome.say(name, column=summary.column, event=summary.event)

    time = outcome.value("time") or outcome.value("person_time")
    if len(summary.other_levels) > 1 or summary.censored:
        levels = [
            study.say("level_with_count", level=level, rows=_rows(study, rows))
            for level, rows in summary.other_levels.items()
        ]
        yield study.say(
            "pilot_censored" if time else "pilot_no_event", levels=study.listing(levels)
        )
    if time:
        name = "pilot_follow_up" if summary.time_unit else "pilot_follow_up_without_unit"
        mean = numbers.significant(summary.estimates["mean_follow_up"])
        yield study.say(name, column=time, mean=mean, unit=summary.time_unit)

    rows = [row for row in study.plan.assumptions if row.outcome == outcome.index]
    estimated = {row.key for row in rows if row.status == "pilot"}
    if estimated.intersection(_BASELINE_KEYS):
        yield study.say("pilot_baseline_weighted")
    if "dispersion" in estimated:
        yield study.say("pilot_dispersion")


def _model(study: StudyView, pilot: PilotSummary, stated: PilotTable) -> Iterator[Markup]:
    terms = number_of_terms(study, pilot.terms or 0)
    if stated.formula:
        yield study.say("pilot_formula", terms=terms, formula=stated.formula)
    elif stated.covariates:
        covariates = study.listing(stated.covariates)
        yield study.say("pilot_covariates", terms=terms, covariates=covariates)
    else:
        yield study.say("pilot_scores", column=stated.scores)
    if pilot.dropped:
        yield study.say("pilot_dropped_terms", terms=study.listing(pilot.dropped))
    if stated.missing == "level":
        yield study.say("pilot_missing_level")
    if pilot.doubted:
        yield study.say("pilot_doubted", columns=study.listing(pilot.doubted))
    if pilot.missing:
        yield study.say("pilot_missing_lead_in")


def _missing_table(study: StudyView, pilot: PilotSummary) -> Table:
    headings = [study.say("heading_variable"), *study.group_headings, study.say("heading_all")]
    table = Table(study, "pilot-missing", study.say("caption_pilot_missing"), headings)
    for missing in pilot.missing:
        counts = (missing.treated, missing.control, missing.rows)
        table.rows.append([missing.column, *map(numbers.count, counts)])
    return table


def _overfitting(study: StudyView, pilot: PilotSummary) -> Iterator[Markup]:
    if pilot.overfitting == "negligible":
        yield study.say("pilot_overfitting_negligible")
    if pilot.overfitting != "corrected":
        return
    before, after = (numbers.significant(pilot.estimates[key]) for key in ("phi", "phi_corrected"))
    yield study.say("pilot_corrected", before=before, after=after)
    if "no-signal" in pilot.cautions:
        yield study.say("pilot_no_signal")
    if pilot.outcomes:
        yield study.say("pilot_outcomes_corrected")
    if any(simulation.draw_from == "pilot" for simulation in study.plan.simulations):
        yield study.say("pilot_simulation_corrected")
    yield study.say("pilot_correction_scope")
