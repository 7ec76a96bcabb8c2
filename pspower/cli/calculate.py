"""`pspower ps` and `pspower cox`."""

import sys
from typing import TYPE_CHECKING, Any

import click

from pspower.cli import hints
from pspower.cli.options import argument_helps, design_options, format_option, read_options

if TYPE_CHECKING:
    from pspower.calculator.result import PowerResult


class _Calculator(click.Command):
    """Its options are its Python function's arguments, looked up only when the command is used."""

    allow_extra_args = True  # so that the refusal below can say what to do with them

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if (stray := super().parse_args(ctx, args)) and not ctx.resilient_parsing:
            ctx.fail(f"{stray[0]} belongs to no option. {hints.for_stray_value(stray[0])}")
        return stray

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        if not any(option.name == "r" for option in self.params):
            last, self.params = self.params, []
            design_options(argument_helps(f"power_{self.name}"))(self)
            self.params = [*reversed(self.params), *last]
        return super().get_params(ctx)


_CHECK = click.option("--check", is_flag=True, help="Also check the power by simulation.")
_CHECK_R = click.option("--check-r", is_flag=True, help="Show R's answers beside ours instead.")


@click.command(cls=_Calculator)
@format_option("table", "csv", "json")
@_CHECK
@_CHECK_R
def ps(output_format: str, check: bool, check_r: bool, **typed: Any) -> None:
    """Size, power or effect: continuous, binary or count outcome.

    Give two of the effect, --power and --sample-size; the third is solved for. A list such as
    0.85,0.9, or a range such as 0.8:0.95:0.05, gives a row for every combination.

    \b
    Examples:
      pspower ps --effect-size 0.2 --r 0.5 --phi 0.85,0.9,0.95 --estimand ATE,ATO --power 0.8
      pspower ps --risk-control 0.05 --risk-treated 0.10 --r 0.5 --phi 0.9 --power 80%
      pspower ps --sd 7.9 --r 0.26 --phi 0.96 --sample-size 900 --power 0.8
    """
    from pspower.calculator.ps import power_ps

    _show(power_ps(**read_options(typed), check=check), output_format, check_r)


@click.command(cls=_Calculator)
@format_option("table", "csv", "json")
@_CHECK
@_CHECK_R
def cox(output_format: str, check: bool, check_r: bool, **typed: Any) -> None:
    """Size, power or hazard ratio: time-to-event outcome.

    Give two of the effect, --power and --sample-size; the third is solved for. As in R, the
    test is one-sided unless you say otherwise. Give all times in the same unit. With --d0 alone,
    the treated group's share moves with the hazard ratio; --d1 alone is both groups' share.

    \b
    Examples:
      pspower cox --hazard-ratio 0.75 --r 0.5 --d1 0.4 --phi 0.9 --power 0.8
      pspower cox --median-control 24 --follow-up 36 --r 0.5 --phi 0.9 --sample-size 900 --power 0.8
    """
    from pspower.calculator.cox import power_cox

    _show(power_cox(**read_options(typed), check=check), output_format, check_r)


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
