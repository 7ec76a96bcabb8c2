"""The calculator's routes. None of them keeps anything between requests."""

import io
import threading
from collections.abc import Mapping
from functools import cache
from importlib import resources
from pathlib import PurePosixPath
from urllib.parse import urlencode

import flask
import tomli_w
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from pspower._version import __version__
from pspower.errors import InputError, PSpowerError
from pspower.planning.build import plan_study
from pspower.report.section import build_section
from pspower.report.templating.environment import builtin_files
from pspower.study import syntax
from pspower.study.examples import EXAMPLES, example_study
from pspower.study.loading import validate_study
from pspower.web import edits, filling, form, words
from pspower.web.entries import Entries
from pspower.web.fields import row_fields
from pspower.web.hidden_state import other_outcomes
from pspower.web.replies import Reply, refusal, reply_to
from pspower.web.steps import STEPS
from pspower.web.switches import ROW
from pspower.web.translation import Translator

MAX_BODY = syntax.MAX_BYTES
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; "
    "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# Python would ask Windows' registry, where .js can be text/plain, and a browser blocks that.
_STATIC_TYPES = {".css": "text/css", ".js": "text/javascript"}
# Slow work queues, so that an update runs beside one download and one check at most.
_DOWNLOADING, _CHECKING = threading.Lock(), threading.Lock()

routes = flask.Blueprint("calculator", __name__)


def create_app() -> flask.Flask:
    app = flask.Flask(__name__, template_folder=".", static_folder=None)
    # Checking Host keeps another site from reaching us by pointing its own name at this address.
    app.config.update(TRUSTED_HOSTS=["127.0.0.1", "localhost"], MAX_CONTENT_LENGTH=MAX_BODY)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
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
    return _page(query if "type" in query else filling.example())


@routes.get("/section.css")
def stylesheet() -> ResponseReturnValue:
    return flask.Response(builtin_files()["style.css"], mimetype="text/css")


@routes.get("/static/<name>")
def static(name: str) -> ResponseReturnValue:
    files = {file.name: file for file in resources.files("pspower.web.static").iterdir()}
    media_type = _STATIC_TYPES.get(PurePosixPath(name).suffix)
    if name not in files or media_type is None:
        flask.abort(404)
    return flask.Response(files[name].read_bytes(), mimetype=media_type)


@routes.post("/update")
def update() -> ResponseReturnValue:
    return _json(reply_to(flask.request.form))


@routes.post("/check")
def check() -> ResponseReturnValue:
    """The same with the power checked. The page asks for it once the inputs rest."""
    with _CHECKING:
        if flask.request.environ.get("waitress.client_disconnected", bool)():
            return "", 204  # the inputs changed while this waited
        return _json(reply_to(flask.request.form, checked=True))


@routes.post("/load")
def load() -> ResponseReturnValue:
    """The body is a study file's bytes. Its name only tells TOML from YAML and JSON."""
    name = flask.request.args.get("name", "study.toml")[-100:]
    try:
        study = validate_study(syntax.parse_bytes(flask.request.get_data(), name), name)
        return {"query": urlencode(filling.values_of(study))}
    except PSpowerError as error:
        return {"errors": {"": str(error)}}, 422


@routes.post("/download/<any(pdf, docx, html, toml):kind>")
def download(kind: str) -> ResponseReturnValue:
    values = flask.request.form
    try:
        study = form.study_of(form.entries_of(values))
        if kind == "toml":
            data = tomli_w.dumps(study.model_dump(mode="json", exclude_unset=True)).encode()
        else:
            with _DOWNLOADING:
                data = build_section(study, plan_study(study)).render(kind)
    except PSpowerError as error:
        refused = refusal(values, error)
        if flask.request.accept_mimetypes.best != "application/json":
            return _page(values, refused), 422
        plain = "\n".join(text.striptags() for text in refused.blockers)
        return {"errors": {"": plain if isinstance(error, InputError) else str(error)}}, 422
    name = "study.toml" if kind == "toml" else f"section.{kind}"
    return flask.send_file(io.BytesIO(data), as_attachment=True, download_name=name)


def _json(reply: Reply) -> ResponseReturnValue:
    return reply.as_json(flask.render_template("answer.html", reply=reply))


def _page(given: Mapping[str, str], refused: Reply | None = None) -> str:
    values = filling.completed(given)
    reply = refused or reply_to(values)
    waiting = {name: text for name, text in reply.equivalents.items() if name not in given}
    entries = Entries(values | waiting | reply.values, ROW)
    return flask.render_template(
        "page.html",
        entries=entries,
        reply=reply,
        steps=STEPS,
        examples=_examples(),
        translator=Translator(entries),
        other_outcomes=other_outcomes(entries),
        row_fields=row_fields,
        blank_row=ROW,
        edits=edits,
        words=words,
        version=__version__,
    )


@cache
def _examples() -> dict[str, str]:
    """The query of each that needs no data file, under what it is an example of."""
    studies = {name: example_study(name) for name in EXAMPLES}
    return {
        words.EXAMPLES.get(name) or study.document.title or name: urlencode(
            filling.values_of(study)
        )
        for name, study in studies.items()
        if not (study.pilot or study.simulation)
    }
