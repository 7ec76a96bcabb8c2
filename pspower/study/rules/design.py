"""The rules on the [design] table of a study file.

The rules that also hold for a call of `power_ps` or `power_cox` come first, from `design/rules/`.
The rest concern what only a study file can say. `r` is the share who are treated, and `phi` is the
overlap coefficient. If a study states the size of only one group, the other group is *open*: its
size is solved for.

The marks in a message's text, such as <Leave it out>, are explained in `messages.message`.
"""

from collections.abc import Iterator

from pspower.design import rules
from pspower.design.adjustments.matching import MOST_CONTROLS, Matching
from pspower.design.keys.shared import DESIGN, GROUP_ATTRITIONS, GROUPS
from pspower.messages.message import Message, error, leave_out
from pspower.study.catalog_fields import ADJUSTMENT_KEYS
from pspower.study.rules.sources import source_problems
from pspower.study.schema import Design, Study

# A treated share may be this much of its least value, since 1/3 is typed as 0.33.
_ROUNDING_ALLOWANCE = 0.98


def stated_design(study: Study) -> rules.StatedDesign:
    """Return what a study says of its design, in the form that `design/rules/` takes."""
    design = study.design
    # Each of these supplies r and phi, so that the design need not state them.
    is_supplied = study.pilot is not None or design.already_matched or "databases" in study
    is_supplied = is_supplied or design.calibration == "scores"
    return rules.StatedDesign(
        boundary="file",
        values=design.stated_values(*design.model_fields_set),
        supplied=("r", "phi") if is_supplied else (),
        adjustment=design.chosen_adjustment,
        estimands=[] if design.estimand is None else [design.estimand],
        has_estimated_scores=design.propensity == "estimated",
        has_databases="databases" in study,
    )


def design_problems(study: Study) -> Iterator[Message]:
    """Yield an error for each rule that the keys of [design] break."""
    design, stated = study.design, stated_design(study)
    yield from rules.design_problems(stated)
    yield from _open_group_problems(design)
    yield from _attrition_problems(design)

    # The solver would refuse this too, but here it is reported with the study's other errors.
    if design.power and design.sig_level and design.power <= design.sig_level:
        text = "`power` must be above `sig_level` ({level:g}), got {power:g}. Try 0.80."
        yield error("power-below-level", "power", text, level=design.sig_level, power=design.power)

    if not design.is_invalid("adjustment"):
        yield from _adjustment_problems(study)
    yield from source_problems(design, [*DESIGN, *ADJUSTMENT_KEYS], _keys_with_values(stated))


def _keys_with_values(design: rules.StatedDesign) -> set[str]:
    """Return the keys that are stated, or that will be derived in place of being stated."""
    keys = {*design.values, *design.supplied}
    if "c_statistic" in design.values and "phi" not in design.values:
        keys.discard("phi")  # The source to cite is then that of the c-statistic.
    if design.has_databases or any(key in design.values for key in GROUPS):
        keys |= {"r", "sample_size"}
    return keys


def _open_group_problems(design: Design) -> Iterator[Message]:
    """Yield an error for each key that needs both groups' sizes, if one is solved for."""
    if not design.open_group_key:
        return
    if design.already_matched:
        text = "Give both groups after matching, or neither."
        yield error("not-with-open-group", design.open_group_key, text)
    if design.calibration == "pilot":
        text = (
            f"A pilot's variance holds for its treated share, and `{design.open_group_key}` is "
            "solved for."
        )
        yield error("not-with-open-group", "calibration", text)


def _attrition_problems(design: Design) -> Iterator[Message]:
    """Yield an error if the common attrition is left with no group to apply to."""
    groups = [design.open_group_key] if design.open_group_key else GROUPS
    own_key_by_group = dict(zip(GROUPS, GROUP_ATTRITIONS, strict=True))
    if design.attrition and all(own_key_by_group[group] in design for group in groups):
        text = (
            "`attrition` applies to neither group, since each has its own or is fixed. "
            "<Leave it out>."
        )
        yield error("attrition-twice", "attrition", text)


def _adjustment_problems(study: Study) -> Iterator[Message]:
    """Yield the errors of `already_matched`, and of adjusting groups that need no adjustment."""
    design = study.design
    is_matching = isinstance(design.chosen_adjustment, Matching)
    if design.already_matched and is_matching:
        yield from _already_matched_problems(study)
    elif design.already_matched:
        text = (
            '`already_matched` needs `adjustment = "matching"`. Describe the groups before '
            'matching in its place, or <choose `adjustment = "matching"`>.'
        )
        yield error("needs-adjustment", "already_matched", text)
    elif design.phi == 1 and is_matching:
        text = (
            "With `phi = 1` there is nothing to match on. If the sizes are those after matching, "
            "<leave out `phi`> and <set `already_matched = true`>."
        )
        yield error("nothing-to-adjust", "phi", text)
    elif design.phi == 1 and not design.chosen_adjustment.is_weighting:
        needless = design.stated_values("adjustment", "strata", "trim", "trim_scale")
        text = f"With `phi = 1` there is nothing to stratify on. {leave_out(*needless)}"
        yield error("nothing-to-adjust", "phi", text)


def _already_matched_problems(study: Study) -> Iterator[Message]:
    """Yield the errors of a design whose sizes are those after matching."""
    design = study.design
    for key in design.stated_values("phi", "c_statistic"):
        yield needless_overlap(key)
    if "trim" in design:
        needless = design.stated_values("trim", "trim_scale")
        text = f"Groups that are already matched were trimmed before that. {leave_out(*needless)}"
        yield error("not-with-already-matched", "trim", text)
    if study.pilot:
        text = "A pilot is for sizes before matching. <Leave out `already_matched`>."
        yield error("not-with-already-matched", "already_matched", text)

    key, share = "r", design.r
    if design.n_treated and design.n_control:
        key, share = "n_control", design.n_treated / (design.n_treated + design.n_control)
    most_controls = design.stated_or_none("controls_per_treated") or MOST_CONTROLS
    least_share = 1 / (1 + most_controls)
    if share and not _ROUNDING_ALLOWANCE / (1 + most_controls) <= share <= 0.5:
        text = (
            "With 1 to {most} controls in a set, the treated share of the matched is from "
            "{least:.3g} to 0.5, not {share:.3g}."
        )
        yield error("matched-share", key, text, most=most_controls, least=least_share, share=share)


def needless_overlap(key: str) -> Message:
    """Return the error for `phi` or `c_statistic` in a design or database that is matched."""
    text = f"Groups that are already matched need no `{key}`. <Leave it out>."
    return error("not-with-already-matched", key, text)
