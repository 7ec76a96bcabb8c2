"""These are the figures printed by Liu, Yang and Li (arXiv:2501.11181, section 5, appendix C)."""

from typing import NamedTuple

# The paper's four simulated outcomes.
HOMOGENEOUS = "Homogeneous effect"
BINARY = "Binary outcome"
VARYING_WITH_COVARIATES = "Effect varying with covariates"
VARYING_WITH_SCORE = "Effect varying with the score"

# The propensity model's intercept at each kappa, which is the factor on its other coefficients.
INTERCEPTS = {0: 0, 0.25: -0.248, 0.5: -0.489, 0.75: -0.722, 0.9: -0.860, 1: -0.951}


class PaperCase(NamedTuple):
    """What one row of the paper's tables is about."""

    outcome: str
    estimand: str
    kappa: float


class PaperFigures(NamedTuple):
    """The figures in one row of the paper's tables.

    Attributes
    ----------
    size
        The total size by the paper's formula.
    power_true_scores, power_estimated_scores
        The simulated powers at that size.
    z_test_size, design_effect_size
        The sizes by the two-sample z-test, and by the design effect of Shook-Sa and Hudgens. The
        paper prints them only for the ATE, and they are otherwise None.
    """

    size: float
    power_true_scores: float
    power_estimated_scores: float
    z_test_size: float | None = None
    design_effect_size: float | None = None


# Semicolons separate the rows, of which there is one for each kappa. A row has the fields of
# `PaperFigures` in order, and is empty if the paper does not print it.
_TABLES = {
    (HOMOGENEOUS, "ATE"): """
        645 .83 .88 629 629;  656 .79 .87 628 653;    754 .79 .87 626 742;
        993 .78 .85 624 950;  1290 .80 .85 623 1216;  1617 .81 .87 622 1481""",
    (HOMOGENEOUS, "ATT"): """
        630 .80 .87; 680 .79 .86; 860 .80 .84; 1292 .82 .82; 1856 .86 .84; 2407 .87 .85""",
    (HOMOGENEOUS, "ATO"): """
        630 .80 .88; 653 .80 .88; 711 .80 .88; 796 .82 .88; 877 .84 .88; 918 .85 .88""",
    (BINARY, "ATE"): """
        992 .81 .85 977 977;    1019 .80 .85 977 1016;  1166 .80 .85 975 1157;
        1528 .83 .85 973 1489;  1972 .83 .87 972 1914;  2460 .86 .89 972 2342""",
    (VARYING_WITH_COVARIATES, "ATE"): """
        663 .82 .89 663 663;    693 .80 .88 664 691;    795 .81 .88 665 787;
        1048 .81 .87 666 1010;  1363 .80 .85 666 1253;  1715 .79 .84 667 1528""",
    (VARYING_WITH_COVARIATES, "ATT"): """
        667 .81 .89; 675 .78 .86; 817 .76 .82; 1206 .73 .77; 1692 .68 .71; 2237 .59 .68""",
    (VARYING_WITH_COVARIATES, "ATO"): """
        665 .80 .89; 691 .80 .89; 761 .81 .88; 864 .81 .89; 938 .83 .90; 993 .82 .89""",
    (VARYING_WITH_SCORE, "ATE"): """
        ;                     641 .79 .86 616 640;    727 .80 .85 613 726;
        942 .78 .82 612 928;  1207 .78 .82 611 1150;  1499 .73 .78 611 1401""",
    (VARYING_WITH_SCORE, "ATT"): """
        ; 473 .80 .84; 468 .75 .79; 602 .71 .73; 793 .70 .70; 1012 .63 .66""",
    (VARYING_WITH_SCORE, "ATO"): """
        ; 654 .80 .86; 744 .80 .87; 868 .80 .87; 952 .81 .87; 1013 .81 .87""",
}
PRINTED = {
    PaperCase(outcome, estimand, kappa): PaperFigures(*map(float, row.split()))
    for (outcome, estimand), text in _TABLES.items()
    for kappa, row in zip(INTERCEPTS, text.split(";"), strict=True)
    if row.strip()
}

# The paper's example on the RHC cohort. Each estimand has its standardized effect, its size, and
# its power with estimated scores.
RHC_INPUTS = {"r": 0.381, "phi": 0.835}
RHC = {"ATE": (0.14, 3625, 0.924), "ATT": (0.15, 2449, 0.695), "ATO": (0.16, 1546, 0.816)}
