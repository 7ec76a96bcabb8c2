"""Run every rule on a study, and hold the rules on its outcomes taken together.

A rule may be given a *draft*: a study that failed validation, with None for each invalid value or
table. Those have their own errors already, so the rules that need them are skipped.
"""

from collections.abc import Iterator

from pspower.design.keys.shared import DESIGN
from pspower.messages.message import Message, error
from pspower.study.outcome_table import OutcomeTable
from pspower.study.rules.comparisons import comparison_problems
from pspower.study.rules.databases import database_problems
from pspower.study.rules.design import design_problems
from pspower.study.rules.evidence import evidence_problems
from pspower.study.rules.observed_scores import observed_scores_problems
from pspower.study.rules.outcomes import outcome_problems
from pspower.study.rules.sensitivity import sensitivity_problems
from pspower.study.schema import MAX_OUTCOMES, Study

_NO_PRIMARY_OUTCOME = error(
    "no-primary-outcome", "outcomes", 'Every outcome is secondary. Give one `role = "primary"`.'
)


def study_problems(study: Study) -> Iterator[Message]:
    """Yield an error, with its table, for each rule that a study or a draft breaks."""
    if study.design is None:
        return
    if study.has_rows:
        yield from _list_problems(study)
        return
    yield from evidence_problems(study)
    yield from observed_scores_problems(study)
    for message in design_problems(study):
        yield message.within("design")

    if study.outcomes is None:
        return
    if not 1 <= len(study.outcomes) <= MAX_OUTCOMES:
        yield _outcome_count_error(study)
        return
    for number, outcome in enumerate(study.outcomes, 1):
        if outcome is not None:
            for message in outcome_problems(outcome, study):
                yield message.within("outcomes", number)
    yield from _duplicate_name_problems(study)

    # The remaining rules weigh the outcomes against each other, so they need to have them all.
    if all(outcome is not None for outcome in study.outcomes):
        yield from _unused_calibration_problems(study)
        yield from _primary_outcome_problems(study)
        yield from database_problems(study)


def _list_problems(study: Study) -> Iterator[Message]:
    """Yield the errors of a study with rows of comparisons, each of which is a study of its own."""
    if not 1 <= len(study.outcomes) <= MAX_OUTCOMES:
        yield _outcome_count_error(study)
        return
    yield from _duplicate_name_problems(study)
    if all(outcome.role == "secondary" for outcome in study.outcomes):
        yield _NO_PRIMARY_OUTCOME
    yield from comparison_problems(study, study_problems)


def _outcome_count_error(study: Study) -> Message:
    text = f"Give from 1 to {MAX_OUTCOMES} outcomes, not {len(study.outcomes)}."
    return error("outcome-count", "outcomes", text)


def _duplicate_name_problems(study: Study) -> Iterator[Message]:
    earlier_names = []
    for number, outcome in enumerate(study.outcomes, 1):
        if outcome is None:
            continue
        if outcome.name is not None and outcome.name in earlier_names:
            text = "Another outcome has this name. Tell them apart."
            yield error("duplicate-name", "name", text).within("outcomes", number)
        earlier_names.append(outcome.name)


def _unused_calibration_problems(study: Study) -> Iterator[Message]:
    """Yield an error for a `calibration` or a `propensity` that no outcome would heed."""
    if any(outcome.outcome.traits.takes_calibration for outcome in study.outcomes):
        return
    # The integrated variance is exactly calibrated anyway, and to say so is no error.
    is_exact = not study.design.chosen_adjustment.is_weighting or all(
        map(_is_integrated, study.outcomes)
    )
    for key in ("calibration", "propensity"):
        allowed = {DESIGN[key].default, None, "scores"}
        if is_exact:
            allowed.add("exact")
        value = getattr(study.design, key)
        if value not in allowed:
            text = f'`{key} = "{value}"` does not apply to a time-to-event outcome. <Leave it out>.'
            yield error("not-for-type", key, text).within("design")


def _is_integrated(outcome: OutcomeTable) -> bool:
    """Return whether an outcome's own keys choose a variance that is integrated over follow-up."""
    has_key = "confounding_ratio" in outcome or "horizon" in outcome
    return has_key or outcome.stated_or_none("method") == "integrated"


def _primary_outcome_problems(study: Study) -> Iterator[Message]:
    """Yield an error if no outcome is primary, or else the errors of [sensitivity]."""
    primary = [outcome for outcome in study.outcomes if outcome.role != "secondary"]
    if not primary:
        yield _NO_PRIMARY_OUTCOME
    elif study.sensitivity is not None:
        for message in sensitivity_problems(study, primary):
            yield message.within("sensitivity")
