"""HTML: one self-contained page, or a fragment to embed in another."""

import base64
import hashlib
import json
import re
from collections.abc import Sequence

from markupsafe import Markup

from pspower.report.model import Block
from pspower.report.templating.environment import builtin_environment, builtin_files
from pspower.report.writers.equations import typeset
from pspower.report.writers.rendering import GENERATOR, Rendering


def data_uri(data: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"


def page(rendering: Rendering) -> str:
    files = builtin_files()
    size = f"@page {{ size: {rendering.paper}; }}\n"
    styles = size + files["style.css"] + files["page.css"] + rendering.house_css
    return _render(rendering, rendering.document.blocks, styles, whole_page=True)


def fragment(rendering: Rendering, only: Sequence[Block] | None = None) -> str:
    """The section, or some blocks of it. Our styles apply inside the fragment only."""
    styles = builtin_files()["style.css"] + rendering.house_css
    blocks = only or rendering.document.blocks
    return _render(rendering, blocks, styles, whole_page=False, with_plan=only is None)


def unstyled(rendering: Rendering) -> str:
    """For a page that links the stylesheet itself."""
    return _render(rendering, rendering.document.blocks, "", whole_page=False)


def _render(
    rendering: Rendering,
    blocks: Sequence[Block],
    styles: str,
    *,
    whole_page: bool,
    with_plan: bool = True,
) -> str:
    plan = json.loads(rendering.plan_json) if rendering.plan_json and with_plan else None
    # Two fragments in one page must not share anchors.
    digest = hashlib.sha256(rendering.plan_json.encode()).hexdigest()
    html = (
        builtin_environment()
        .get_template("page.html.j2")
        .render(
            document=rendering.document,
            blocks=blocks,
            whole_page=whole_page,
            styles=Markup(styles),
            prefix="" if whole_page else f"pspower-{digest[:6]}-",
            generator=GENERATOR,
            plan=plan and json.dumps(plan, separators=(",", ":")),
            equation_uri=lambda latex: data_uri(typeset(latex), "image/svg+xml"),
            figure_uri=lambda block: data_uri(rendering.draw(block, "svg"), "image/svg+xml"),
        )
    )
    # A blank line would end the HTML when it is embedded in Markdown, as Quarto does.
    return re.sub(
        r"(<pre>.*?</pre>)|\n\s*\n", lambda m: m[1] or "\n", html, flags=re.DOTALL
    ).lstrip()
