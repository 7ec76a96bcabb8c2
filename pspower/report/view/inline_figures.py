"""The figures that a protocol can show in its own sentences, as in `[[pspower sample_size]]`.

Each is rounded as the section rounds it. Those about an outcome are about the lead outcome. A
list of comparisons has no one size or effect, so it has only its `answer` and `claim`.
"""

from collections.abc import Callable

from markupsafe import Markup, escape

from pspower.planning.comparisons.plan import has_one_size
from pspower.report.view import headline, numbers
from pspower.report.view.study import StudyView


def _power(study: StudyView) -> str | None:
    """Return the power that the section claims: computed at a fixed size, or else the target."""
    figures = study.lead.figures
    if figures.goal == "precision":
        return None
    if study.is_size_fixed and figures.power is not None:
        return numbers.power(figures.power)
    return numbers.percent(study.design.power)


def _events(study: StudyView) -> str | None:
    return None if study.lead.events is None else numbers.count(study.lead.events)


def _effect(study: StudyView) -> Markup | None:
    return study.lead.effect if study.lead.figures.has_effect else None


def _detectable_effect(study: StudyView) -> Markup | None:
    """Return the detectable effect on the side of the hypothesis, with its unit."""
    lead = study.lead
    effect = lead.figures.detectable_effect
    return None if effect is None else lead.with_unit(lead.computed(effect))


# A name is part of a Word bookmark's name, and so may have at most 23 characters.
_TEXT_FUNCTIONS: dict[str, Callable[[StudyView], str | None]] = {
    "sample_size": lambda study: numbers.count(study.plan.sample_size),
    "n_treated": lambda study: numbers.count(study.plan.expected_treated),
    "n_control": lambda study: numbers.count(study.plan.expected_control),
    "enrollment": lambda study: numbers.count(study.plan.enrollment),
    "events": _events,
    "power": _power,
    "effect": _effect,
    "detectable_effect": _detectable_effect,
    "answer": headline.headline,
    "claim": headline.claim,
}
INLINE_FIGURE_NAMES = tuple(_TEXT_FUNCTIONS)
_FIGURES_OF_LIST = ("answer", "claim")


def inline_figures(study: StudyView) -> dict[str, str | None]:
    """Return each figure as plain text, by its name. It is None if the study has no such figure."""
    names = INLINE_FIGURE_NAMES if has_one_size(study.plan) else _FIGURES_OF_LIST
    plain_texts: dict[str, str | None] = dict.fromkeys(INLINE_FIGURE_NAMES)
    for name in names:
        text = _TEXT_FUNCTIONS[name](study)
        if text is not None:
            plain_texts[name] = escape(text).striptags()
    return plain_texts
