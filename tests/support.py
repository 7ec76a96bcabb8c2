"""What several test modules share."""

import copy
import html
import io
import os
import re
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import docx
import numpy as np
import pandas as pd
import pypdf
import pytest
from click.testing import CliRunner
from scipy import optimize, special

import pspower
from benchmarks.cohorts import RHC_FILE as RHC
from pspower.cli import main
from pspower.planning.sizing import size_study
from pspower.report.section import build_section
from pspower.report.writers.html import page
from pspower.simulation import check
from pspower.study.loading import with_document

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "pspower" / "examples"
SYNTHETIC = EXAMPLES / "synthetic-pilot.csv"


BASE = {"effect_size": 0.2, "r": 0.5, "phi": 0.9, "power": 0.8}
COX = {"hazard_ratio": 0.75, "r": 0.5, "d1": 0.4, "phi": 0.9, "power": 0.8}
CONTINUOUS = {"name": "pain", "type": "continuous", "difference": 2, "sd": 10}
BINARY = {"name": "death", "type": "binary", "risk_control": 0.05, "risk_treated": 0.10}
SURVIVAL = {
    "name": "stroke",
    "type": "time-to-event",
    "hazard_ratio": 0.75,
    "event_rate_treated": 0.4,
    "event_rate_control": 0.4,
}
COVARIATES = ["age", "sex", "stage", "diabetes", "creatinine"]
PILOT = {"file": str(SYNTHETIC), "treatment": "drug", "treated": "new", "covariates": COVARIATES}
HOSTILE = 'Age <65 & "frail" {{ 7*7 }} $x$ *a* | b'

needs_rhc = pytest.mark.skipif(not RHC.exists(), reason="the RHC data are not beside the project")


def needs(program):
    """Return the mark of a test that runs this program: it is slow, and is skipped without it."""
    return pytest.mark.needs(program)


def exact_law(r, phi):
    """The mean and SD of the normal logit with this share and overlap, without pspower's code."""
    nodes = np.linspace(-10, 10, 4001)
    mass = np.exp(-(nodes**2) / 2) / np.exp(-(nodes**2) / 2).sum()

    def errors(law):
        e = special.expit(law[0] + law[1] * nodes)
        return mass @ e / r - 1, mass @ np.sqrt(e * (1 - e) / (r * (1 - r))) - phi

    return optimize.fsolve(errors, (special.logit(r), 1.0), xtol=1e-11)


def quietly(function, *args, **kwargs):
    with warnings.catch_warnings(action="ignore", category=pspower.PSpowerWarning):
        return function(*args, **kwargs)


def without_none(table):
    return {key: value for key, value in table.items() if value is not None}


def ps(**changes):
    return quietly(pspower.power_ps, **(BASE | changes))


def cox(**changes):
    return quietly(pspower.power_cox, **(COX | changes))


def study(*outcomes, design=None, **tables):
    """The base design as a study. None leaves a key out."""
    stated = without_none({"r": 0.5, "phi": 0.9} | (design or {}))
    listed = [without_none(outcome) for outcome in outcomes or [CONTINUOUS]]
    return copy.deepcopy({"format": 1, "design": stated, "outcomes": listed, **tables})


def pilot_study(*outcomes, design=None, pilot=None, **tables):
    outcomes = outcomes or [CONTINUOUS | {"sd": None, "column": "sbp"}]
    table = without_none(PILOT | {"bootstrap": 40} | (pilot or {}))
    return study(*outcomes, design={"r": None, "phi": None} | (design or {}), pilot=table, **tables)


def synthetic():
    return pd.read_csv(SYNTHETIC).dropna().reset_index(drop=True)


def fit(data, **changes):
    arguments = {"treatment": "drug", "treated": "new", "covariates": COVARIATES, "bootstrap": 0}
    if changes.keys() & {"formula", "scores"}:
        del arguments["covariates"]
    return quietly(pspower.fit_pilot, data, **(arguments | changes))


def section(source, **options):
    return quietly(pspower.report_study, source, **options)


def unchecked_plan(source):
    """Return a study's plan without the simulation of its power, which takes most of the time."""
    return pspower.plan_study(source | {"design": source["design"] | {"check": False}})


def patient_by_patient(source, replicates, seed=7, size=None):
    """The power and level of the first outcome, with known scores and without any cells."""
    sizing = size_study(pspower.load_study(source), None)
    experiment = replace(
        check.known_score_experiment(sizing.calculations[0].scenario), must_draw_patients=True
    )
    tally = experiment.run(size or sizing.size, replicates, (seed, 0))
    return SimpleNamespace(
        power=tally.rejections / replicates, level=tally.false_rejections / replicates
    )


def text_of(data, file_format="html"):
    """What a reader sees, with white space collapsed."""
    if file_format == "pdf":
        text = " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(data)).pages)
    elif file_format == "docx":
        paragraphs = docx.Document(io.BytesIO(data)).element.xpath("//w:p")
        text = " ".join("".join(t.text or "" for t in p.xpath(".//w:t")) for p in paragraphs)
    else:
        text = re.sub(r"<(style|head|header)\b.*?</\1>", " ", data.decode(), flags=re.DOTALL)
        text = re.sub(r"</(p|td|th|h\d|li|caption|pre|div|figcaption)>", " ", text)
        text = html.unescape(re.sub(r"<[^>]*>", "", text))
    return " ".join(text.split())


def prose(source, **options):
    """The section's text, without the time that its figures take to draw."""
    return _text_without_figures(section(source, **options))


def prose_of_plan(plan, layout=None, template_dir=None):
    """Return the text of the section for a plan that a test has made already.

    Planning takes most of a section's time, so this is for a test that also reads the plan, or
    that words one plan in several ways. Any file that the study names needs an absolute path.
    """
    loaded = with_document(pspower.load_study(plan.study), layout=layout, heading=None)
    return _text_without_figures(quietly(build_section, loaded, plan, template_dir))


def _text_without_figures(report):
    return text_of(page(replace(report._rendering, draw=lambda *_: b"")).encode())


def cli(*arguments):
    words = arguments[0].split() if len(arguments) == 1 else map(str, arguments)
    return CliRunner().invoke(main, list(words), catch_exceptions=False)


def python(*arguments, env=None, **options):
    """A new interpreter that imports this checkout."""
    env = os.environ | {"PYTHONPATH": str(ROOT)} | (env or {})
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=env, capture_output=True, text=True, **options)


def rscript(code, *arguments):
    """The numbers that this R code prints."""
    command = ["Rscript", "-e", f"options(digits = 17); args <- commandArgs(TRUE); {code}"]
    done = subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.split()]
