"""Write the figures of a line of an amendment, each as it was before and as it is after.

A *line* is one entry of an amendment: a cause, with the figures before and after it. A *figure* is
a size, a power or a detectable effect, and a *shift* is one figure's two texts.
"""

from collections.abc import Callable
from typing import NamedTuple

from markupsafe import Markup, escape

from pspower.report.amendment.answers import Figures
from pspower.report.amendment.lines import Line
from pspower.report.view import numbers
from pspower.report.view.amendment.words import Words
from pspower.report.view.elements import NOTHING, joined

_RATIO_DECIMALS_AGAINST_MARGIN = 3


class Shift(NamedTuple):
    """One figure as it is printed before and after a line. Either is empty if there was none."""

    before: str
    after: str

    def text(self, words: Words) -> Markup:
        """Return "3,910 → 5,678", or one figure if it stays, or nothing if there never was one."""
        if self.before == self.after:
            return escape(self.after)
        none = words.say("amendment_no_figure")
        return words.say("amendment_arrow", old=self.before or none, new=self.after or none)


def size_shift(line: Line) -> Shift:
    """Return the shift in the number of participants to analyze."""
    return _shift(line, "sample_size", lambda _, size: numbers.count(size))


def enrollment_shift(line: Line) -> Shift:
    """Return the shift in the size with attrition allowed for; an empty one if there is none.

    A comparison in a list has no such figure, so a line that leads to or from one has no shift.
    """
    shift = _shift(line, "enrollment", lambda _, size: numbers.count(size))
    if shift == size_shift(line) or not (shift.before and shift.after):
        return Shift("", "")
    return shift


def power_shift(line: Line) -> Shift:
    """Return the shift in the power for the assumed effect, as percentages."""
    return _shift(
        line, "power", lambda figures, power: _starred_if_bound(figures, numbers.power(power))
    )


def bare_effect_shift(words: Words, line: Line) -> Shift:
    """Return the shift in the detectable effect, without its measure or its unit.

    If no direction is stated, before or after, the effect is given on both sides.
    """
    present = [figures for figures in (line.before, line.after) if figures]
    has_both_sides = all(figures.detectable_opposite is not None for figures in present)

    def write(figures: Figures, effect: float) -> str:
        computed = figures.outcome.computed
        if figures.outcome.has_margin and figures.outcome.figures.is_ratio:
            # It is often next to 1, and would be printed as 1.000048 in order to differ from that.
            effect = round(effect, _RATIO_DECIMALS_AGAINST_MARGIN)
        if figures.detectable_opposite is None or not has_both_sides:
            return _starred_if_bound(figures, computed(effect))
        low, high = sorted([effect, figures.detectable_opposite])
        return _starred_if_bound(
            figures, words.say("amendment_either", low=computed(low), high=computed(high))
        )

    return _shift(line, "detectable_effect", write)


def effect_shift(words: Words, line: Line) -> Shift:
    """Return the shift in the detectable effect, in which each figure has its unit."""
    without_units = bare_effect_shift(words, line)
    texts = []
    for figures, bare in zip((line.before, line.after), without_units, strict=True):
        texts.append(figures.outcome.with_unit(bare) if figures and bare else "")
    return Shift(*texts)


def scales_of(line: Line) -> set[tuple[str, str]]:
    """Return the measure and the unit of each detectable effect that a line has."""
    return {
        (figures.outcome.measure, figures.outcome.unit)
        for figures in (line.before, line.after)
        if figures and figures.detectable_effect is not None
    }


def described_effect(words: Words, line: Line) -> Markup:
    """Return the detectable effect with its measure, as in "hazard ratio 1.21 → 1.25"."""
    scales = scales_of(line)
    with_units = effect_shift(words, line)
    if len(scales) == 1:
        measure, unit = scales.pop()
        if not all(with_units):  # The unit must stay with the only figure.
            return joined([measure, with_units.text(words)])
        return joined([measure, bare_effect_shift(words, line).text(words), unit])

    texts = []
    for figures, effect in zip((line.before, line.after), with_units, strict=True):
        texts.append(joined([figures.outcome.measure, effect]) if figures and effect else "")
    return Shift(*texts).text(words)


def lead_name(words: Words) -> Markup:
    """Return the name of the lead outcome, which a line is about unless it names another.

    It is empty if either version lists comparisons, or if the amendment has no figures.
    """
    contents = words.contents
    has_list = contents.old.study.lists_comparisons or contents.new.study.lists_comparisons
    if has_list or not contents.totals:
        return NOTHING
    return _name_of(words, contents.totals[0].after)


def subject_name(words: Words, line: Line) -> Markup:
    """Return the name of the outcome or comparison that a line's figures are of.

    If the figures before it are of another than those after it, both are named.
    """
    old, new = _name_of(words, line.before), _name_of(words, line.after)
    if old and new and old.casefold() != new.casefold():
        return words.say("amendment_before_and_after", old=old, new=new)
    return new or old


def _name_of(words: Words, figures: Figures | None) -> Markup:
    """Return the name of an outcome or a comparison, with "pooled" if it is; nothing for None."""
    if figures is None:
        return NOTHING
    if figures.is_pooled:
        return words.say("amendment_pooled", name=figures.name)
    return escape(figures.name)


def total_heading(words: Words, total: Line) -> Markup:
    """Return "In all", with the outcome or comparison if the study has several."""
    if not words.has_several_answers:
        return words.say("amendment_cause_total")
    return words.say("amendment_total_for", name=subject_name(words, total))


def whose_figures(words: Words, line: Line) -> Markup:
    """Return the sentence that names the outcome or comparison that a line's figures are of.

    It is empty if a reader would assume the right one: the lead, or the one that was changed.
    """
    name = subject_name(words, line)
    if line.comparisons_moved > 1:
        number = numbers.count(line.comparisons_moved)
        return words.say("amendment_most_moved", number=number, name=name)
    changed_names = {escape(change.name) for change in line.changes}
    if not words.has_several_answers or name in ("", lead_name(words)) or changed_names == {name}:
        return NOTHING
    return words.say("amendment_figures_for", name=name)


def _starred_if_bound(figures: Figures, text: str) -> str:
    """Return a figure, with an asterisk if it rests on a masked count."""
    return f"{text}*" if figures.is_bound else text


def _shift(line: Line, figure_name: str, write: Callable[[Figures, float], str]) -> Shift:
    """Return a line's shift in the named field of `Figures`. `write` formats each value."""
    texts = []
    for figures in (line.before, line.after):
        value = getattr(figures, figure_name) if figures else None
        texts.append("" if figures is None or value is None else write(figures, value))
    return Shift(*texts)
