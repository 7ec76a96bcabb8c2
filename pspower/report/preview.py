"""The heart of a section, quick enough to follow a slider."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pspower.core.score_laws.c_statistic import c_statistics
from pspower.design.keys.shared import DESIGN
from pspower.planning.build import plan_from
from pspower.planning.evidence.checks import checks_of
from pspower.planning.records import Plan
from pspower.report import model
from pspower.report.figures.sketches import sketch
from pspower.report.templating.environment import write_document
from pspower.report.templating.variables import variables_of
from pspower.report.writers import html
from pspower.report.writers.rendering import Rendering
from pspower.study.loading import with_document
from pspower.study.schema import Sensitivity, Study

LARGEST_C = DESIGN["c_statistic"].rule.high


class Preview(NamedTuple):
    """`html` is unstyled and opens with the headline. `figures` are numbers, with what they are."""

    plan: Plan
    html: str
    headline: str
    claim: str
    figures: list[tuple[str, str]]
    check: str
    awaits_check: bool
    awaits_table: bool  # and the figures


def preview(study: Study, *, checked: bool) -> Preview:
    """The study has no pilot and no simulation. Until `checked`, its size is the formula's."""
    study = with_document(study, layout="short", heading=None)
    awaits_check = study.design.check and not checked
    awaits_size = study.design.use_checked_size and not checked
    if awaits_size:
        design = study.design.model_copy(update={"use_checked_size": False})
        study = study.model_copy(update={"design": design})
    awaits_table = not checked and _has_slow_table(study)
    if awaits_table:
        no_ranges: dict[str, Any] = {"phi": (), "sample_size": ()}
        study = study.model_copy(update={"sensitivity": Sensitivity.model_construct(**no_ranges)})
    plan = plan_from(study, None, (), checks_of(study, None, ()) if checked else (), brief=True)
    overlaps = [curve.phi for curve in plan.sensitivity.curves]
    variables = variables_of(study, plan) | {
        "awaits_check": awaits_check,
        "awaits_size": awaits_size,
        "awaits_table": awaits_table,
        "overlaps": list(
            zip(overlaps, c_statistics(plan.scores.r, overlaps, LARGEST_C), strict=True)
        ),
        "largest_c": LARGEST_C,
    }
    document = write_document("preview.j2", variables)
    blocks: Sequence[Any] = document.blocks
    headline, claim, figures, check, *rest = blocks
    rendering = Rendering(
        replace(document, blocks=(headline, *rest)),
        draw=lambda figure, _: sketch(figure, plan, study.design.power),
    )
    return Preview(
        plan=plan,
        html=html.unstyled(rendering),
        headline=model.plain(headline.content),
        claim=model.plain(claim.content),
        figures=[(item[0].text, model.plain(item[1:]).strip()) for item in figures.items],
        check=model.plain(check.content),
        awaits_check=awaits_check,
        awaits_table=awaits_table,
    )


def _has_slow_table(study: Study) -> bool:
    """Where the table takes most of the time, it comes with the check."""
    is_integrated = (
        "confounding_ratio" in outcome or getattr(outcome, "method", None) == "integrated"
        for outcome in study.outcomes
    )
    return bool(study.databases) or not study.design.kind.is_weighting or any(is_integrated)
