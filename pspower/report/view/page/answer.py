"""The first paragraph: how many participants, for what power, to detect what."""

from collections.abc import Iterator

from markupsafe import Markup

from pspower.report.view import numbers
from pspower.report.view.elements import NOTHING, with_article
from pspower.report.view.outcome import OutcomeView
from pspower.report.view.page.attrition import attrition_sentences
from pspower.report.view.study import StudyView

# Below this power, a two-sided test's rejections on the wrong side would be a notable addition.
_VERY_LOW_POWER = 0.2


def answer_sentences(study: StudyView) -> Iterator[Markup]:
    yield _size(study)
    yield _whole_pairs(study)
    yield _number_analyzed(study)
    yield from _claim(study.lead)
    yield from _events(study.lead)
    yield from _multiplicity(study)
    yield from attrition_sentences(study)


def _size(study: StudyView) -> Markup:
    plan = study.plan
    knows_groups = study.design.n_treated or study.design.already_matched
    if plan.databases:
        name = "size_in_databases"
    elif plan.solved_group == "n_treated":
        name = "treated_needed"
    elif plan.solved_group == "n_control":
        name = "controls_needed"
    elif study.is_size_fixed:
        name = "size_fixed_in_known_groups" if knows_groups else "size_fixed"
    else:
        name = "size_needed_in_known_groups" if knows_groups else "size_needed"
    return _about_groups(study, name, plan.expected_treated, plan.expected_control)


