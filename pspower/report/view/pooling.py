"""Word the rule by which the estimates of several databases are pooled, and what that costs."""

from collections.abc import Iterator

from markupsafe import Markup

from pspower.report.view import numbers
from pspower.report.view.elements import joined
from pspower.report.view.study import StudyView


def pooling_sentences(study: StudyView) -> Iterator[Markup]:
    """Yield how the pooled figures were found; nothing for a study in only one database.

    They do not say that the study will pool, which is for its author to say.
    """
    if not study.comparisons.is_pooled:
        if len(study.comparisons.databases) > 1:
            yield study.say("no_pooling")
        return

    rule = study.pooling_rule
    method = study.say(f"pooling_{rule.method.replace('-', '_')}")
    if rule.between_sd:
        name = "random_effects_pooling" if rule.method == "random" else "pooling_with_variation"
        yield study.say(name, method=method, sd=between_database_sd(study))
    elif rule.method == "fixed":
        yield study.say("fixed_effect_pooling")
    else:
        yield study.say("pooling_without_variation", method=method)
    if rule.max_i_squared is not None:
        yield study.say("pooling_if_alike", limit=numbers.percent(rule.max_i_squared))


def between_database_sd(study: StudyView) -> Markup:
    """Return the standard deviation of the databases' true effects, in the lead outcome's unit."""
    lead, sd = study.lead, study.pooling_rule.between_sd
    return lead.with_half_width_unit(
        numbers.exact(sd) if lead.figures.is_ratio else lead.stated(sd)
    )


def share_pooled_sentences(study: StudyView) -> Iterator[Markup]:
    """Yield how often the check's studies met the limit on I-squared, if the study sets one."""
    checks = [row.figures.check for row in study.comparisons.results if row.figures.check]
    shares = [check.share_pooled for check in checks if check.share_pooled is not None]
    if shares:
        ends = (study.in_words(numbers.simulated(share)) for share in (min(shares), max(shares)))
        yield study.say("share_pooled", share=study.range(*ends))


def pooled_variance(study: StudyView) -> Markup:
    """Return the appendix's formula for the variance of a pooled estimate, with its remarks."""
    rule = study.pooling_rule
    remarks = []
    if rule.method != "fixed":
        remarks.append(study.say("tau_estimated"))
    if rule.method == "hartung-knapp":
        remarks.append(study.say("hartung_knapp_test"))
    if rule.max_i_squared is not None:
        remarks.append(study.say("i_squared_defined"))
    ignores_variation = rule.method == "fixed" and rule.between_sd
    return study.say(
        "fixed_pooled_variance" if ignores_variation else "pooled_variance",
        sd=between_database_sd(study) if rule.between_sd else 0,
        remarks=joined(remarks),
    )


def pooling_references(study: StudyView) -> Iterator[str]:
    """Yield the name of each work that `pooled_variance` cites."""
    if not study.comparisons.is_pooled:
        return
    rule = study.pooling_rule
    if rule.method != "fixed":
        yield "random_effects"
    if rule.method == "hartung-knapp":
        yield "hartung_knapp"
    if rule.max_i_squared is not None:
        yield "i_squared"
