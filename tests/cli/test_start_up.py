import gc
import re

from support import cli, python

REPORT = ("-m", "pspower", "report", "--example", "rhc", "-o", "s.html", "-o", "s.pdf")


def test_html_and_pdf_do_not_load_matplotlib(folder):
    imports = python("-X", "importtime", *REPORT, check=True).stderr
    assert re.search(r"\| +weasyprint$", imports, re.MULTILINE)
    assert not re.search(r"\| +matplotlib$", imports, re.MULTILINE)


def test_a_pdf_leaves_no_temporary_files(folder):
    (temporary := folder / "temporary").mkdir()
    done = python(*REPORT, env={"TMPDIR": str(temporary)}, check=True)
    assert "Traceback" not in done.stderr
    assert not list(temporary.iterdir())


def test_a_command_puts_the_garbage_collector_back_as_it_was():
    before = gc.get_threshold()
    assert cli("ps --effect-size 0.2 --r 0.5 --phi 0.9 --power 0.8").exit_code == 0
    assert gc.get_threshold() == before
