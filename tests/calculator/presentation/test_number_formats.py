"""The rounding of the powers, shares and ratios that a result shows."""

import pytest

from pspower import formatting


@pytest.mark.parametrize(
    ("function", "value", "text"),
    [
        (formatting.power_percent, 0.79996, "79.9%"),
        (formatting.power_percent, 0.99999, ">99.9%"),
        (formatting.power_decimal, 0.8836, "0.884"),
        (formatting.percent, 0.0001, "0.01%"),
        (formatting.percent, 0.372 - 0.306, "6.6%"),
        (formatting.in_full, 1e-7, "0.0000001"),
        (formatting.in_full, 0.3808195, "0.3808195"),
        (formatting.in_full, 0.838094757336, "0.838"),
        (formatting.in_full, 0.999963218765, "0.99996"),
        (formatting.in_full, 123_456_789_012_345, "123,456,789,012,345"),
        (formatting.ratio, 0.99641, "0.9964"),
    ],
)
def test_formatting_never_misleads(function, value, text):
    assert function(value) == text
