"""What a result says in place of an R call, when PSpower cannot reproduce it."""

import pytest
from support import ps


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"phi": 1}, "overlap coefficient of 1"),
        ({"phi": 0.6}, "silently"),
        ({"calibration": "exact"}, "extension"),
    ],
)
def test_no_r_call_comes_with_its_reason(changes, reason):
    call = ps(**changes).r_call()
    assert all(line.startswith("#") for line in call.splitlines())
    assert reason in call.replace("\n# ", " ")