def _whole_pairs(study: StudyView) -> Markup:
    """Return the number of pairs if the size needed after matching is odd, or else nothing."""
    size = study.plan.sample_size
    if not study.is_in_pairs or study.is_size_fixed or size % 2 == 0:
        return NOTHING
    return study.say("whole_pairs", pairs=numbers.count((size + 1) // 2))


def _number_analyzed(study: StudyView) -> Markup:
    """Return how many are left after trimming or matching; nothing if all are analyzed."""
    plan = study.plan
    if plan.retained and study.is_yet_to_match:
        return study.say(
            "expected_after_trimming_and_matching",
            n_remaining=numbers.count(plan.retained.total),
            n_treated=numbers.count(plan.matched_treated or 0),
            n_control=numbers.count(plan.matched_control or 0),
        )
    if plan.retained:
        retained = plan.retained
        return _about_groups(study, "expected_after_trimming", retained.treated, retained.control)
    if study.is_yet_to_match:
        treated, control = plan.matched_treated or 0, plan.matched_control or 0
        return _about_groups(study, "expected_to_match", treated, control)
    return NOTHING


def _about_groups(study: StudyView, name: str, n_treated: int, n_control: int) -> Markup:
    return study.say(name, n_treated=numbers.count(n_treated), n_control=numbers.count(n_control))


# What that size achieves.


def _claim(outcome: OutcomeView) -> Iterator[Markup]:
    """Yield what the study can show about its lead outcome."""
    figures = outcome.figures
    if figures.goal == "precision":
        half_width = outcome.with_half_width_unit(outcome.stated(outcome.value("ci_half_width")))
        yield outcome.say("precision_claim", subject=_subject(outcome), half_width=half_width)
    elif figures.has_effect:
        yield from _claim_for_stated_effect(outcome)
    else:
        yield from _claim_for_detectable_effect(outcome)


def _subject(outcome: OutcomeView) -> Markup:
    """Return the words that open the claim. A figure that is in doubt is only "the formula's"."""
    is_formulas = not outcome.study.plan.is_searched  # A searched size owes nothing to it.
    is_doubted = is_formulas and (outcome.figures.is_doubted or outcome.rejects_too_often)
    if outcome.study.plan.databases:
        return outcome.say("formula_pooled_gives" if is_doubted else "pooled_gives")
    return outcome.say("formula_gives" if is_doubted else "this_gives")


def _power_claim(outcome: OutcomeView, power: str, aim: Markup) -> Markup:
    subject = _subject(outcome)
    return outcome.say("power_claim", subject=subject, power=power, test=outcome.test, aim=aim)


def _claim_for_stated_effect(outcome: OutcomeView) -> Iterator[Markup]:
    study, power = outcome.study, outcome.figures.power
    assert power is not None
    aim = aim_with_margin(outcome) if outcome.has_margin else _aim_to_detect(outcome)
    if not study.is_size_fixed:
        yield _power_claim(outcome, numbers.percent(study.design.power), aim)
        return

    yield _power_claim(outcome, study.in_words(numbers.power(power)), aim)
    if outcome.has_margin:
        return
    if power < _VERY_LOW_POWER and outcome.figures.hypothesis.sides == 2:
        yield outcome.say("only_rejections_on_one_side")
    effect = outcome.figures.detectable_effect
    if effect is not None:
        yield outcome.say("also_detectable", detectable=outcome.with_unit(outcome.computed(effect)))


def _aim_to_detect(outcome: OutcomeView) -> Markup:
    """Return the effect on its natural scale: a risk moves from one value to another."""
    risk_control, risk_treated = outcome.figures.risk_control, outcome.figures.risk_treated
    if outcome.quantity != "risk" or risk_control is None or risk_treated is None:
        return outcome.say("detect_effect", effect=outcome.effect)
    return outcome.say(
        "detect_higher_risk" if risk_treated > risk_control else "detect_lower_risk",
        risk_control=numbers.percent(risk_control),
        risk_treated=numbers.percent(risk_treated),
        stated_as=_effect_as_typed_and_tested(outcome),
    )


def _effect_as_typed_and_tested(outcome: OutcomeView) -> Markup:
    """Return the effect on the scale of the test, after any other ratio that the author gave."""
    tested = outcome.say("measure_of_size", effect=outcome.effect)
    for key in ("risk_ratio", "odds_ratio", "hazard_ratio"):
        ratio = outcome.value(key)
        if ratio is not None and key != outcome.figures.measure.replace("-", "_"):
            a_measure = with_article(outcome.say(key))
            typed = outcome.say(
                "measure_of_size", a_measure=a_measure, effect=numbers.exact(ratio, 2)
            )
            return outcome.say("two_ways_to_state", typed=typed, effect=tested)
    return tested


def assumed_truth(outcome: OutcomeView) -> Markup:
    """Return the truth under which a test against a margin has its power: "the risks are equal"."""
    no_effect = 1 if outcome.figures.is_ratio else 0
    if outcome.figures.effect == no_effect:
        return outcome.say(f"equal_{outcome.quantity}")
    return outcome.say("true_effect_is", effect=outcome.effect)


def aim_with_margin(outcome: OutcomeView) -> Markup:
    """Return what a test against a margin is to show, and under what true effect."""
    figures, premise = outcome.figures, assumed_truth(outcome)
    if figures.hypothesis.name == "equivalence":
        return outcome.say("show_equivalence", margins=outcome.margin, premise=premise)
    if figures.hypothesis.name == "superiority-by-margin":
        is_increase = figures.hypothesis.null > (1 if figures.is_ratio else 0)
        name = "show_above_margin" if is_increase else "show_below_margin"
        return outcome.say(name, margin=outcome.margin, premise=premise)
    if figures.is_ratio:
        return outcome.say("rule_out_ratio", margin=outcome.margin, premise=premise)
    margin = outcome.with_unit(outcome.stated(abs(figures.hypothesis.null)))
    return outcome.say("show_non_inferiority", margin=margin, premise=premise)


def _claim_for_detectable_effect(outcome: OutcomeView) -> Iterator[Markup]:
    effects = {side: effect for side, effect in outcome.detectable.items() if effect is not None}
    if not effects:
        yield outcome.say("nothing_detectable", test=outcome.test)
        return
    aim = outcome.say("detect_smallest", detectable=_smallest_effects(outcome, effects))
    yield _power_claim(outcome, numbers.percent(outcome.study.design.power), aim)
    for side in outcome.sides:
        if side not in effects:
            yield outcome.say(f"no_detectable_{side}")


def _smallest_effects(outcome: OutcomeView, effects: dict[str, float]) -> Markup:
    """Return the detectable effect on each side, such as "1.21 or more, or of 0.82 or less"."""
    phrases = {}
    for side, effect in effects.items():
        figure = outcome.computed(effect)
        if outcome.figures.is_ratio:
            name = "ratio_or_more" if side == "increase" else "ratio_or_less"
            phrases[side] = outcome.say(name, ratio=figure)
        else:
            phrases[side] = outcome.with_unit(figure)
    if len(phrases) == 1:
        return next(iter(phrases.values()))
    if outcome.is_symmetric:
        return "±" + phrases["increase"]
    return outcome.say("either_side", **phrases)


def _events(outcome: OutcomeView) -> Iterator[Markup]:
    study, figures, events = outcome.study, outcome.figures, outcome.events
    if events is None:
        return
    for_outcome = study.for_outcomes([outcome]) if len(study.primaries) > 1 else NOTHING
    if events <= 1:
        yield outcome.say("hardly_any_events", for_outcome=for_outcome)
        return

    if figures.required_events:
        name = "events_needed"
    elif figures.effect is None and not outcome.value("event_rate_overall"):
        name = "events_expected_without_effect"
    else:
        name = "events_expected"
    yield outcome.say(name, events=numbers.count(events), for_outcome=for_outcome)


def _multiplicity(study: StudyView) -> Iterator[Markup]:
    others = [outcome for outcome in study.primaries if outcome is not study.lead]
    if others and not study.is_size_fixed:
        yield study.say("other_primaries_need_fewer", others=study.names(others))

    joint = [outcome.figures for outcome in study.outcomes if outcome.figures.is_joint]
    if len(joint) > 1 and all(figures.is_tested for figures in joint):
        bound = study.plan.joint_power_bound
        if bound:
            yield study.say("co_primaries_with_bound", bound=numbers.power(bound).lstrip(">"))
        else:
            yield study.say("co_primaries")

    tested = [outcome for outcome in study.primaries if outcome.figures.is_tested]
    if len(tested) > max(len(joint), 1) and study.design.comparisons == 1:
        risk = numbers.percent(study.plan.familywise_error_bound)
        yield study.say("unadjusted_primaries", number=numbers.word(len(tested)), bound=risk)
    if study.design.comparisons > 1:
        yield study.say(
            "bonferroni_split",
            overall_level=numbers.percent(study.design.sig_level),
            comparisons=numbers.word(study.design.comparisons),
        )
