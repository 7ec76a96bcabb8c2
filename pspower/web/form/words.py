"""The page's words for fields and options, where it needs plainer ones than a study file's.

A key that has no entry here is shown with the label and the help of its `Parameter`. In `_LABELS`
and `_HELP`, an entry under "table.key" is for that table alone, and comes before one under "key".
"""

from typing import NamedTuple


class OptionWords(NamedTuple):
    """The label of one value of a choice, and a sentence that is shown while it is chosen."""

    label: str
    hint: str = ""


_LABELS = {
    "type": "Kind of outcome",
    "name": "Name of the outcome",
    "databases.name": "Name",
    "databases.n_treated": "Treated",
    "databases.n_control": "Controls",
    "source": "Source of its figures",
    "counts.table": "The table of counts",
    "counts.where": "Rows to keep",
    "counts.columns": "What the columns hold",
    "counts.source": "Source of the counts",
    ".comparisons": "The comparisons, as a study file writes them",
    ".score_distribution": "The observed scores, as a study file writes them",
    "pooling": "Pooling of the databases",
    "max_i_squared": "Pool only if I² is at most",
    "matched_analysis": "Compare the groups",
    "trim": "Range of scores kept",
    "trim_scale": "Trim by the",
    "method": "Formula",
    "count.event_rate_overall": "Events per person, both groups",
    "adjustment": "Use of the propensity score",
    "already_matched": "Sizes are counted",
    "estimand": "Target population",
    "phi": "Overlap coefficient",
    "r": "Share treated",
    "sample_size": "Total size",
    "controls_per_treated": "Most controls per treated",
    "between_database_sd": "Spread of the effect between databases",
    "measure": "Scale of the test",
    "risk_control": "Risk in the controls",
    "risk_treated": "Risk in the treated",
    "rate_control": "Rate in the controls",
    "event_rate_control": "Share of controls with an event",
    "event_rate_treated": "Share of treated with an event",
    "event_rate_overall": "Share of all with an event",
    "competing_analysis": "Analysis",
    "loss_to_follow_up": "Share lost in a year",
    "margin": "Margin",
    "better": "Which is better",
    "direction": "Side of the detectable effect",
    "design.direction": "Side of every outcome’s detectable effect",
    "attrition_treated": "Attrition in the treated",
    "attrition_control": "Attrition in the controls",
    "rho2": "Variance explained by the score",
    "r_squared": "Variance explained by the covariates",
    "check": "Check by simulation",
    "use_checked_size": "Plan for the simulation’s size",
    "protocol_id": "Protocol ID",
    "heading": "Protocol template",
    "study.treated": "Treatment",
    "study.control": "Comparator",
    "study.participants": "Participants are",
    "adjustment_text": "The analysis, in your own words",
    "study.analysis": "More on the analysis",
    "layout": "What to download",
    "main_table": "Main table",
    "outcome": "Outcome examined",
    "sensitivity.power": "Target power",
}

