"""What R, Stata, SAS and PASS call our parameters. These names lead to ours, and are not taken."""

import re
from collections.abc import Mapping

from pspower.formatting import listing

_GROUPS = ("n_treated", "n_control")
_TREATED_RISK = ("risk_treated", "d1", "event_rate_treated")
_CONTROL_RISK = ("risk_control", "d0", "event_rate_control")
_RATIOS = ("risk_ratio", "hazard_ratio")
# Tools differ on which group is the first, so a numbered name leads to both.
_OURS = {
    "alpha significance significance_level level conf_level": ("sig_level",),
    "beta": ("power",),
    "n ntotal n_total size total": ("sample_size",),
    "n0 n1 n2 npergroup n_per_group groupns n_exposed n_unexposed": _GROUPS,
    "ratio nratio n_ratio allocation allocation_ratio kappa": (
        *("r", *_GROUPS, "controls_per_treated", *_RATIOS),
    ),
    "prevalence exposure share treated_share": ("r",),
    "p0 p1 p2 risk proportion": (*_TREATED_RISK, *_CONTROL_RISK),
    " ".join(_TREATED_RISK): _TREATED_RISK,
    " ".join(_CONTROL_RISK): _CONTROL_RISK,
    "event_rate eventprob prob_event": (*_CONTROL_RISK, "rate_control"),
    "hr hratio hazardratio": ("hazard_ratio",),
    "rr relative_risk relativerisk rrisk": ("risk_ratio", "rate_ratio"),
    "or oratio oddsratio": ("odds_ratio",),
    "irr": ("rate_ratio",),
    "rate incidence lambda": ("rate_control",),
    "d es smd cohens_d": ("effect_size",),
    "delta diff meandiff mean_difference m1 m2 mean1 mean2": ("difference",),
    "sigma stddev std": ("sd",),
    "sd0 sd1 sd2": ("sd_treated", "sd_control"),
    "alternative sides sided tails onesided one_sided two_sided": ("test",),
    "ni_margin noninferiority non_inferiority": ("margin",),
    "dropout drop_out": ("attrition",),
    "loss lost": ("loss_to_follow_up", "attrition"),
    "competing competing_risk competing_risks competing_event competing_rate": (
        *("event_rate_competing", "rate_competing"),
    ),
    "fine_gray finegray subdistribution shr": ("competing_analysis",),
    "events n_events nevents": ("total_events",),
    "median median_survival": ("median_control",),
    "overlap": ("phi",),
    "auc c_index cstat c_stat": ("c_statistic",),
    "rho rho_sq": ("rho2",),
    "r2 rsquared": ("r_squared",),
    "match matched matching caliper stratify stratified stratification weighting iptw": (
        "adjustment",
    ),
    "k match_ratio controls": ("controls_per_treated",),
    "subclass subclasses quintiles": ("strata",),
    "weights weight": ("estimand",),
    "database sites centers centres": ("databases",),
    "bonferroni": ("comparisons",),
    "template reference reference_docx style styles": ("reference_doc", "template_dir"),
    "out outfile output_file": ("output",),
}
_NOTES = {
    "power": "It is 1 - beta.",
    "sample_size": "It is the total of both groups.",
    "r": "{r} is the share who are treated: 0.333 for 1 treated to 2 controls.",
    "controls_per_treated": "{controls_per_treated} is for matching.",
    "reference_doc": "{reference_doc} takes a Word file.",
    "test": "It is two-sided or one-sided.",
    "rho2": "It is the square of the correlation.",
}


def keys_meant_by(word: str) -> tuple[str, ...]:
    """The word as we would spell it, then our keys for what other tools mean by it."""
    key = re.sub(r"[-. ]", "_", word.lstrip("-").lower())
    ours = (keys for names, keys in _OURS.items() if key in names.split())
    return tuple(dict.fromkeys((key, *next(ours, ()))))


def pointer(word: str, spellings: Mapping[str, str]) -> str:
    """A question that leads to those of these keys that the word may mean, or nothing.

    `spellings` has each key that can be used here, with the way to write it.
    """
    keys = [key for key in keys_meant_by(word) if key in spellings]
    if not keys:
        return ""
    notes = (_NOTES[key].format_map(spellings) for key in keys if key in _NOTES)
    return " ".join([f"Did you mean {listing([spellings[key] for key in keys], 'or')}?", *notes])
