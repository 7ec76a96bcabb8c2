"""The order of the form. A field that no step names is under "More options"."""

from fnmatch import fnmatchcase
from typing import NamedTuple

from pspower.design.catalog import ADJUSTMENTS, OUTCOME_TYPES
from pspower.web.fields import FIELDS, Field, Kind


class Step(NamedTuple):
    name: str
    title: str
    fields: list[Field]
    lead_in: str = ""
    is_folded: bool = False


def _of_outcomes(keys: str) -> list[str]:
    return [f"{kind}.{key}" for key in keys.split() for kind in OUTCOME_TYPES]


def _steps() -> list[Step]:
    left = list(FIELDS)

    def take(*patterns: str) -> list[Field]:
        taken = []
        for pattern in patterns:
            found = [field for field in left if fnmatchcase(field.name, pattern)]
            left[:] = [field for field in left if field not in found]
            taken += found
        return taken

    own_keys = [f"design.{key}" for each in ADJUSTMENTS.values() for key in each.names()]
    effects = [f"{name}.{key}" for name, kind in OUTCOME_TYPES.items() for key in kind.effects]
    baselines = [f"{n}.{key}" for n, kind in OUTCOME_TYPES.items() for key in kind.baselines]
    # fmt: off
    steps = [
        Step("study", "Which study do you have?", take(
            "sizes", "design.adjustment", *own_keys, "design.already_matched", "design.estimand",
            "design.trim")),
        Step("groups", "Who is in it?", take(
            "design.sample_size", "design.r", "design.n_treated", "design.n_control",
            "design.between_database_sd")),
        Step("alike", "How alike are the groups?", take(
            "overlaps", "overlap", "design.c_statistic", "design.phi"),
            "The easier it is to tell who gets the treatment, the fewer people can be compared "
            "fairly. Take this from an earlier study of the same treatments. If there is none, "
            "try c-statistics of 0.70 and 0.80, and see whether your conclusion holds at both."),
        Step("outcome", "What is the outcome?", take(
            "type", *_of_outcomes("name unit baseline spread"), *baselines, *_of_outcomes(
                "total_events sd_treated sd_control mean_follow_up survival_time accrual follow_up "
                "loss_to_follow_up dispersion competing competing_analysis event_rate_competing "
                "rate_competing hazard_ratio_competing confounding confounding_ratio rho2"),
            "others")),
        Step("effect", "What should it show?", take(
            "question", "aim", *_of_outcomes("measure margin better equivalence_margin effect"),
            *effects, *_of_outcomes("event_rate_treated"))),
        Step("test", "How sure must you be?", take(
            "target", *_of_outcomes("ci_half_width"), "design.power", "design.sig_level",
            "design.test", "design.attrition")),
    ]
    folded = [
        Step("sources", "Sources of the assumptions", take("*.sources.*"),
            "Where each value comes from. Until you say, the section has a placeholder there."),
        Step("wording", "Title and wording", take("study.*", "document.*")),
        Step("ranges", "Sensitivity ranges", take("sensitivity.*"),
            "Values for the section’s tables, as in “0.85, 0.9”, or first:last:step as in "
            "“0.8:0.95:0.05”. A blank gets a sensible list."),
    ]
    # fmt: on
    more = Step("more", "More options", sorted(left, key=lambda field: field.kind is Kind.CHOICE))
    return steps + [step._replace(is_folded=True) for step in (*folded, more)]


STEPS = _steps()