# An empty entry hides the help of a key whose options speak for themselves.
_HELP = {
    "estimand": "",
    "measure": "",
    "adjustment": "",
    "already_matched": "",
    "counts.table": (
        "Copy it from a spreadsheet, headings and all: each group’s patients, person-years and "
        "events. OHDSI’s results also serve. The groups’ events are added up, so the plan stays "
        "blind. If you have not edited the example’s outcome, it becomes the table’s first "
        "outcome, analyzed as a time to an event."
    ),
    "counts.where": "Optional. A condition on the table’s columns, in R’s notation.",
    "counts.columns": "Only if a heading is not understood. The message then says what to write.",
    "counts.source": "Such as “Feasibility counts of March 2025”.",
    "pooling": "",
    "max_i_squared": "Optional, such as 40%. The check then says how often they would be pooled.",
    "matched_analysis": "",
    "person_years_treated": "The group’s total time at risk.",
    "person_years_control": "The group’s total time at risk.",
    "time_at_risk_treated": "The group’s person-years over its patients.",
    "time_at_risk_control": "The group’s person-years over its patients.",
    "count.total_events": "All events, counted blind to treatment and before any matching.",
    "count.event_rate_overall": "Counted blind to treatment.",
    "trim": "Such as “0.1, 0.9”. It is optional with matching or strata, and comes before them.",
    "trim_scale": "The preference score is the one that groups of equal size would have.",
    "controls_per_treated": "1 for pairs; 4 for up to four controls in a set.",
    "caliper": "In standard deviations of the score’s logit. The size does not depend on it.",
    "strata": "Of equal size, by the propensity score. Five are quintiles.",
    "r": "Of everyone in the study, as 0.3 or 30%.",
    "sample_size": "Both groups together.",
    "n_treated": "Those who get the treatment.",
    "n_control": "Those who get the comparator.",
    "between_database_sd": (
        "The standard deviation of the true effects, on the log scale for a "
        "ratio. At 0 they all have the same effect."
    ),
    "c_statistic": (
        "The area under the ROC curve of the model for treatment (not for the outcome), "
        "before any matching or weighting. At 0.5 the groups are alike; higher costs more people."
    ),
    "phi": (
        "How much the groups’ propensity scores overlap. 1 is a randomized trial; from 0.95 is "
        "good, from 0.90 moderate, from 0.80 poor."
    ),
    "name": "As it reads in a sentence, such as “30-day mortality”.",
    "risk_control": "The share who have the outcome without treatment, as 0.2 or 20%.",
    "risk_treated": "The share who have it with treatment.",
    "time-to-event.risk_control": "The share who have the event by the horizon, as 0.2 or 20%.",
    "time-to-event.risk_treated": "The share who have it by the horizon with treatment.",
    "risk_ratio": "Treated against controls.",
    "odds_ratio": "Treated against controls.",
    "rate_ratio": "Treated against controls.",
    "hazard_ratio": "Treated against controls.",
    "difference": "In the outcome’s unit.",
    "effect_size": "The difference in standard deviations.",
    "sd": "Within a group, in the outcome’s unit.",
    "sd_treated": "In the outcome’s unit.",
    "sd_control": "In the outcome’s unit.",
    "rate_control": "Events per person-year, as 0.012 or “12 per 1,000”.",
    "dispersion": (
        "How much people differ in their rates: the dispersion of a negative binomial "
        "model. 0 is Poisson."
    ),
    "count.follow_up": "With its unit, such as “2 years” or “18 months”.",
    "mean_follow_up": "The controls’ person-time over their number, such as “18 months”.",
    "event_rate_control": "Those with an observed event during the study, as 0.3 or 30%.",
    "event_rate_treated": "Leave it blank, unless one group is followed for longer than the other.",
    "total_events": (
        "People with a first event, counted blind to treatment and before any "
        "matching. With databases, give either their sum here or each one’s with its own figures."
    ),
    "event_rate_overall": "Counted blind to treatment, as 0.3 or 30%.",
    "competing_analysis": "",
    "event_rate_competing": "The share of the controls who have it first, as 0.1 or 10%.",
    "rate_competing": "Among the controls, per person-year, as 0.05 or “50 per 1,000”.",
    "hazard_ratio_competing": "Treated against controls. Blank is 1.",
    "median_control": "With its unit, such as “30 months”.",
    "survival_control": "As read from a Kaplan–Meier curve, such as 0.65 or 65%.",
    "survival_time": "With its unit, such as “5 years”.",
    "accrual": "The time over which people enter, such as “18 months”. Blank if all enter at once.",
    "time-to-event.follow_up": (
        "After the last person enters, such as “2 years”. Beside a share "
        "or a number with an event it is optional, and only says what time that covers."
    ),
    "loss_to_follow_up": "Do not count these people again as attrition.",
    "binary.margin": (
        "What is to be ruled out, on the scale of the test: 0.05 for a difference of "
        "5 percentage points, or 1.3 for a ratio. For superiority by a margin, give a negative "
        "difference, or a ratio on the good side of 1."
    ),
    "continuous.margin": (
        "The size of the loss to rule out, in the same unit as the effect. For superiority by a "
        "margin, give it as a negative number."
    ),
    "margin": "The ratio to rule out, such as 1.3. On the good side of 1, it must be beaten.",
    "direction": "An effect or a margin, if you give one, settles this.",
    "design.direction": "For each outcome with no effect, margin or side of its own.",
    "better": "",
    "binary.equivalence_margin": (
        "On the scale of the test: 0.05 for 5 percentage points either "
        "way, or 1.25 for a ratio from 0.80 to 1.25."
    ),
    "continuous.equivalence_margin": "The largest difference, either way, that does not matter.",
    "equivalence_margin": "The upper ratio: 1.25 means from 0.80 to 1.25.",
    "ci_half_width": "Half the width of the confidence interval; for a ratio, on the log scale.",
    "power": (
        "The chance of finding the effect. With a size that is set, the detectable effect is "
        "the one with this power."
    ),
    "sig_level": "The chance of a false positive.",
    "test": "",
    "attrition": (
        "The share who will contribute nothing to the analysis. A size that you give counts those "
        "who remain. If one group alone is fixed, it applies to the other."
    ),
    "attrition_treated": "Only if this group’s differs.",
    "attrition_control": "Only if this group’s differs.",
    "confounding_ratio": (
        "Optional. An earlier study’s crude ratio over its adjusted one: how the "
        "groups would differ if nobody were treated. It matters most for a rare outcome."
    ),
    "rho2": (
        "Optional. The share of the outcome’s variance that the propensity score explains; "
        "often 0 to 0.05."
    ),
    "r_squared": "Needed only if the propensity scores are treated as estimated.",
    "terms": "If you give it, you are warned when the groups are small for such a model.",
    "calibration": "How the overlap is turned into a distribution of scores.",
    "propensity": "Treating them as estimated takes credit for the precision that this gains.",
    "standard_error": "The one that the analyst will use.",
    "method": "",
    "check": "Each answer is tried in simulated studies.",
    "use_checked_size": "In place of the formula’s size, the one that has the power in simulation.",
    "adjustment_text": (
        "It replaces our description in the section, and changes no number. Write whole sentences, "
        "or a phrase to follow “The analysis will use”, such as “overlap weights and a Cox model”."
    ),
    "study.analysis": "Whole sentences, which are added after the description of the analysis.",
    "layout": "",
    "main_table": (
        "The section has one table, and the others go in the appendix. For a table by another "
        "assumption, give its values under “Sensitivity ranges”."
    ),
}

