"""The command copes with a full disk, a closed pipe, Ctrl-C and a Windows code page."""

import os
import subprocess
import sys
import tomllib

import pytest
from support import ROOT, python

pytestmark = pytest.mark.slow

PS = ("ps", "--effect-size", "0.2", "--r", "0.5", "--phi", "0.9", "--power", "0.8")
# Two stand-ins for a library that is interrupted as it loads. The second raises another error.
INTERRUPTED = "import signal\nsignal.raise_signal(signal.SIGINT)"
DISGUISED = """import signal
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    raise ImportError("the C extension failed to load") from None
"""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is full")
@pytest.mark.parametrize("arguments", [PS, (*PS, "--format", "csv"), ("schema",), ("--help",)])
def test_a_full_disk_is_one_line(arguments):
    command = [sys.executable, "-m", "pspower", *arguments]
    with open("/dev/full", "wb") as full:
        done = subprocess.run(command, cwd=ROOT, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.stderr == "Error: Cannot write the output: No space left on device.\n"
    assert done.returncode == 2


def test_a_reader_that_stops_early_is_no_error():
    command = [sys.executable, "-m", "pspower", *PS, "--rho2", "0:0.5:0.0001", "--format", "csv"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, **pipes) as process:
        assert process.stdout.readline().startswith(b"effect_size")
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize("library", ["click", "numpy"])
@pytest.mark.parametrize("source", [INTERRUPTED, DISGUISED])
def test_ctrl_c_during_an_import_is_one_line(folder, library, source):
    (folder / f"{library}.py").write_text(source)
    # A test that runs in the background inherits Ctrl-C as ignored.
    start = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    module, function = project["scripts"]["pspower"].split(":")
    done = python("-c", f"{start}; import {module}; {module}.{function}()", *PS)
    assert (done.returncode, done.stderr.strip()) == (130, "Aborted!")


def test_nothing_depends_on_the_systems_code_page(folder):
    """Python warns of each file that is opened without an encoding, as cp1252 would be."""
    text = 'format = 1\n[study]\ntreated = "β-blocker é"\n[design]\nr = 0.5\nphi = 0.9\n'
    text += '[[outcomes]]\nname = "pain"\ntype = "continuous"\neffect_size = 0.2\n'
    (folder / "étude 研.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    env = {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    for arguments in (
        ("templates", "house"),
        ("init", "--example", "pilot", "p.toml"),
        ("report", "p.toml", "--template-dir", "house", "--out-dir", "o", "--format", "docx,md"),
        ("report", "étude 研.toml", "-o", "研.html", "-o", "s.json"),
        ("verify", "研.html", "o/p.docx"),
    ):
        done = python("-m", "pspower", *arguments, env=env, encoding="cp1252")
        assert done.returncode == 0, done.stderr
        warned = [line for line in done.stderr.splitlines() if "EncodingWarning" in line]
        assert [line for line in warned if "site-packages" not in line] == []
    assert done.stdout.startswith("\\u7814.html: all")
    assert "β-blocker é" in (folder / "研.html").read_text(encoding="utf-8")
