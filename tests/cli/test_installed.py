"""An installed copy is complete, whether Python starts outside the checkout or inside it."""

import shutil
import subprocess
import sys

import pytest
from support import ROOT, needs, python

pytestmark = pytest.mark.slow

# This script needs each kind of packaged file: templates, examples, the page and R's answers.
JOB = """
import pspower, pspower.r_compat, pspower.web.app, sys
section = pspower.report_study(pspower.example_study("rhc"), sys.argv[1])
pilot = pspower.plan_study(pspower.example_study("pilot")).pilot
client = pspower.web.app.create_app().test_client()
pages = [client.get(path).status_code for path in ("/", "/static/page.js")]
answers = pspower.r_compat.recording.read_shipped_recording().answers
print(section.plan.sample_size, pilot.n, len(answers) > 2000, *pages)
print(pspower.__file__)
"""


def run(*command, **options):
    """Run a program, and fail the test if it fails."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A folder with a copy of the files that an installation is built from."""
    folder = tmp_path_factory.mktemp("clone")
    for name in ("pspower", "r_compat", "templates"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.mark.parametrize("source", [pytest.param("git", marks=needs("git")), "wheel"])
def test_an_installed_copy_writes_a_section_and_serves_the_page(clone, tmp_path, source):
    pip = (sys.executable, "-m", "pip")
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    if source == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, clone)
        (target,) = tmp_path.glob("*.whl")
    else:
        for command in ("init", "add .", "-c user.name=t -c user.email=t@example.org commit -m t"):
            run("git", *command.split(), cwd=clone)
        target = f"git+{clone.as_uri()}"
    site = tmp_path / "site"
    run(*pip, "install", *offline, "--target", site, target)
    installed = {path.name for path in site.iterdir() if "dist-info" not in path.name}
    assert installed == {"bin", "pspower"}
    # Each pair is where Python starts, and the copy that it should import from there.
    places = [(tmp_path, site)]
    if source == "wheel":  # Inside the checkout, it cannot matter how the other copy was installed.
        places.append((clone, clone))
    for where, imported in places:
        done = python("-c", JOB, tmp_path / "s.pdf", cwd=where, env={"PYTHONPATH": str(site)})
        assert done.stdout.splitlines() == [
            "3910 786 True 200 200",
            str(imported / "pspower" / "__init__.py"),
        ], done.stderr
