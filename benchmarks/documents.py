"""Whole processes, batches and the web page."""

import compileall
import io
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import pspower
from benchmarks.measuring import Row, against, fastest, process
from pspower.web import app, filling, form
from pspower.web.fields import FIELDS

_PS = "-m pspower ps --effect-size 0.2 --r 0.5 --phi 0.9 --power 0.8"
_LIBRARIES = (
    "import click, jinja2, matplotlib.figure, numpy, pydantic, scipy.special, weasyprint, ziamath"
)
_RELEASE, _RELEASE_COMMIT = "0.1.0", "204c5ea"


def _interleaved(
    first: list[str], second: list[str], repeats: int, cwd: str, second_site: Path | None = None
) -> tuple[float, float]:
    pairs = [
        (process(*first, cwd=cwd)[0], process(*second, cwd=cwd, site=second_site)[0])
        for _ in range(repeats)
    ]
    return min(a for a, _ in pairs), min(b for _, b in pairs)


def _install_release(site: Path) -> bool:
    """Lay the release out as its wheel is. False if git, or the commit, is not there."""
    beside = ("templates", "r_compat")
    command = ["git", "archive", "--format=zip", _RELEASE_COMMIT, "pspower", *beside]
    try:
        done = subprocess.run(
            command, cwd=Path(__file__).parent.parent, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return False
    with zipfile.ZipFile(io.BytesIO(done.stdout)) as archive:
        archive.extractall(site)
    for name in beside:
        (site / name).rename(site / "pspower" / name)
    compileall.compile_dir(site, quiet=1)
    return True


def _against_release(folder: str) -> Iterator[Row]:
    site = Path(folder, "release")
    is_installed = _install_release(site)
    for name in ("HTML", "PDF"):
        what = f"A cold {name} section, against release {_RELEASE}"
        command = ["-m", "pspower", "report", "--example", "rhc", "-o", f"s.{name.lower()}"]
        if is_installed:
            yield against(what, 1, *_interleaved(command, command, 7, folder, site))
        else:
            yield Row(what, "≤ 1 ×", "not measured", None)


def run() -> Iterator[Row]:
    compileall.compile_dir(Path(pspower.__file__).parent, quiet=1)  # as pip does on installing
    with tempfile.TemporaryDirectory() as folder:
        times = _interleaved(_PS.split(), ["-c", "import numpy, scipy.special, click"], 15, folder)
        yield against("`pspower ps`, against importing NumPy, SciPy and click", 1.3, *times)
        report = ["-m", "pspower", "report"]
        times = _interleaved(
            [*report, "--example", "rhc", "-o", "s.pdf"], ["-c", _LIBRARIES], 5, folder
        )
        yield against("A PDF section, against importing its libraries", 3, *times)
        yield from _against_release(folder)

        names = [f"{number}.toml" for number in range(50)]
        for number, name in enumerate(names):
            text = pspower.starter_study("binary").replace(
                "phi = 0.90 ", f"phi = 0.{850 + number} "
            )
            Path(folder, name).write_text(text)
        apart = sum(process(*report, name, "-o", "s.pdf", cwd=folder)[0] for name in names)
        _, few, _ = process(*report, *names[:10], "--out-dir", "out", cwd=folder)
        together, many, _ = process(*report, *names, "--out-dir", "out", cwd=folder)
        yield against("50 PDF sections in one call, against 50 calls", 0.5, together, apart)
        yield Row("Their memory", "flat", f"{many:.2f} GB; {few:.2f} GB for 10", many < 1.15 * few)

    yield _update("A web update, against an HTML section in a running process", filling.example())
    matched = filling.values_of(pspower.example_study("matched"))
    yield _update("The same for a study matched in four databases", matched)


def _update(what: str, design: dict[str, str]) -> Row:
    """The request has every field, as the page's has."""
    client = app.create_app().test_client()
    values = dict.fromkeys((field.name for field in FIELDS), "") | filling.completed(design)
    study = form.study_of(form.entries_of(values))
    pairs = [
        (
            fastest(lambda: client.post("/update", data=values), 3),
            fastest(lambda: pspower.report_study(study).render("html"), 1),
        )
        for _ in range(5)
    ]
    return against(what, 0.2, min(a for a, _ in pairs), min(b for _, b in pairs))