# The tables that `document.main_table` can name. Each study has only some of them.
MAIN_TABLES = {
    "comparisons": OptionWords("A row for each comparison"),
    "databases": OptionWords("A row for each database"),
    "pooled": OptionWords("The pooled results alone"),
    "summary": OptionWords("A summary of the comparisons"),
    "outcomes": OptionWords("A row for each outcome"),
    "size": OptionWords("How the size is reached"),
    "assumptions": OptionWords("The assumptions and their sources"),
    "sensitivity-effect": OptionWords("By effect and overlap"),
    "sensitivity-baseline": OptionWords("By effect and baseline"),
    "sensitivity-nuisance": OptionWords("By baseline and overlap"),
    "sensitivity-size": OptionWords("By total size and overlap"),
    "sensitivity-group": OptionWords("The other group’s size, by effect"),
    "sensitivity-shortfall": OptionWords("What the planned size achieves"),
    "sensitivity-power": OptionWords("By target power"),
    "sensitivity-r": OptionWords("By share treated"),
    "sensitivity-estimand": OptionWords("By target population"),
    "sensitivity-confounding-ratio": OptionWords("By confounding ratio"),
    "sensitivity-rho2": OptionWords("By variance explained"),
    "sensitivity-controls_per_treated": OptionWords("By controls per treated"),
    "sensitivity-strata": OptionWords("By number of strata"),
    "sensitivity-between_database_sd": OptionWords("By spread between databases"),
    "sensitivity-dispersion": OptionWords("By dispersion"),
    "sensitivity-treated-rate": OptionWords("By share of treated with an event"),
    "sensitivity-event_rate_competing": OptionWords("By share with a competing event"),
    "sensitivity-rate_competing": OptionWords("By rate of competing events"),
}

