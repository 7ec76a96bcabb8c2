"""The short section that the web page shows, computed fast enough to follow a slider.

The page asks twice for each design. The first preview leaves out what is slow: the check, which is
the simulation of the power, and for some designs the sensitivity table. The second is complete.
The words of both are in templates/preview.j2.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from pspower.core.score_laws.c_statistic import c_statistics_from_overlaps
from pspower.design.keys.shared import DESIGN
from pspower.planning.build import plan_from_evidence
from pspower.planning.evidence.checks import run_checks
from pspower.planning.records import Plan
from pspower.report import model
from pspower.report.figures.preview_figures import draw_preview_figure
from pspower.report.templating.environment import document_from_template
from pspower.report.templating.variables import template_variables
from pspower.report.writers import html
from pspower.report.writers.rendering import Rendering
from pspower.study.loading import with_document
from pspower.study.schema import SensitivityTable, Study

# The largest c-statistic that a study may state. The page shows a larger one as this "or more".
LARGEST_C_STATISTIC = DESIGN["c_statistic"].rule.high


class Preview(NamedTuple):
    """The answer to one design, in the pieces that the web page lays out.

    Attributes
    ----------
    plan
        The numbers behind the words. The plan is a brief one, with a single sensitivity table.
    html
        The headline, the summary paragraph, the tables and the plots, without a stylesheet.
    headline
        The answer, such as "1,058 participants".
    claim
        The words that follow the headline, such as "for 80% power to detect ...".
    figures
        The key numbers, each with what it counts, such as ("1,176", "before attrition").
    check
        A sentence on what the check found, or on why there is none.
    awaits_check
        Whether the study asks for a check that has not been run yet.
    awaits_table
        Whether the sensitivity table and the plots were left out, to come with the check.
    """

    plan: Plan
    html: str
    headline: str
    claim: str
    figures: list[tuple[str, str]]
    check: str
    awaits_check: bool
    awaits_table: bool


def build_preview(study: Study, *, checked: bool) -> Preview:
    """Return the preview of a study, which must have no pilot and no [simulation] table.

    With `checked`, the check is run and the preview is complete. Without it, nothing is simulated,
    so the size is the formula's even if the study asks for the size that the check finds.
    """
    study = with_document(study, layout="short", heading=None)
    awaits_check = study.design.check and not checked
    awaits_size = study.design.use_checked_size and not checked
    awaits_table = not checked and _has_slow_sensitivity_table(study)
    if awaits_size:
        study = _with_size_from_formula(study)
    if awaits_table:
        study = _without_sensitivity_ranges(study)

    # None stands for the pilot, and () for the simulations, which a previewed study lacks.
    checks = run_checks(study, None, ()) if checked else ()
    plan = plan_from_evidence(study, None, (), checks, brief=True)

    variables = template_variables(study, plan) | {
        "awaits_check": awaits_check,
        "awaits_size": awaits_size,
        "awaits_table": awaits_table,
        "overlaps": _overlaps_with_c_statistics(plan),
        "largest_c": LARGEST_C_STATISTIC,
    }
    document = document_from_template("preview.j2", variables)

    # The template always opens with these four blocks, which the page shows in a box of their own.
    headline, claim, key_numbers, check, *details = document.blocks
    assert isinstance(headline, model.Heading)
    assert isinstance(claim, model.Paragraph)
    assert isinstance(key_numbers, model.Bullets)
    assert isinstance(check, model.Paragraph)

    def draw(figure: model.Figure, file_format: str) -> bytes:
        """Return the figure as SVG, which is the only format that HTML asks for."""
        return draw_preview_figure(figure, plan, study.design.power)

    rendering = Rendering(replace(document, blocks=(headline, *details)), draw=draw)
    return Preview(
        plan=plan,
        html=html.unstyled_fragment(rendering),
        headline=model.plain_text(headline.content),
        claim=model.plain_text(claim.content),
        figures=[_number_and_label(item) for item in key_numbers.items],
        check=model.plain_text(check.content),
        awaits_check=awaits_check,
        awaits_table=awaits_table,
    )


def _has_slow_sensitivity_table(study: Study) -> bool:
    """Return whether the sensitivity table would take most of a preview's time.

    That is so for several databases, for matching and stratification, and for an outcome whose
    variance has to be integrated numerically in every cell of the table.
    """
    if study.databases or not study.design.chosen_adjustment.is_weighting:
        return True
    return any(
        # Not every type of outcome has a method.
        "confounding_ratio" in outcome or getattr(outcome, "method", None) == "integrated"
        for outcome in study.outcomes
    )


def _with_size_from_formula(study: Study) -> Study:
    """Return the study without its request for the size that the check finds."""
    design = study.design.model_copy(update={"use_checked_size": False})
    return study.model_copy(update={"design": design})


def _without_sensitivity_ranges(study: Study) -> Study:
    """Return the study with no other overlaps or sizes to examine than the planned ones."""
    no_ranges: dict[str, Any] = {"phi": (), "sample_size": ()}
    # A study file may not have empty lists, so they must not go through validation.
    sensitivity = SensitivityTable.model_construct(**no_ranges)
    return study.model_copy(update={"sensitivity": sensitivity})


def _overlaps_with_c_statistics(plan: Plan) -> list[tuple[float, float]]:
    """Return the overlap coefficient of each plotted curve, paired with its c-statistic."""
    overlaps = [curve.phi for curve in plan.sensitivity.curves]
    equivalents = c_statistics_from_overlaps(plan.scores.r, overlaps, LARGEST_C_STATISTIC)
    return list(zip(overlaps, equivalents, strict=True))


def _number_and_label(item: model.Inline) -> tuple[str, str]:
    """Return the bold number that opens a list item, and the words that follow it."""
    number, label = item[0], item[1:]
    return number.text, model.plain_text(label).strip()
