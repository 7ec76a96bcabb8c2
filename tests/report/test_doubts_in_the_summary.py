"""A reason to doubt the size is stated in the summary, whatever the layout."""

import re

import pytest
from stored_studies import stored_study
from support import BINARY, prose_of_plan, section, study, unchecked_plan

from pspower import plan_study


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["full", "short", "sap"])
def test_shares_that_imply_unequal_follow_up_are_questioned(layout):
    source = stored_study("equal-rates")
    result = section(source, layout=layout)
    del source["outcomes"][0]["event_rate_treated"]
    equal_follow_up = plan_study(source)
    size_with_equal_follow_up = f"the size would be {equal_follow_up.sample_size:,}"
    assert result.plan.sample_size == 24_818
    assert size_with_equal_follow_up in result.summary
    assert any(size_with_equal_follow_up in warning for warning in result.plan.warnings)
    assert not any("fit equal follow-up" in warning for warning in equal_follow_up.warnings)


def test_a_variance_that_the_test_will_not_use_is_questioned():
    result = section(study(BINARY | {"binary_variance": "control"}), layout="short")
    assert "804 participants" in result.summary
    assert re.search(r"would be 1,163\b[^.]* 64\.\d%", result.summary)


@pytest.mark.parametrize("layout", ["full", "short", "sap"])
def test_a_failed_approximation_is_in_the_summary_with_the_exact_size(layout):
    source = stored_study("rare-exposure")
    result = section(source, layout=layout)
    summary, text = result.summary, prose_of_plan(result.plan, layout=layout)
    source["design"]["calibration"] = "exact"
    assert "approximation to the propensity scores fails" in summary
    assert f"the size would be {unchecked_plan(source).sample_size:,}" in summary
    misleading = ("multiplies the variance", "as long as the overlap", "More than 99%")
    assert not [phrase for phrase in misleading if phrase in text]


@pytest.mark.parametrize("layout", ["full", "short", "sap"])
def test_a_tiny_study_is_doubted_in_every_layout(layout):
    result = section(stored_study("tiny"), layout=layout)
    assert result.plan.outcomes[0].expected_interval is None
    assert "far from the truth" in result.summary
    assert "By the formula" in result.summary
