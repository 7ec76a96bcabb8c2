"""The heart of a section, quick enough to follow a slider."""

from pspower.planning.checking import checks_of
from pspower.planning.plan import Plan
from pspower.planning.planning import plan_from
from pspower.report import html
from pspower.report.rendering import Rendering
from pspower.report.sketches import sketch
from pspower.report.templating import write_document
from pspower.report.variables import variables_of
from pspower.study.loading import with_document
from pspower.study.schema import Study


def preview(study: Study, *, checked: bool) -> tuple[str, Plan]:
    """Unstyled HTML, and the brief plan behind it. The study has no pilot and no simulation."""
    study = with_document(study, layout="short", heading=None)
    checks = checks_of(study, None, ()) if checked or study.design.use_checked_size else ()
    plan = plan_from(study, None, (), checks, brief=True)
    document = write_document("preview.j2", variables_of(study, plan))
    rendering = Rendering(document, draw=lambda figure, _: sketch(figure, plan, study.design.power))
    return html.unstyled(rendering), plan
