"""The Markdown compiles by pandoc's default route, which is pdflatex."""

import subprocess
import unicodedata
from pathlib import Path

import jinja2
import pytest
from support import CONTINUOUS, HOSTILE, needs, section, study, text_of

from pspower import example_study
from pspower.examples import EXAMPLES
from pspower.report import model
from pspower.report.templating.environment import builtin_files
from pspower.report.writers import tex_symbols
from pspower.report.writers.markdown import markdown

pytestmark = [needs("pandoc"), needs("pdflatex")]
CLINICAL = "β-blocker, HbA₁c ≥ 7%, 10⁹/L, 5 μg, ±2 ℃, TNF‑α, x̄ ≈ ⅓, stage Ⅳ, A → B ✓, Łódź, Nguyễn"
ENGINES = ["pdflatex", pytest.param("lualatex", marks=needs("luaotfload-tool"))]


def compiled(name, engine="pdflatex"):
    """Compile a Markdown file, and return the PDF's text and pandoc's warnings."""
    command = ["pandoc", name, "-o", "out.pdf", "--pdf-engine", engine]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
    assert done.returncode == 0, done.stderr
    return text_of(Path("out.pdf").read_bytes(), "pdf"), done.stderr


def write_characters(characters):
    """Write s.md, with the characters in paragraphs of 30."""
    rows = (" ".join(characters[start : start + 30]) for start in range(0, len(characters), 30))
    blocks = [model.Paragraph((model.Span(row),)) for row in rows]
    Path("s.md").write_text(markdown(blocks, str), encoding="utf-8")


def assigned(start, stop):
    """Return the characters in a range of code points, without controls and line breaks."""
    characters = map(chr, range(start, stop))
    return [c for c in characters if unicodedata.category(c) not in ("Cn", "Cc", "Zl", "Zp")]


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_compiles_with_all_its_characters(name, folder):
    report = section(example_study(name), layout="sap")
    report.write("my section.md")
    text, warnings = compiled("my section.md")
    assert f"{report.plan.sample_size:,}" in text
    assert warnings == ""


def test_it_would_not_compile_without_the_definitions(folder, monkeypatch):
    monkeypatch.setattr(tex_symbols, "definitions", lambda text: [])
    write_characters(["Δ"])
    with pytest.raises(AssertionError, match="Unicode character"):
        compiled("s.md")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_users_symbols_are_set_wherever_they_stand(folder, engine):
    text = f"{CLINICAL} {HOSTILE} \\input{{x}} ＼relax"
    words = {"title": text, "section_title": text, "section_number": "§7_%"}
    outcome = CONTINUOUS | {"name": text, "unit": "μg/m³", "sources": {"sd": text}}
    section(study(outcome, document=words, study={"treated": text})).write("s.md")
    printed, warnings = compiled("s.md", engine)
    assert warnings == ""
    printed = unicodedata.normalize("NFKC", printed).replace(" ", "")
    for part in ("β-blocker", "≥7%", "A→B", "\\input{x}", "\\relax", "$x$"):
        assert printed.count(part) > 3, part


@pytest.mark.parametrize("engine", ENGINES)
def test_every_symbol_of_the_templates_and_of_statistics_is_set(folder, engine):
    ours = {c for text in builtin_files().values() for c in text if not c.isascii()}
    greek = [*assigned(0x391, 0x3AA), *assigned(0x3AC, 0x3CF)]
    write_characters([*ours, *greek, *"≤≥≠≈≡∝∼±×·÷−∞∑∏∫√∂∈∉⊂∩∪⊥∥→←↔↑↓⇒′″⁰¹⁻⁺₀₁ᵢⱼℓℝ⌈⌉‖…∣∗"])
    assert compiled("s.md", engine)[1] == ""


def test_no_character_stops_pdflatex_and_one_without_a_font_is_named(folder):
    write_characters([*assigned(0xA0, 0x2C00), *assigned(0xFE00, 0xFFF0), "研", "😀"])
    text, warnings = compiled("s.md")
    assert "[U+7814]" in text
    assert "There is no U+7814" in warnings


def test_parts_of_a_section_compile_inside_a_protocol(folder):
    environment = jinja2.Environment(extensions=["pspower.JinjaExtension"])
    protocol = environment.from_string(
        '{% set size = pspower(study, format="md") %}'
        'Synopsis: {{ size.summary }}\n\n{{ size.table("assumptions") }}'
    )
    with pytest.warns(match="source"):
        page = protocol.render(study=study(study={"treated": "β-blockers"}))
    (folder / "p.md").write_text(page, encoding="utf-8")
    text, warnings = compiled("p.md")
    assert text.startswith("Synopsis: The study needs 1,058")
    assert "β" in text
    assert warnings == ""
