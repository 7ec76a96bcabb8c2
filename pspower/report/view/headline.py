"""The box at the top of the web page: the answer, what it is for, the key numbers and the check."""

from collections.abc import Iterator

from markupsafe import Markup

from pspower.report.view import numbers
from pspower.report.view.comparisons import quantities
from pspower.report.view.comparisons.claims import claims_for_prose
from pspower.report.view.elements import NOTHING, capitalized, joined
from pspower.report.view.outcome import SIDES, OutcomeView
from pspower.report.view.page import list_confidence
from pspower.report.view.page.answer import assumed_truth
from pspower.report.view.page.confidence import notable_ceiling, reason_not_checked
from pspower.report.view.study import StudyView


def headline(study: StudyView) -> Markup:
    """Return the answer, such as "1,058 participants" or "84.2% power"."""
    if study.is_list:
        return _headline_of_list(study)
    plan, lead = study.plan, study.lead
    if plan.solved_group == "n_treated":
        return study.say("headline_treated", number=numbers.count(plan.expected_treated))
    if not study.is_size_fixed:
        return study.number_needed(plan.sample_size)
    if lead.figures.power is not None:
        return study.say("headline_power", power=numbers.power(lead.figures.power))
    effects = _detectable_effects(lead)
    return (
        lead.say("headline_effect", effect=effects[0]) if effects else lead.say("headline_nothing")
    )


def _detectable_effects(outcome: OutcomeView) -> list[Markup]:
    """Return each detectable effect with its unit, with that on the hypothesis's side first."""
    by_side = outcome.detectable
    sides = sorted(by_side, key=lambda side: side != outcome.figures.hypothesis.direction)
    effects = [by_side[side] for side in sides]
    return [outcome.with_unit(outcome.computed(effect)) for effect in effects if effect is not None]


def claim(study: StudyView) -> Markup:
    """Return the words that follow the headline, such as "for 80% power to detect ..."."""
    if study.is_list:
        return _claim_of_list(study)
    lead = study.lead
    if lead.figures.goal == "precision":
        half_width = lead.with_half_width_unit(lead.stated(lead.value("ci_half_width")))
        phrases = [lead.say("claim_precision", half_width=half_width)]
    elif lead.figures.power is None:
        phrases = [lead.say("claim_smallest" if _detectable_effects(lead) else "claim_nothing")]
    elif study.is_size_fixed:
        phrases = [_aim(lead)]
    else:
        phrases = [lead.say("claim_for_power"), _aim(lead)]
    phrases.append(study.for_outcomes([lead]).strip())
    if study.plan.databases:
        phrases.append(study.say("claim_pooled"))
    if lead.has_margin and lead.figures.power is not None and lead.figures.goal != "precision":
        return study.say("claim_with_premise", claim=joined(phrases), premise=assumed_truth(lead))
    return joined(phrases)


def _aim(outcome: OutcomeView) -> Markup:
    """Return what the power is for: to detect the effect, or to show something of a margin."""
    hypothesis = outcome.figures.hypothesis
    if not outcome.has_margin:
        return outcome.say("claim_detect", effect=outcome.effect)
    if hypothesis.margins:
        name, margin = "claim_equivalence", outcome.value("equivalence_margin")
    elif hypothesis.name == "superiority-by-margin":
        name, margin = "claim_superiority_by_margin", hypothesis.null
    elif outcome.figures.is_ratio:
        name, margin = "claim_rule_out", hypothesis.null
    else:
        name, margin = "claim_non_inferiority", abs(hypothesis.null)
    margin_text = outcome.with_unit(outcome.stated(margin))
    return outcome.say(name, margin=margin_text, effect=outcome.effect)


def enrollment_sentence(study: StudyView) -> Markup:
    """Return a sentence with the number to enroll: of the group solved for, or else in all.

    It is empty if there is no attrition to allow for, and for a list of comparisons.
    """
    plan = study.plan
    if study.is_list or plan.enrollment == plan.sample_size:
        return NOTHING
    if plan.solved_group == "n_treated" and plan.enrollment_treated:
        number = study.say("headline_treated", number=numbers.count(plan.enrollment_treated))
    elif plan.solved_group == "n_control" and plan.enrollment_control:
        number = study.say("headline_controls", number=numbers.count(plan.enrollment_control))
    else:
        number = study.say("number_of_participants", number=numbers.count(plan.enrollment))
    is_identified = study.inputs.study.participants == "identified"
    return study.say("headline_identify" if is_identified else "headline_enroll", number=number)


