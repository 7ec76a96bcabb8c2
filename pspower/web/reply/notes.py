"""The notes under fields, which say what a value comes to or head off a misreading.

Some values can be stated in several ways: the overlap as a c-statistic, or a risk as a risk ratio.
The note gives the other ways, and the same numbers, the *equivalents*, are put into those hidden
fields, so that switching to another way keeps the study as it is.

`entries` is the text in each of the form's fields. `key in table` is true if the study states that
key.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from pspower import formatting
from pspower.calculator.overlap import overlap_label
from pspower.core.score_laws.c_statistic import c_statistics_from_overlaps
from pspower.design.catalog import MEASURES
from pspower.design.keys.parameter import Style
from pspower.design.keys.rates import Rate
from pspower.design.keys.shared import MARGINS
from pspower.design.outcomes.survival.keys import COMPETING
from pspower.inputs.validation import read_number
from pspower.planning.records import Plan
from pspower.report.preview import LARGEST_C_STATISTIC
from pspower.study.comparisons.rows import list_comparisons
from pspower.study.comparisons.single_study import displaced_keys
from pspower.study.schema import Study
from pspower.web.entries import Entries
from pspower.web.form.fields import FieldKind, as_typed
from pspower.web.form.switches import PASTED_COUNTS
from pspower.web.twins import TREATED_EVENT_SHARE

_EFFECT_DIGITS = 4


@dataclass
class Notes:
    """The plain text under each field, and the equivalent for each hidden field, by field name."""

    texts: dict[str, str] = field(default_factory=dict)
    equivalents: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, sentence: str) -> None:
        """Add a sentence to a field's note, after any that it has."""
        self.texts[name] = f"{self.texts[name]} {sentence}" if name in self.texts else sentence


def build_notes(entries: Entries, study: Study, plan: Plan) -> Notes:
    """Return the notes for a form, given the study that it states and that study's plan."""
    notes = Notes()
    if study.lists_comparisons:  # The plan's own figures are then those of one row among many.
        for name, sentence in _list_notes(entries, study):
            notes.add(name, sentence)
        return notes
    _restate_overlap(notes, entries, "design", plan.scores.r, plan.scores.phi)
    databases = zip(entries.used_rows(), study.databases, plan.databases, strict=True)
    for row, stated_database, planned_database in databases:
        _restate_overlap(notes, entries, row, stated_database.r, planned_database.phi)
    _restate_effect(notes, entries, study, plan)
    for name, sentence in _design_notes(entries, study, plan):
        notes.add(name, sentence)
    for name, sentence in _outcome_notes(entries, study, plan):
        notes.add(name, sentence)
    return notes


def _list_notes(entries: Entries, study: Study) -> Iterator[tuple[str, str]]:
    """Yield a field's name and a sentence on what a list holds, and on each value it replaces."""
    if not study.has_rows:
        return
    rows = list_comparisons(study)
    noun = "comparison" if len(rows) == 1 else "comparisons"
    list_name = PASTED_COUNTS if entries.is_used(PASTED_COUNTS) else "comparisons"
    yield list_name, f"That gives {len(rows)} {noun}."

    outcome = study.outcomes[entries.outcomes.shown]
    own_rows = [row for row in rows if row.outcome_index == entries.outcomes.shown]
    names = list(dict.fromkeys(row.labels.outcome for row in own_rows))
    if names != [outcome.name]:
        yield f"{outcome.type}.name", f"These settings serve {formatting.listing(names)}."

    answered = [row for row in own_rows if row.reason is None]
    replaced = [{*row.values, *displaced_keys(row.values, outcome)} for row in answered]
    for key in set.intersection(*replaced) if replaced else ():
        for name in filter(entries.is_used, (f"design.{key}", f"{outcome.type}.{key}")):
            yield name, "Not used, since each comparison has its own figures."


def _restate_overlap(notes: Notes, entries: Entries, table: str, r: float, phi: float) -> None:
    """Add the c-statistic for a stated overlap coefficient, or the reverse.

    `table` is "design" or a row, `r` is its treated share, and `phi` is its overlap coefficient.
    """
    phi_name, c_statistic_name = f"{table}.phi", f"{table}.c_statistic"
    can_switch = entries.applies("overlap" if table == "design" else f"{table}.overlap")
    rating = f"{overlap_label(phi).capitalize()} overlap"

    if entries.is_used(phi_name):
        [c_statistic] = c_statistics_from_overlaps(r, [phi], LARGEST_C_STATISTIC)
        if c_statistic < LARGEST_C_STATISTIC:
            shown = f"{c_statistic:.2f}"
        else:
            shown = f"{LARGEST_C_STATISTIC} or more"
        notes.add(phi_name, f"{rating}: the same as a c-statistic of {shown}.")
        # While the switch is hidden, the other field may hold a typed value that must survive.
        if can_switch:
            notes.equivalents[c_statistic_name] = f"{c_statistic:.3f}"
    elif entries.is_used(c_statistic_name):
        notes.add(c_statistic_name, f"{rating}: the same as an overlap coefficient of {phi:.3f}.")
        notes.equivalents[phi_name] = f"{phi:.3f}"
    elif table != "design" and can_switch:
        # The database has no overlap of its own, and must not get one by switching.
        notes.equivalents[phi_name] = ""
        notes.equivalents[c_statistic_name] = ""


