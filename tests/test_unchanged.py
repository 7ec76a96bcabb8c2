"""Plans and prose equal those recorded at 204c5ea. Run this file to record them."""

import json
import lzma
import os
import re
import sys
from dataclasses import replace

import pytest
from generated import generated_study
from support import DATA, EXAMPLES, section, text_of

from pspower import InputError
from pspower.report.html import page

RECORD = os.environ.get("PSPOWER_RECORD", DATA / "unchanged.json.xz")
COUNT = 240


def observed(seed):
    try:
        made = section(generated_study(seed))
    except InputError as error:
        return {"error": str(error)}
    blocks = made._rendering.document.blocks
    return {
        "plan": made.plan.to_dict(),
        "prose": text_of(page(replace(made._rendering, draw=lambda *_: b"")).encode()),
        "equations": ["".join(b.latex.split()) for b in blocks if b.kind == "equation"],
    }


def differences(saved, found, key=""):
    """Fields may be added, and the order of warnings and a number's last digits are free."""
    if isinstance(saved, dict) and isinstance(found, dict):
        for name in saved:
            yield from differences(saved[name], found.get(name), f"{key}.{name}")
    elif key.endswith((".warnings", ".cautions")):
        if sorted(saved) != sorted(found):
            yield key, saved, found
    elif isinstance(saved, list) and isinstance(found, list) and len(saved) == len(found):
        for index, pair in enumerate(zip(saved, found, strict=True)):
            yield from differences(*pair, f"{key}[{index}]")
    elif isinstance(saved, str) and isinstance(found, str):
        if len({re.sub(r"(\.\d{10})\d+", r"\1", text) for text in (saved, found)}) > 1:
            yield key, saved, found
    elif found != (pytest.approx(saved, rel=1e-9) if isinstance(saved, float) else saved):
        yield key, saved, found


def test_plans_and_prose_are_unchanged(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    with lzma.open(RECORD, "rt", encoding="utf-8") as file:
        recorded = json.load(file)
    for seed, saved in enumerate(recorded):
        assert list(differences(saved, observed(seed))) == [], seed


if __name__ == "__main__":
    os.chdir(EXAMPLES)
    with lzma.open(RECORD, "wt", encoding="utf-8") as file:
        json.dump([observed(seed) for seed in range(int((*sys.argv, COUNT)[1]))], file)
