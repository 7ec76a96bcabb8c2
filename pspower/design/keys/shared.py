"""One row for each parameter that is not one outcome type's own."""

from pspower.design.estimands import DEFAULT_TRIM, ESTIMANDS
from pspower.design.keys import ranges
from pspower.design.keys.parameter import Parameter, Source, Style, choice
from pspower.design.keys.ranges import FRACTION, POSITIVE, PROBABILITY, UP_TO_ONE, Rule, whole

# fmt: off
# In the order of a section's table of assumptions.
DESIGN = {
    "estimand": choice(" ".join(ESTIMANDS), "Estimand",
        "Whose average effect: everyone (ATE), the treated (ATT), controls (ATC), overlap (ATO).",
        default="ATE"),
    "trim": Parameter(PROBABILITY, "Scores kept",
        "For the trimmed estimand: the lowest and the highest propensity score kept.",
        "Propensity scores kept", source=Source.CHOICE, default=DEFAULT_TRIM),
    "sig_level": Parameter(ranges.LEVEL, "Significance level",
        "The chance of a false positive, before any split over comparisons.",
        style=Style.PERCENT, source=Source.CHOICE, default=0.05),
    "test": choice("two-sided one-sided", "Test", "The sidedness of every test.",
        default="two-sided"),
    "comparisons": Parameter(whole(1, 10**9), "Comparisons (Bonferroni)",
        "Split the significance level of the primary outcomes this many ways (Bonferroni).",
        "Comparisons sharing that level", source=Source.CHOICE, default=1),
    "power": Parameter(PROBABILITY, "Power",
        "The chance of finding the effect. At a fixed size, it sets the detectable effect.",
        "Target power", Style.PERCENT, Source.CHOICE, default=0.8),
    "n_treated": Parameter(whole(2, 10**12), "Number treated",
        "With `n_control`, in place of `r` and `sample_size`.", "Treated participants"),
    "n_control": Parameter(whole(2, 10**12), "Number of controls",
        "With `n_treated`, in place of `r` and `sample_size`.", "Controls"),
    "sample_size": Parameter(whole(2, ranges.LARGEST_SIZE, "It is the total of both groups."),
        "Total sample size", "The total number analyzed in both groups, if it is fixed.",
        "Participants analyzed", source=Source.CHOICE),
    "r": Parameter(ranges.SHARE, "Treated share", "The share of participants who are treated.",
        style=Style.PERCENT),
    "c_statistic": Parameter(Rule(0.5, 0.99, "[]", ranges.as_percent), "C-statistic",
        "In place of `phi`: the c-statistic of a published propensity model.",
        "C-statistic of the scores", Style.RATIO),
    "phi": Parameter(UP_TO_ONE, "Overlap",
        "How alike the groups are: 1 is a randomized trial, 0.90 moderate, below 0.80 very poor.",
        "Overlap coefficient", Style.RATIO),
    "terms": Parameter(whole(1, 1000), "Terms in the propensity model",
        "The number of terms in the propensity model, for a warning and for simulation.",
        source=Source.CHOICE),
    "between_database_sd": Parameter(ranges.NOT_NEGATIVE, "SD of the effect between databases",
        "With databases: the SD of their true effects (of the log, for a ratio); 0 is none.",
        "Standard deviation of the effect between databases", default=0.0),
    "attrition": Parameter(FRACTION, "Attrition",
        "The share of those enrolled who will contribute nothing to the analysis.",
        style=Style.PERCENT, default=0.0),
    "calibration": choice("beta exact", "Calibration",
        "The published Beta approximation, our exact calibration, or a pilot's own variance.",
        title="Variance taken from", default="beta"),
    "propensity": choice("known estimated", "Propensity scores",
        "Size for known scores, as published, or for estimated ones (needs `r_squared`).",
        title="Propensity scores treated as", default="known"),
    "standard_error": choice("sandwich fixed-weights jackknife", "Standard error",
        "The one that the analyst will use: allowing for the fitted scores, or not; or jackknife."),
    "assurance": Parameter(Rule(0.5, 0.99, "[]", ranges.as_percent), "Assurance",
        "With the pilot's variance: the share of its resamples in which the size must suffice.",
        "Assurance against pilot error", Style.PERCENT, Source.CHOICE),
}

GROUPS = ("n_treated", "n_control")
MARGINS = ("margin", "equivalence_margin")
AIMS = ("margin", "better", "equivalence_margin", "ci_half_width")
# An outcome type names those of these that it takes.
OUTCOME = {
    "margin": Parameter(Rule(0, hint=lambda value: "Give its size; `better` gives its direction."),
        "Non-inferiority margin",
        "A non-inferiority margin: a difference, or the ratio to rule out.",
        style=Style.EFFECT),
    "better": choice("higher lower", "Better values are",
        "With `margin`: which values of the outcome are good.", title="Favorable values"),
    "equivalence_margin": Parameter(POSITIVE, "Equivalence margin",
        "Show that the difference is within this of 0, or the ratio between this and its inverse.",
        style=Style.EFFECT),
    "ci_half_width": Parameter(POSITIVE, "Target half-width of the interval",
        "Size for a confidence interval with this half-width (for a ratio, of its log), not power.",
        "Target half-width", Style.EFFECT, Source.CHOICE),
    "rho2": Parameter(FRACTION, "Confounding",
        "The share of the outcome's variance that the propensity score explains; often 0 to 0.05.",
        "Confounding coefficient", default=0.0),
    "confounding_ratio": Parameter(POSITIVE, "Confounding ratio",
        "The ratio of risks or rates, treated to control, if nobody were treated: crude over "
        "adjusted.", style=Style.RATIO),
    "r_squared": Parameter(FRACTION, "Outcome R-squared",
        "The share of the outcome's variance that the covariates explain.", "Variance explained"),
}

# Of a call, a pilot or a simulation.
OTHER = {
    "direction": choice("increase decrease", "Direction of the effect",
        "The side on which to solve for an effect."),
    "study_type": choice("obs rct", "Study type", "An observational study, or a trial."),
    "variance_scale": Parameter(POSITIVE, "Variance scaled by",
        "Multiply the variance by this, to match a pilot or a simulation."),
    "standard_error_scale": Parameter(POSITIVE, "Standard error scaled by",
        "The test's standard error over the estimate's true one, as found in a pilot."),
    "missing": choice("drop level"),
    "draw_from": choice("model pilot"),
    "bootstrap": Parameter(whole(0, 100_000)),
    "replicates": Parameter(whole(20, 10**8)),
    "seed": Parameter(whole(0, 10**15)),
    "workers": Parameter(whole(1, 1024)),
}
# fmt: on
