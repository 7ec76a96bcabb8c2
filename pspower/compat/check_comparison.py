"""Run a saved plan's checks again, both as its own release did and as today's does.

A *check* is the quick simulation of an outcome's power. Two runs need agree only within Monte Carlo
error, since another release of NumPy may draw other random numbers.
"""

from collections.abc import Sequence
from typing import NamedTuple

from pspower.compat.corrections import Correction
from pspower.compat.plan_comparison import Difference
from pspower.planning.evidence.checks import run_checks, search_checked_sizes
from pspower.planning.sizing import Sizing, size_study
from pspower.simulation.check import Check


class Rerun(NamedTuple):
    """One outcome's or comparison's check, run again. Both checks are None if it is not checked.

    Attributes
    ----------
    as_made
        The check as the plan's own release ran it.
    today
        The check as today's release runs it.
    undone
        The corrections whose `old_check` changed it.
    """

    as_made: Check | None
    today: Check | None
    undone: tuple[Correction, ...] = ()

    def altered_figures(self, saved: Check | None, key: str) -> list[Difference]:
        """Return the figures of the saved check that its own release does not give, under `key`."""
        if saved and self.as_made:
            return _differing_figures(saved, self.as_made, key)
        if saved or self.as_made:
            presence = ["a check" if check else None for check in (saved, self.as_made)]
            return [Difference(key, *presence)]
        return []

    def corrected_figures(self, saved: Check | None, key: str) -> list[Difference]:
        """Return the figures of the saved check that its own release gives and today's does not."""
        if not (saved and self.today):
            return []
        altered_keys = {figure.key for figure in self.altered_figures(saved, key)}
        outdated = _differing_figures(saved, self.today, key)
        return [figure for figure in outdated if figure.key not in altered_keys]


def rerun_checks(sizing: Sizing, lacking: Sequence[Correction], *, has_budget: bool) -> list[Rerun]:
    """Return each outcome's check, as a pspower that is `lacking` these corrections ran it.

    `sizing` is today's sizing of the saved study. Without `has_budget`, every outcome is checked,
    however many there are.
    """
    old_sizing = sizing
    for correction in lacking:
        if correction.old_sizing and correction.changes_simulated_study:
            old_sizing = correction.old_sizing(old_sizing)

    checked_sizing, todays_checks = _size_and_check(sizing, has_budget=has_budget)
    old_checks = todays_checks
    if old_sizing is not sizing:
        checked_sizing, old_checks = _size_and_check(old_sizing, has_budget=has_budget)

    reruns = []
    for index, (check, today) in enumerate(zip(old_checks, todays_checks, strict=True)):
        undone = []
        for correction in lacking:
            if check and correction.old_check:
                with_fault = correction.old_check(checked_sizing, index, check)
                if with_fault != check:
                    undone.append(correction)
                check = with_fault
        reruns.append(Rerun(check, today, tuple(undone)))
    return reruns


def _size_and_check(sizing: Sizing, *, has_budget: bool) -> tuple[Sizing, tuple[Check | None, ...]]:
    """Size a sizing's study afresh, and return that sizing with each outcome's check.

    A study may plan for the size that its check finds, so the saved size must not be trusted.
    """
    inputs = sizing.stated, sizing.pilot, sizing.simulations
    checked_sizes = search_checked_sizes(*inputs)
    fresh_sizing = size_study(*inputs, checked_sizes)
    return fresh_sizing, run_checks(fresh_sizing, checked_sizes, has_budget=has_budget)


def _differing_figures(saved: Check, rerun: Check, key: str) -> list[Difference]:
    """Return the figures in which two checks differ by more than chance, under `key`."""
    return [
        Difference(f"{key}.{name}", getattr(saved, name), getattr(rerun, name))
        for name in saved.fields_differing_from(rerun)
    ]
