"""The study files in tests/data/studies, each a design that is easy to describe wrongly."""

import tomllib

from support import DATA


def stored_study(name):
    """Return the study file NAME.toml as a new dictionary, which the test is free to change."""
    return tomllib.loads((DATA / "studies" / f"{name}.toml").read_text())
