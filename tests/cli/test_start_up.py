"""A command loads only the libraries that it needs, and leaves nothing behind."""

import gc
import re
from types import SimpleNamespace

import pytest
from support import cli, python

import pspower

PS = "ps --effect-size 0.2 --r 0.5 --phi 0.9 --power 0.8"
REPORT = ("-m", "pspower", "report", "--example", "rhc", "-o", "s.html", "-o", "s.pdf")


def test_the_module_runs_and_a_calculation_loads_no_heavy_library():
    assert python("-m", "pspower", "--version").stdout == f"pspower {pspower.__version__}\n"
    log = python("-X", "importtime", "-m", "pspower", *PS.split()).stderr
    loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"pandas", "pydantic", "jinja2", "matplotlib", "scipy.stats", "rpy2"}


@pytest.fixture(scope="module")
def report_run(tmp_path_factory):
    """One run of REPORT: its standard error, which logs each import, and its TMPDIR."""
    temporary = tmp_path_factory.mktemp("temporary")
    done = python(
        "-X",
        "importtime",
        *REPORT,
        cwd=tmp_path_factory.mktemp("report"),
        env={"TMPDIR": str(temporary)},
        check=True,
    )
    return SimpleNamespace(stderr=done.stderr, temporary=temporary)


@pytest.mark.slow
def test_html_and_pdf_do_not_load_matplotlib(report_run):
    assert re.search(r"\| +weasyprint$", report_run.stderr, re.MULTILINE)
    assert not re.search(r"\| +matplotlib$", report_run.stderr, re.MULTILINE)


@pytest.mark.slow
def test_a_pdf_leaves_no_temporary_files(report_run):
    assert "Traceback" not in report_run.stderr
    assert not list(report_run.temporary.iterdir())


def test_a_command_puts_the_garbage_collector_back_as_it_was():
    before = gc.get_threshold()
    assert cli(PS).exit_code == 0
    assert gc.get_threshold() == before
