"""The calculator's routes. None of them keeps anything between requests."""

import io
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import flask
import tomli_w
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from pspower._version import __version__
from pspower.errors import PSpowerError
from pspower.planning.assumptions import missing_sources
from pspower.planning.planning import plan_study
from pspower.report.preview import preview
from pspower.report.section import section_of
from pspower.report.templating import builtin_files
from pspower.study import syntax
from pspower.study.loading import check_study
from pspower.web import fields, form

MAX_BODY = syntax.MAX_BYTES
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; "
    "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

_NO_SOURCES = (
    "Fill in “Sources of the assumptions”, or the downloaded section will have placeholders."
)

routes = flask.Blueprint("calculator", __name__)


def create_app() -> flask.Flask:
    app = flask.Flask(__name__, template_folder=".")
    # Checking Host keeps another site from reaching us by pointing its own name at this address.
    app.config.update(TRUSTED_HOSTS=["127.0.0.1", "localhost"], MAX_CONTENT_LENGTH=MAX_BODY)
    app.register_blueprint(routes)
    return app


@routes.before_app_request
def _refuse_other_sites() -> None:
    request = flask.request
    if request.method == "POST" and request.origin not in (None, request.host_url.rstrip("/")):
        flask.abort(403, "Only the calculator's own page may post to it.")


@routes.after_app_request
def _harden(response: flask.Response) -> flask.Response:
    response.headers.update(
        {
            "Content-Security-Policy": _POLICY,
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
        }
    )
    return response


@routes.app_errorhandler(HTTPException)
def _explain(error: HTTPException) -> ResponseReturnValue:
    too_large = f"That is too large: the limit is {MAX_BODY // 1024} KiB."
    return {
        "errors": {"": too_large if error.code == 413 else error.description}
    }, error.code or 500


@routes.get("/")
def page() -> ResponseReturnValue:
    """The address's query restores a design; without one, the page shows an example."""
    query = flask.request.args
    return _page(form.with_examples(query) if "type" in query else form.example())


@routes.get("/section.css")
def stylesheet() -> ResponseReturnValue:
    return flask.Response(builtin_files()["style.css"], mimetype="text/css")


@routes.post("/update")
def update() -> ResponseReturnValue:
    return _outcome(flask.request.form)


@routes.post("/check")
def check() -> ResponseReturnValue:
    """The same with the power checked. The page asks for it once the inputs rest."""
    return _outcome(flask.request.form, checked=True)


@routes.post("/load")
def load() -> ResponseReturnValue:
    """The body is a study file's bytes. Its name only tells TOML from YAML and JSON."""
    name = flask.request.args.get("name", "study.toml")[-100:]
    try:
        study = check_study(syntax.parse_bytes(flask.request.get_data(), name), name)
        return {"query": urlencode(form.values_of(study))}
    except PSpowerError as error:
        return {"errors": {"": str(error)}}, 422


@routes.post("/download/<any(pdf, docx, html, toml):kind>")
def download(kind: str) -> ResponseReturnValue:
    values = flask.request.form
    try:
        study = form.study_of(values)
        if kind == "toml":
            data = tomli_w.dumps(study.model_dump(mode="json", exclude_unset=True)).encode()
        else:
            data = section_of(study, plan_study(study)).render(kind)
    except PSpowerError as error:
        return _page(form.with_examples(values), error), 422
    name = "study.toml" if kind == "toml" else f"section.{kind}"
    return flask.send_file(io.BytesIO(data), as_attachment=True, download_name=name)


def _outcome(values: Mapping[str, str], *, checked: bool = False) -> dict[str, Any]:
    try:
        study = form.study_of(values)
        html, plan = preview(study, checked=checked)
    except PSpowerError as error:
        return {"errors": form.errors_of(error, values), "html": "", "warnings": []}
    warnings = list(plan.warnings)
    if missing_sources(plan.assumptions, study):  # the last warning, which names keys of a file
        warnings[-1] = _NO_SOURCES
    return {"errors": {}, "html": html, "warnings": warnings}


def _page(values: Mapping[str, str], error: PSpowerError | None = None) -> str:
    outcome = _outcome(values) | ({"errors": form.errors_of(error, values)} if error else {})
    return flask.render_template(
        "page.html",
        values=values,
        fields=fields.FIELDS,
        types=fields.TYPES,
        version=__version__,
        **outcome,
    )
