"""No label and no message on the page has a key's name or a symbol."""

import ast
import random
import re

import lxml.html
import pytest
from support import EXAMPLES, HOSTILE, ROOT, text_of

from pspower.web.entries import Entries
from pspower.web.fields import FieldKind
from pspower.web.reply.translation import Translator

# Written without the page's own tables, so that it can catch what they miss.
LEAK = re.compile(
    r"\w_\w|\b(r|phi|rho2|sd|d0|d1|key)\b|[\[\]`=φρτ]|min\(|\b(design|sensitivity|outcomes)\.\w"
)
BAD = ["", "0", "1", "-1", "2", "80", "0,9", "2,000", "2.000", "abc", "30%", "0.999", "0.001"]
BAD += ["1e9", "1e-9", "0.6", "0.05", "1.3", "12", "2 years", "0 days", "nan"]
BAD += ["1:2", "0.8:0.95:0.05", "0.8:0.05:0.95", "0.8-0.9"]
STUDIES = [EXAMPLES / f"{name}.toml" for name in ("survival", "matched", "safety", "historical")]


def messages(reply):
    answer = lxml.html.fragment_fromstring(reply["page"]["answer"], "div")
    beside = (*reply["page"]["errors"].values(), *reply["page"]["notes"].values())
    listed = (item.text_content() for item in answer.xpath(".//li | .//p"))
    return [*listed, *(text_of(text.encode()) for text in beside)]


def test_the_search_for_leaks_finds_the_librarys_own_words(visit):
    page = visit()
    for changes in ({"design.r": "2"}, {"binary.risk_control": "2"}, {"design.phi": "1e-9"}):
        assert LEAK.search(" ".join(page.update(changes)["errors"].values()))


@pytest.mark.parametrize("source", [None, *STUDIES], ids=lambda path: path and path.stem)
def test_no_bad_input_shows_a_key(visit, source):
    page, rng, seen = visit(source), random.Random(1), set()
    for _ in range(150):
        changes = {}
        for _ in range(rng.choice([1, 2, 4, 6])):
            entries = Entries(page.values | changes)
            fields = [f for f in entries.fields.values() if f.name in page.values]
            fields = [f for f in fields if entries.is_visible(f) and f.kind is not FieldKind.SOURCE]
            field = rng.choice([f for f in fields if f.table not in ("study", "document")])
            changes[field.name] = rng.choice([each.value for each in field.options] or BAD)
        reply = page.update(changes)
        assert reply["html"] or "<li>" in reply["page"]["answer"], changes
        seen.update(messages(reply))
    assert [text for text in seen if LEAK.search(text)] == []
    assert len(seen) > 100


def sentences_in(path):
    """Its string constants that are sentences, and not docstrings."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
        if is_text and node not in docstrings and node.value.count(" ") > 3:
            yield node.value


def test_no_sentence_of_the_solver_or_the_planner_would_show_a_key(visit):
    """This reaches the findings that are hard to provoke."""
    package, translator = ROOT / "pspower", Translator(Entries(visit().values))
    paths = [*package.glob("design/outcomes/**/*.py"), *package.glob("design/adjustments/*.py")]
    paths += [package / "design" / f"{name}.py" for name in ("solver", "hypotheses")]
    paths += [package / "planning" / "advice.py"]
    marked = (text for path in paths for text in sentences_in(path))
    sentences = [re.sub(r"`|<(?=\w)|(?<=\S)>", "", text) for text in marked]
    shown = (text_of(translator.sentences(text).encode()) for text in sentences)
    assert [text for text in shown if LEAK.search(text)] == []
    assert sum(bool(LEAK.search(text)) for text in sentences) > 50


@pytest.mark.parametrize("source", [None, STUDIES[1]], ids=["first", "databases"])
def test_no_label_or_help_has_a_key_and_no_menu_repeats_itself(visit, source):
    form = visit(source).tree.forms[0]
    texts = [each.text_content() for each in form.xpath(".//label | .//legend | .//p | .//option")]
    assert [text for text in texts + form.xpath(".//@data-hint") if LEAK.search(text)] == []
    for menu in form.xpath(".//select"):
        labels = [option.text for option in menu]
        assert len(set(labels)) == len(labels) > 1
    assert all(form.xpath(".//select[@name='design.estimand']/option/@data-hint"))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"design.power": "80"}, "Power must be between 0 and 1, got 80. For 80%, write 0.80."),
        ({"design.r": "phi"}, "Share treated must be a number, got 'phi'."),
        ({"design.phi": "0.6"}, "With “Calibration” set to “Exact”, “Total size” is"),
        (
            {"binary.binary_variance": "control"},
            "set “Variance of the risks” to “Each group’s own”.",
        ),
        (
            {"aim": "equivalence", "binary.equivalence_margin": "1.3"},
            "If it is a ratio, set “Scale of the test” to “Risk ratio” or “Odds ratio”.",
        ),
        (
            {"sizes": "databases", "databases.2.n_control": "-4"},
            "Controls in Database B must be a whole number",
        ),
        (
            {"sizes": "databases", "design.phi": "0.75"},
            "Database A and Database B: Overlap is very poor",
        ),
        (
            {"sizes": "total", "design.sample_size": "2,000"},
            "Total size is '2,000', with a comma. Write 2000,",
        ),
        ({"sizes": "total", "design.sample_size": "2.000"}, "Total size is '2.000'"),
    ],
)
def test_a_message_reads_as_the_page_does(visit, changes, expected):
    assert expected in visit().answer(changes)


def test_a_refusal_of_the_whole_design_also_stands_beside_the_field_that_it_names(visit):
    changes = {"type": "time-to-event", "time-to-event.baseline": "rate_control"}
    errors = visit().update(changes | {"time-to-event.rate_control": "12"})["page"]["errors"]
    assert "for 12 in 1,000, write 0.012" in errors["time-to-event.rate_control"]


def test_users_text_stays_text_in_messages(visit):
    name = f"<b>{HOSTILE} phi r_squared"
    page = visit(STUDIES[1])
    for changes in ({"databases.1.n_treated": "<i>"}, {"databases.1.c_statistic": "0.95"}):
        reply = page.update(changes | {"databases.1.name": name, "databases.1.source": name})
        assert any(name in text for text in messages(reply))
        assert not re.search("<b>Age|<i>", str(reply["page"]))