def _restate_effect(notes: Notes, entries: Entries, study: Study, plan: Plan) -> None:
    """Add the shown outcome's effect in the terms of each other key that could state it."""
    index = entries.outcomes.shown
    table, planned = study.outcomes[index], plan.outcomes[index]
    assumed = {row.key: row.value for row in plan.assumptions if row.outcome == index}
    outcome = table.outcome.from_file(table.outcome.values_for_solver(assumed))
    stated_key = outcome.effect_key
    # An effect in standard deviations comes with no standard deviation to give a difference by.
    if stated_key in (None, "effect_size") or len(outcome.roles.effects) == 1:
        return
    if not entries.is_used(f"{entries.outcome_type}.{stated_key}"):  # The page assumes no effect.
        return

    if stated_key == "difference":  # The plan has pooled the groups' standard deviations.
        restated = {"effect_size": planned.standardized_effect}
    else:
        measure = MEASURES[planned.measure]
        contrast = float(outcome.contrast(measure) or 0.0)
        other_keys = [key for key in outcome.roles.effects if key != stated_key]
        restated = {key: outcome.effect_as(key, contrast, measure) for key in other_keys}

    phrases = []
    for key, unrounded in restated.items():
        name = f"{entries.outcome_type}.{key}"
        value = formatting.rounded(unrounded or 0.0, _EFFECT_DIGITS)
        notes.equivalents[name] = as_typed(value)
        phrases.append(_effect_phrase(entries.fields[name].label, value, table.KEYS[key].style))
    sentence = f"The same as {formatting.listing(phrases, 'or')}."
    notes.add(f"{entries.outcome_type}.{stated_key}", sentence)


def _effect_phrase(label: str, value: float, style: Style) -> str:
    """Return a phrase such as "an odds ratio of 0.444"."""
    article = "an" if label[0] in "AEIOU" else "a"
    if style is Style.PERCENT:
        shown = _percent(value)
    else:
        shown = formatting.significant(value).replace("-", "−")
    return f"{article} {label.lower()} of {shown}"


def _design_notes(entries: Entries, study: Study, plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield a field's name and a sentence for each note on the design or a sensitivity list."""
    if entries["sizes"] == "groups":
        total, share = formatting.count(plan.sample_size), _percent(plan.scores.r)
        yield "design.n_control", f"That is {total} in all, of whom {share} are treated."

    if plan.solved_group:  # The form takes no c-statistic while one group's size is solved for.
        yield "design.phi", "If you know a c-statistic, move this until the two agree."

    is_stratified = study.design.chosen_adjustment.leaves_bias
    shown = study.outcomes[entries.outcomes.shown]
    if is_stratified and shown.outcome.traits.is_conditional_in_strata:
        sentence = "A stratified Cox model’s hazard ratio is that among people with the same score."
        yield "design.estimand", sentence

    for assumption in plan.assumptions:
        if assumption.key == "controls_per_treated" and assumption.status == "derived":
            sentence = f"Left blank, it follows from the sizes: up to {assumption.value}."
            yield "design.controls_per_treated", sentence

    for name, form_field in entries.fields.items():
        is_filled_list = form_field.kind is FieldKind.LIST and entries.is_used(name)
        if is_filled_list and form_field.key not in study.sensitivity:
            yield name, "Not used, since no outcome is now stated in these terms."


def _outcome_notes(entries: Entries, study: Study, plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield a field's name and a sentence for each note on the outcome that is shown."""
    index, type_name = entries.outcomes.shown, entries.outcome_type
    stated, planned = study.outcomes[index], plan.outcomes[index]

    for table_name in (type_name, *entries.rows):
        name = f"{table_name}.rate_control"
        if entries.is_used(name):
            rate = read_number("rate_control", entries[name])
            if isinstance(rate, Rate):
                yield name, f"That is {formatting.in_full(rate)} per person-year."
            else:
                yield name, f"That is {formatting.in_full(1000 * rate)} per 1,000 person-years."

    if planned.event_rate_treated and planned.event_rate_control:
        if "event_rate_treated" in stated:
            yield TREATED_EVENT_SHARE, "It moves with the hazard ratio and the controls’ share."
        elif planned.effect is not None:
            treated = _percent(planned.event_rate_treated)
            control = _percent(planned.event_rate_control)
            sentence = f"So {treated} of the treated and {control} of the controls have an event."
            yield f"{type_name}.hazard_ratio", sentence

    if stated.stated_values(*MARGINS):
        for key in stated.stated_values(*stated.outcome.roles.effects):
            sentence = "This is the effect that you expect in truth, not the margin."
            yield f"{type_name}.{key}", sentence

    allows_competing_event = entries[f"{type_name}.competing"] == "some"
    # Only a time-to-event outcome has this key.
    is_cause_specific = getattr(stated, "competing_analysis", None) == "cause-specific"
    if allows_competing_event and is_cause_specific and not stated.stated_values(*COMPETING):
        sentence = (
            "So far this changes nothing. An observed share or number of events already allows "
            "for the competing one."
        )
        yield f"{type_name}.competing_analysis", sentence


def _percent(share: float) -> str:
    return f"{formatting.significant(100 * share)}%"
