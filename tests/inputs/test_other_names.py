"""Another tool's name for a key leads to ours."""

import re

import pytest
from support import BASE

import pspower
from pspower import PSpowerWarning
from pspower.design.catalog import PARAMETERS
from pspower.inputs import other_names

OPTIONS_OF_REPORT = ("output", "reference_doc", "template_dir")


def test_every_other_name_leads_to_a_key_that_exists():
    arguments = {parameter.argument for parameter in PARAMETERS.values()}
    meant = {key for keys in other_names._KEYS_BY_OTHER_NAMES.values() for key in keys}
    assert meant - PARAMETERS.keys() - arguments == {"databases", *OPTIONS_OF_REPORT}


@pytest.mark.parametrize(
    ("function", "keyword", "hint"),
    [
        ("power_ps", "alpha", "Did you mean sig_level?"),
        ("power_cox", "event_rate_control", "Did you mean risk_control or d0?"),
        ("power_ps", "hazard_ratio", "use power_cox"),
        ("power_cox", "dropout", "see plan_study"),
        ("power_ps", "estimnd", "Did you mean estimand?"),
    ],
)
def test_python_leads_to_our_keyword(function, keyword, hint):
    with pytest.raises(TypeError, match=f"unexpected keyword.*{re.escape(hint)}"):
        getattr(pspower, function)(**{keyword: 1})


def test_a_warning_points_at_the_callers_line():
    """The wrapper that adds the hints must not be named as the warning's source."""
    with pytest.warns(PSpowerWarning) as caught:
        pspower.power_ps(**BASE | {"phi": 0.7})
    assert caught[0].filename == __file__
