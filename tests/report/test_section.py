"""The parts of a section and their order, and the options of `report_study` that shape it."""

import re

import pytest
from support import prose, section, study

from pspower import InputError, example_study


def test_the_parts_come_in_order():
    text = prose(example_study("rhc"))
    parts = [
        "7.9 Study size and feasibility",
        "3,910 participants",
        "1,490",
        "4,116 will be enrolled",
        "would need 1,724",
        "Table 7.9-1. Participants needed",
        "Appendix:",
        "A.1 Estimand",
        "Table A-1. Assumptions",
        "A.3 Method",
        "Two-sample z-test",
        "Sensitivity to the assumptions",
        "Figure A-2.",
        "Limitations",
        "bias from unmeasured confounding",
        "PSpower::power_ps(",
        "10.32614/CRAN.package.PSpower",
    ]
    positions = [text.index(part) for part in parts]
    assert positions == sorted(positions)
    assert "Source to be provided" not in text
    assert not re.search("complian|conservative", text)


def test_layouts_and_headings():
    short, sap = (prose(study(), layout=layout) for layout in ("short", "sap"))
    assert re.findall(r"Table \d+\.", short) == ["Table 1."]
    assert "Limitations" not in short
    assert "Technical details" in sap
    assert prose(study(), heading="ich-m11").startswith("10.11 Sample Size Determination")


def test_strict_mode_needs_every_source():
    assert section(example_study("rhc"), strict=True).plan.sample_size == 3910
    with pytest.raises(InputError, match=r"design\.sources\.phi"):
        section(study(), strict=True)
