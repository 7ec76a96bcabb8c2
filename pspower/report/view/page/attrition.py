"""The end of the first paragraph: how many must be gathered, so that enough are left to analyze."""

from collections.abc import Iterator

from markupsafe import Markup

from pspower.report.view import numbers
from pspower.report.view.elements import spaced
from pspower.report.view.study import StudyView


def attrition_sentences(study: StudyView) -> Iterator[Markup]:
    plan = study.plan
    has_attrition = bool(plan.attrition_treated or plan.attrition_control)
    if study.is_size_fixed:
        if has_attrition:
            yield study.say("attrition_at_fixed_size", total=numbers.count(plan.enrollment))
        return

    if has_attrition:
        yield _allowance(study)
    elif study.inputs.study.participants != "identified":  # Nobody drops out of existing data.
        allows_for_loss = study.lead.value("loss_to_follow_up")
        yield study.say("no_further_attrition" if allows_for_loss else "no_attrition")
    if study.design.already_matched:
        gathered = study.say(study.inputs.study.participants or "included")
        yield study.say("more_before_matching", gathered=gathered)


def _allowance(study: StudyView) -> Markup:
    plan = study.plan
    if study.design.already_matched:
        will_be_gathered = study.say("must_be_matched")
    else:
        will_be_gathered = study.say(f"will_be_{study.inputs.study.participants or 'included'}")
    values = {"total": numbers.count(plan.enrollment), "will_be_gathered": will_be_gathered}

    if plan.attrition_treated == plan.attrition_control:
        has_loss = any(outcome.value("loss_to_follow_up") for outcome in study.primaries)
        return study.say(
            "attrition",
            attrition=numbers.percent(plan.attrition_treated),
            besides_loss=spaced(study.say("besides_loss") if has_loss else ""),
            **values,
        )

    assert plan.enrollment_treated is not None
    assert plan.enrollment_control is not None
    if plan.attrition_treated and plan.attrition_control:
        return study.say(
            "attrition_in_each_group",
            attrition_treated=numbers.percent(plan.attrition_treated),
            attrition_control=numbers.percent(plan.attrition_control),
            n_treated=numbers.count(plan.enrollment_treated),
            n_control=numbers.count(plan.enrollment_control),
            **values,
        )

    if plan.attrition_treated:
        group, attrition, number = "treated", plan.attrition_treated, plan.enrollment_treated
    else:
        group, attrition, number = "control", plan.attrition_control, plan.enrollment_control
    return study.say(
        "attrition_in_one_group",
        group=study.common_values[group],
        attrition=numbers.percent(attrition),
        number=numbers.count(number),
        **values,
    )