def key_numbers(study: StudyView) -> Iterator[Markup]:
    """Yield the other numbers that a planner asks for. Each opens with its figure, in bold."""
    if study.is_list:
        yield from _key_numbers_of_list(study)
        return
    yield from _numbers_of_participants(study)
    plan, lead = study.plan, study.lead
    if lead.events is not None:
        name = "key_events_needed" if lead.figures.required_events else "key_events_expected"
        yield study.say(name, events=numbers.count(lead.events))

    effects = _detectable_effects(lead)
    if study.is_size_fixed and lead.figures.has_effect and effects and not lead.has_margin:
        yield lead.say("key_detectable", effect=effects[0])
    elif lead.figures.power is None and len(effects) == len(SIDES) and not lead.is_symmetric:
        yield lead.say("key_other_direction", effect=effects[1])

    bias = lead.figures.pilot_bias.effect if lead.figures.pilot_bias else lead.figures.residual_bias
    if bias is not None:
        yield study.say("key_bias", bias=lead.with_unit(lead.computed(bias)))
    ceiling = notable_ceiling(study)
    if ceiling:
        yield study.say("key_ceiling", ceiling=ceiling)
    if plan.solved_for == "sample_size" and not study.has_perfect_overlap:
        yield study.say("key_trial", trial_size=numbers.count(plan.randomized_sample_size))


def _numbers_of_participants(study: StudyView) -> Iterator[Markup]:
    """Yield the total, the groups and those left after matching or trimming, less the headline."""
    plan = study.plan

    def groups(name: str, treated: int, control: int) -> Markup:
        return study.say(name, n_treated=numbers.count(treated), n_control=numbers.count(control))

    drops_participants = bool(plan.retained) or study.is_yet_to_match
    is_total_the_headline = plan.solved_for == "sample_size"
    if not is_total_the_headline:
        yield study.say("key_total_at_stage" if drops_participants else "key_total")
    if is_total_the_headline or not drops_participants:
        name = "key_groups_at_stage" if drops_participants else "key_groups"
        yield groups(name, plan.expected_treated, plan.expected_control)
    if study.is_yet_to_match:
        yield groups("key_matched", plan.matched_treated or 0, plan.matched_control or 0)
    if plan.retained:
        yield groups("key_kept", plan.retained.treated, plan.retained.control)
    # Unless one group's size is solved for, `enrollment_sentence` gives this total already.
    if plan.solved_group and plan.enrollment != plan.sample_size:
        yield study.say("key_enrollment", total=numbers.count(plan.enrollment))


def check_sentences(study: StudyView) -> Iterator[Markup]:
    """Yield what the check found for the lead outcome, or why there is no check."""
    lead, check = study.lead, study.lead.figures.check
    if study.is_list and check:
        yield from list_confidence.check_sentences(study)
        return
    if check is None:
        reason = reason_not_checked(study, lead.figures.unchecked)
        yield study.say("not_checked_because" if reason else "not_checked", reason=reason)
        return

    error = numbers.simulated(check.type_i_error, check.sig_level)
    if check.power is None:
        yield study.say("checked_level", error=error)
        return
    yield study.say("checked", power=numbers.simulated(check.power), error=error)
    if check.power_verdict == "near" or study.design.use_checked_size:
        return
    if check.sample_size:
        name = "size_for_target" if check.power_verdict == "below" else "size_would_be_enough"
        yield lead.say(name, number=study.number_needed(check.sample_size))
    elif check.detectable_effect is not None:
        effect = lead.with_unit(lead.computed(check.detectable_effect))
        yield lead.say("effect_for_target", effect=effect)


# A list of comparisons. Its headline is the range of the answers to its most common question.


def _headline_of_list(study: StudyView) -> Markup:
    """Return the range of the sizes, powers or detectable effects that most results give."""
    every_claim = claims_for_prose(study.comparisons.results)
    if not (every_claim and every_claim[0].has_figures):
        return study.say("headline_no_figures")
    main = every_claim[0]
    if main.kind in SIDES:
        return main.outcome.say("headline_effect", effect=main.in_words())
    if main.kind == "power":
        return capitalized(study.say("headline_power", power=main.in_words()))
    return capitalized(study.say("number_of_participants", number=main.in_words()))


def _claim_of_list(study: StudyView) -> Markup:
    """Return the words after a list's headline, which say what it is and of how many results."""
    results = study.comparisons.results
    every_claim = claims_for_prose(results)
    scope = study.comparisons_counted(len(results))
    if not (every_claim and every_claim[0].has_figures):
        return study.say("claim_of_list_without_figures", comparisons=scope)
    kind, rows = every_claim[0]
    if len(rows) < len(results):
        scope = study.say("some_of_comparisons", number=numbers.word(len(rows)), comparisons=scope)
    name = "claim_of_list_effect" if kind in SIDES else f"claim_of_list_{kind}"
    return study.say(name, comparisons=scope, target_power=study.target_power)


def _key_numbers_of_list(study: StudyView) -> Iterator[Markup]:
    comparisons = study.comparisons
    if len(comparisons.results) < len(comparisons.singles):
        yield study.say("key_before_pooling", number=numbers.count(len(comparisons.singles)))
    of_given_size = [row for row in comparisons.answered if not row.is_sized]
    sizes = quantities.PARTICIPANTS.ends(of_given_size)
    if sizes:
        yield study.say("key_participants_each", sizes=study.range(*sizes))
    events = quantities.EVENTS.ends(comparisons.answered)
    if events:
        yield study.say("key_events_each", events=study.range(*events))
    unanswered = len(comparisons.results) - len(comparisons.answered)
    if unanswered:
        yield study.say("key_unanswered", number=numbers.count(unanswered))