# The words for each value of a choice, by key and then by value.
_OPTIONS = {
    "type": {
        "continuous": OptionWords("A measurement (continuous)"),
        "binary": OptionWords("Yes or no (binary)"),
        "time-to-event": OptionWords("Time to event"),
        "count": OptionWords("A count over person-time"),
    },
    "adjustment": {
        "weighting": OptionWords("Weighting", "Everyone is kept, and weighted by their score."),
        "matching": OptionWords(
            "Matching",
            "Within a caliper, without replacement. The effect is that in "
            "the treated who find a match.",
        ),
        "stratification": OptionWords(
            "Stratification", "The groups are compared within strata of the score."
        ),
    },
    "already_matched": {
        "false": OptionWords("Before matching", "The answer says how many are expected to match."),
        "true": OptionWords(
            "After matching", "Matched groups are alike, so their overlap is not needed."
        ),
    },
    "estimand": {
        "ATE": OptionWords("Everyone (ATE)", "The effect of treating all, against treating none."),
        "ATT": OptionWords("The treated (ATT)", "The effect in those who get the treatment."),
        "ATC": OptionWords(
            "The controls (ATC)", "The effect that treatment would have in the controls."
        ),
        "ATO": OptionWords(
            "The overlap population (ATO)",
            "The effect in those who could as readily be in "
            "either group. It suffers least from poor overlap.",
        ),
        "ATM": OptionWords(
            "Those who can be paired (ATM)",
            "The effect in those whom one-to-one matching "
            "would keep, estimated with matching weights.",
        ),
        "ATEN": OptionWords(
            "Entropy-weighted people (ATEN)",
            "People count for more the less predictable their treatment is.",
        ),
        "trimmed": OptionWords(
            "Those left after trimming", "People with extreme scores are set aside."
        ),
    },
    "competing_analysis": {
        "cause-specific": OptionWords(
            "Cause-specific", "The competing event ends a person’s follow-up."
        ),
        "fine-gray": OptionWords("Fine and Gray", "The hazard ratio is the subdistribution one."),
    },
    "measure": {
        "difference": OptionWords("Risk difference"),
        "rmst": OptionWords(
            "Restricted mean survival time", "Its effect, margin and half-width are in years."
        ),
    },
    "better": {
        "higher": OptionWords("Higher, as for a response"),
        "lower": OptionWords("Lower, as for a harm"),
    },
    "calibration": {"beta": OptionWords("Published approximation"), "exact": OptionWords("Exact")},
    "trim_scale": {
        "score": OptionWords("Propensity score"),
        "preference": OptionWords("Preference score"),
    },
    "binary_variance": {
        "unpooled": OptionWords("Each group’s own"),
        "pooled": OptionWords("Both groups together"),
        "control": OptionWords("The control group’s"),
    },
    "standard_error": {
        "sandwich": OptionWords("Allows for the fitted scores"),
        "fixed-weights": OptionWords("Robust, with fixed weights"),
    },
    "method": {
        "robust": OptionWords(
            "The usual one for the design",
            "With weights it is the published formula, and otherwise the integrated one.",
        ),
        "schoenfeld": OptionWords(
            "Schoenfeld’s",
            "The figure that OHDSI reports, from the events alone. It ignores the cost of "
            "adjustment.",
        ),
        "integrated": OptionWords(
            "Integrated over follow-up",
            "It has an answer at any overlap, for any target population.",
        ),
    },
    "set_sizes": {
        "even": OptionWords("As alike as they can be"),
        "uneven": OptionWords("One control or the most (cautious)"),
    },
    "matched_analysis": {
        "marginal": OptionWords("As a whole (marginal)"),
        "conditional": OptionWords(
            "Within each set (conditional)",
            "A Cox model stratified by set, or McNemar’s or the Mantel–Haenszel test. An event "
            "counts only while another in its set is at risk.",
        ),
    },
    "pooling": {
        "fixed": OptionWords("Fixed effect", "The databases are taken to share one effect."),
        "random": OptionWords("Random effects", "Give the spread of the effect, below."),
        "hartung-knapp": OptionWords(
            "Random effects, Hartung–Knapp", "Its interval allows for there being few databases."
        ),
        "none": OptionWords("Not pooled", "Each database has its own result."),
    },
    "heading": {"ICH-M11": OptionWords("ICH M11"), "EU-PASS": OptionWords("EU PASS")},
    "layout": {
        "full": OptionWords(
            "The section and its appendix",
            "One page, and then the assumptions, formula, check, further tables and figures.",
        ),
        "short": OptionWords("The one-page section alone", "A few paragraphs and one table."),
        "sap": OptionWords(
            "Both, with technical details", "The longest, for a statistical analysis plan."
        ),
    },
    "main_table": MAIN_TABLES,
    "participants": {"identified": OptionWords("Identified in existing data")},
}


# What a choice with no default is called until one is made.
_BLANK_OPTION_LABELS = {
    "better": "Choose one",
    "direction": "Not said",
    "pooling": "Fixed, unless a spread is given",
    "main_table": "The usual one for the design",
    "standard_error": "The usual one for the analysis",
    "participants": "Not said",
}
_YES_NO_LABELS = {"true": "Yes", "false": "No"}


def field_label(table: str, key: str, usual_label: str = "") -> str:
    """Return the page's label for a key, or else `usual_label`, or else the key in plain words."""
    page_label = _LABELS.get(f"{table}.{key}") or _LABELS.get(key)
    return page_label or usual_label or key.replace("_", " ").capitalize()


def field_help(table: str, key: str, usual_help: str) -> str:
    """Return the page's help for a key, which may be empty, or else `usual_help`."""
    return _HELP.get(f"{table}.{key}", _HELP.get(key, usual_help))


def blank_option_label(key: str) -> str:
    """Return the label of the blank option that heads the menu of a key with no default."""
    return _BLANK_OPTION_LABELS.get(key, "None")


def option_label(key: str, value: str) -> str:
    """Return the page's label for one value of a key, or else the value with a capital."""
    if value in _OPTIONS.get(key, {}):
        return _OPTIONS[key][value].label
    if value in _YES_NO_LABELS:
        return _YES_NO_LABELS[value]
    label = value[:1].upper() + value[1:]
    return label.replace("-", " ") if key == "measure" else label


def option_hint(key: str, value: str) -> str:
    """Return the sentence shown while a key has this value, or "" if there is none."""
    if value in _OPTIONS.get(key, {}):
        return _OPTIONS[key][value].hint
    return ""
