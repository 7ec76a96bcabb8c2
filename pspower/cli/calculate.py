"""`pspower ps` and `pspower cox`."""

import sys
from typing import TYPE_CHECKING, Any

import click

from pspower.cli.options import design_options, format_option, read_options

if TYPE_CHECKING:
    from pspower.calculator.result import PowerResult

_DESIGN = {
    "r": "The share of participants who are treated.",
    "phi": "The overlap coefficient; 1 is a randomized trial.",
    "c_statistic": "In place of --phi: the c-statistic of a published propensity model.",
    "power": "The target power, as 0.8 or 80%.",
    "sample_size": "N: The total number analyzed, in both groups.",
    "sig_level": "The significance level.  [default: 0.05]",
    "comparisons": "N: Split the level over this many comparisons (Bonferroni).",
    "variance_scale": "Multiply the variance by this, to match a pilot or a simulation.",
}
_PS = {
    "effect_size": "The difference in standard deviations.",
    **_DESIGN,
    "rho2": "The confounding coefficient.  [default: 0]",
    "estimand": "NAME: ATE, ATT, ATC, ATO, ATM, ATEN or trimmed.  [default: ATE]",
    "trim": "LOW,HIGH: The scores that the trimmed estimand keeps.  [default: 0.1,0.9]",
    "test": "NAME: two-sided or one-sided.  [default: two-sided]",
    "difference": "In place of --effect-size: the difference in means, treated minus control.",
    "sd": "The outcome's standard deviation.",
    "sd_treated": "With --sd-control, in place of --sd.",
    "sd_control": "With --sd-treated, in place of --sd.",
    "risk_control": "For a binary outcome: the risk without treatment.",
    "risk_treated": "The risk with treatment.",
    "risk_ratio": "In place of --risk-treated.",
    "odds_ratio": "In place of --risk-treated.",
    "binary_variance": "NAME: unpooled, pooled or control.  [default: unpooled]",
    "margin": "A non-inferiority margin, on the scale of the difference.",
    "better": "NAME: With --margin, whether higher or lower values are better.",
    "ci_half_width": "In place of --power: size for a confidence interval this wide on each side.",
    "direction": "NAME: The side on which to solve for an effect: increase (default) or decrease.",
    "calibration": "NAME: beta (published) or exact (our extension).  [default: beta]",
    "propensity": "NAME: known (published) or estimated (our extension).  [default: known]",
    "r_squared": "With estimated scores: the share of the outcome that covariates explain.",
}
_COX = {
    "hazard_ratio": "The hazard ratio, treated against control.",
    "effect_size": "In place of --hazard-ratio: its logarithm, as in R.",
    "d1": "The share of the treated with an observed event.",
    "d0": "The same share of the controls.  [default: d1]",
    **_DESIGN,
    "study_type": "NAME: obs or rct.  [default: obs]",
    "estimand": "NAME: ATE, ATT, ATC or ATO.  [default: ATE]",
    "method": "NAME: robust, or for a trial schoenfeld.  [default: robust]",
    "test": "NAME: one-sided or two-sided.  [default: one-sided, as in R]",
    "median_control": "In place of --d1 and --d0: the controls' median time to the event.",
    "survival_control": "Or their chance of no event by --survival-time.",
    "survival_time": "Give all times in the same unit.",
    "accrual": "The length of uniform accrual.  [default: 0]",
    "follow_up": "The follow-up after the last participant enters.",
    "loss_to_follow_up": "The share lost in one unit of time.  [default: 0]",
    "direction": "NAME: The side on which to solve for an effect: decrease (default) or increase.",
}
_CHECK_R = click.option("--check-r", is_flag=True, help="Show R's answers beside ours instead.")


@click.command()
@design_options(_PS)
@format_option("table", "csv", "json")
@_CHECK_R
def ps(output_format: str, check_r: bool, **typed: Any) -> None:
    """Size, power or effect: continuous or binary outcome.

    Give two of the effect, --power and --sample-size; the third is solved for. A list such as
    0.85,0.9 gives a row for every combination.

    \b
    Examples:
      pspower ps --effect-size 0.2 --r 0.5 --phi 0.85,0.9,0.95 --estimand ATE,ATO --power 0.8
      pspower ps --risk-control 0.05 --risk-treated 0.10 --r 0.5 --phi 0.9 --power 80%
      pspower ps --sd 7.9 --r 0.26 --phi 0.96 --sample-size 900 --power 0.8
    """
    from pspower.calculator.ps import power_ps

    _show(power_ps(**read_options(typed)), output_format, check_r)


@click.command()
@design_options(_COX)
@format_option("table", "csv", "json")
@_CHECK_R
def cox(output_format: str, check_r: bool, **typed: Any) -> None:
    """Size, power or hazard ratio: time-to-event outcome.

    Give two of the effect, --power and --sample-size; the third is solved for. As in R, the
    test is one-sided unless you say otherwise.

    \b
    Examples:
      pspower cox --hazard-ratio 0.75 --r 0.5 --d1 0.4 --phi 0.9 --power 0.8
      pspower cox --median-control 24 --follow-up 36 --r 0.5 --phi 0.9 --sample-size 900 --power 0.8
    """
    from pspower.calculator.cox import power_cox

    _show(power_cox(**read_options(typed)), output_format, check_r)


def _show(result: "PowerResult", output_format: str, check_r: bool) -> None:
    from pspower.calculator import display
    from pspower.files import tabular

    if check_r:
        from pspower.cli.r import show_comparison

        show_comparison(result, output_format)
    elif output_format == "table":
        view = display.overview(result._solution, limit=None)
        click.echo(display.as_text(view._replace(footnotes=[])))  # the warnings say the same
    else:
        tabular.WRITERS[output_format](result._solution.records(), sys.stdout)
