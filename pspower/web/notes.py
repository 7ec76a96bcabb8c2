"""What stands under a field to say what its value comes to, and its equivalents in other terms."""

from collections.abc import Iterator
from typing import NamedTuple

from pspower import formatting
from pspower.calculator.overlap import overlap_label
from pspower.core.score_laws.c_statistic import c_statistics_from_overlaps
from pspower.design.catalog import MEASURES
from pspower.design.keys.parameter import Style
from pspower.design.keys.shared import MARGINS
from pspower.design.outcomes.survival.keys import COMPETING
from pspower.inputs.validation import read_number
from pspower.planning.records import Plan
from pspower.report.preview import LARGEST_C_STATISTIC
from pspower.study.schema import Study
from pspower.web import edits
from pspower.web.entries import Entries
from pspower.web.fields import Kind, text_of


class Notes(NamedTuple):
    """By field. `equivalents` are for hidden fields, so that a change of terms keeps the study."""

    texts: dict[str, str]
    equivalents: dict[str, str]


def notes_of(entries: Entries, study: Study, plan: Plan) -> Notes:
    notes = Notes({}, {})
    _overlap(notes, entries, "design", plan.scores.r, plan.scores.phi)
    for row, table, database in zip(
        entries.filled_rows(), study.databases, plan.databases, strict=True
    ):
        _overlap(notes, entries, row, table.r, database.phi)
    _effect(notes, entries, study, plan)
    for name, text in (
        *_on_the_design(entries, study, plan),
        *_on_the_outcome(entries, study, plan),
    ):
        notes.texts[name] = f"{notes.texts.get(name, '')} {text}".strip()
    return notes


def _overlap(notes: Notes, entries: Entries, table: str, r: float, phi: float) -> None:
    own, other = f"{table}.phi", f"{table}.c_statistic"
    switch = "overlap" if table == "design" else f"{table}.overlap"
    verdict = f"{overlap_label(phi).capitalize()} overlap"
    if entries.counts(own):
        [c] = c_statistics_from_overlaps(r, [phi], LARGEST_C_STATISTIC)
        shown = f"{c:.2f}" if c < LARGEST_C_STATISTIC else f"{LARGEST_C_STATISTIC} or more"
        notes.texts[own] = f"{verdict}: the same as a c-statistic of {shown}."
        if entries.shows(switch):  # or the c-statistic was typed, and is only out of sight
            notes.equivalents[other] = f"{c:.3f}"
    elif entries.counts(other):
        notes.texts[other] = f"{verdict}: the same as an overlap coefficient of {phi:.3f}."
        notes.equivalents[own] = f"{phi:.3f}"
    elif table != "design" and entries.shows(switch):
        notes.equivalents.update({own: "", other: ""})


def _effect(notes: Notes, entries: Entries, study: Study, plan: Plan) -> None:
    table = study.outcomes[0]
    outcome = table.kind.with_values({x.key: x.value for x in plan.assumptions if x.outcome == 0})
    stated, measure = outcome.effect_key, MEASURES[plan.outcomes[0].measure]
    if stated is None or len(outcome.roles.effects) == 1:
        return
    if stated == "difference":  # in standard deviations, which the plan has pooled
        others = {"effect_size": plan.outcomes[0].standardized_effect}
    elif stated == "effect_size":
        return  # it has no standard deviation to give a difference by
    else:
        contrast = float(outcome.contrast(measure) or 0.0)
        keys = (key for key in outcome.roles.effects if key != stated)
        others = {key: outcome.effect_as(key, contrast, measure) for key in keys}
    parts = []
    for key, value in others.items():
        field = entries.fields[f"{entries.kind}.{key}"]
        value = formatting.rounded(value or 0.0, 4)
        notes.equivalents[field.name] = text_of(value)
        is_share = table.KEYS[key].style is Style.PERCENT
        shown = _percent(value) if is_share else formatting.significant(value).replace("-", "−")
        parts.append(
            f"{'an' if field.label[0] in 'AEIOU' else 'a'} {field.label.lower()} of {shown}"
        )
    notes.texts[f"{entries.kind}.{stated}"] = f"The same as {formatting.listing(parts, 'or')}."


def _on_the_design(entries: Entries, study: Study, plan: Plan) -> Iterator[tuple[str, str]]:
    if entries["sizes"] == "groups":
        total, share = formatting.count(plan.sample_size), _percent(plan.scores.r)
        yield "design.n_control", f"That is {total} in all, of whom {share} are treated."
    if plan.solved_group:
        yield "design.phi", "If you know a c-statistic, move this until the two agree."
    if study.design.kind.leaves_bias and study.outcomes[0].kind.traits.is_conditional_in_strata:
        text = "A stratified Cox model’s hazard ratio is that among people with the same score."
        yield "design.estimand", text
    for row in plan.assumptions:
        if (row.key, row.status) == ("controls_per_treated", "derived"):
            yield f"design.{row.key}", f"Left blank, it follows from the sizes: up to {row.value}."
    for name, field in entries.fields.items():
        if field.kind is Kind.LIST and entries.counts(name) and field.key not in study.sensitivity:
            yield name, "Not used, since no outcome is now stated in these terms."


def _on_the_outcome(entries: Entries, study: Study, plan: Plan) -> Iterator[tuple[str, str]]:
    outcome, table, kind = plan.outcomes[0], study.outcomes[0], entries.kind
    for name in (f"{place}.rate_control" for place in (kind, *entries.rows)):
        if entries.counts(name):
            rate = read_number("rate_control", entries[name])
            yield name, f"That is {formatting.in_full(1000 * rate)} per 1,000 person-years."
    if outcome.event_rate_treated and outcome.event_rate_control:
        treated, control = map(_percent, (outcome.event_rate_treated, outcome.event_rate_control))
        if "event_rate_treated" in table:
            yield edits.SHARE, "It moves with the hazard ratio and the controls’ share."
        elif outcome.effect is not None:
            text = f"So {treated} of the treated and {control} of the controls have an event."
            yield f"{kind}.hazard_ratio", text
    if table.given(*MARGINS):
        for key in table.given(*table.kind.roles.effects):
            yield f"{kind}.{key}", "This is the effect that you expect in truth, not the margin."
    is_usual = getattr(table, "competing_analysis", None) == "cause-specific"
    if entries[f"{kind}.competing"] == "some" and is_usual and not table.given(*COMPETING):
        text = "So far this changes nothing. An observed share or number of events already allows "
        yield f"{kind}.competing_analysis", text + "for the competing one."


def _percent(share: float) -> str:
    return f"{formatting.significant(100 * share)}%"
