"""Recompute a saved plan from the inputs saved with it, as its own release did or as today's does.

The patients' data may be long gone. So the pilot's estimates and the results of simulations, which
are the plan's *evidence*, count as inputs beside the study itself.

The saved *checks*, which are the quick simulations of each outcome's power, are inputs to the rest
of the plan too. But they are also run again, by `check_comparison`. A *correction* is a mended
fault that changed a figure in saved plans.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from pspower.compat.check_comparison import Rerun, rerun_checks
from pspower.compat.corrections import CORRECTIONS, Correction
from pspower.compat.plan_comparison import (
    Difference,
    compare_figures,
    differing,
    without_later_fields,
)
from pspower.errors import InputError
from pspower.messages.phrases import shown
from pspower.pilot.summary import PilotSummary
from pspower.planning.assembly import assemble_plan
from pspower.planning.comparisons.plan import ListPlanner
from pspower.planning.evidence.checks import sizes_in_checks
from pspower.planning.records import PLAN_FORMAT, Plan
from pspower.planning.sizing import Sizing, size_study
from pspower.simulation.check import Check
from pspower.simulation.result import Simulation
from pspower.study.loading import StudyError, validate_study
from pspower.study.schema import Study

_EVIDENCE_READER = TypeAdapter(
    tuple[PilotSummary | None, tuple[Simulation, ...], tuple[Check | None, ...]]
)


class _Inputs(NamedTuple):
    """What a plan is computed from. `checks` is empty in a plan from before there were any."""

    study: Study
    pilot: PilotSummary | None
    simulations: tuple[Simulation, ...]
    checks: tuple[Check | None, ...]


def _checked_field(study: Study) -> str:
    """Return the name of the list in a study's plan whose entries hold its checks."""
    return "comparisons" if study.lists_comparisons else "outcomes"


class SavedPlan:
    """A plan as plain `data`, read from the file at `path`, which errors name.

    Its `lacking` are the corrections that were made after it was saved, in the table's order. It is
    an `InputError` if the plan is from a later release, or if its inputs cannot be read.
    """

    def __init__(self, data: dict[str, Any], path: str) -> None:
        self.data, self.path = data, path
        self.lacking = self._lacking_corrections()
        self._inputs = self._read_inputs(self._load_study(self.lacking))
        # Most corrections are undone in the finished plan, so that many versions can share one.
        self._plans_by_undone_codes: dict[tuple[str, ...], tuple[Plan, Sizing]] = {}

    @property
    def study(self) -> Study:
        """The study that was saved in the plan."""
        return self._inputs.study

    def recomputed(self, lacking: Sequence[Correction]) -> dict[str, Any]:
        """Return, as plain data, the plan that a pspower without these corrections would make."""
        return self.recomputed_plan(lacking).to_dict()

    def recomputed_plan(self, lacking: Sequence[Correction]) -> Plan:
        """Return the plan that a pspower without these corrections would make."""
        try:
            plan, sizing = self._assembled([row for row in lacking if row.old_sizing])
            for row in lacking:
                if row.old_plan:
                    plan = row.old_plan(plan, sizing)
        except LookupError:  # The evidence lacks something that the study needs.
            raise self._damaged() from None
        return plan

    def bearing_corrections(self) -> list[Correction]:
        """Return each correction that the plan lacks, and that alone would change the plan."""
        if not self.lacking:
            return []
        as_made = self._as_made()
        return [row for row in self.lacking if self._is_changed_by(row, as_made)]

    def corrected_figures(self, key: str = "") -> tuple[Difference, ...]:
        """Return the figures that its own release gives and today's does not, under `key`."""
        figures = list(differing(compare_figures(self._as_made(), self.recomputed(()), key)))
        for check_key, saved, rerun in self._checks_beside_reruns(key):
            figures += rerun.corrected_figures(saved, check_key)
        return tuple(figures)

    def differences_in_checks(self, key: str = "") -> Iterator[Difference]:
        """Yield the figures of the checks that its own release does not give, under `key`."""
        for check_key, saved, rerun in self._checks_beside_reruns(key):
            yield from rerun.altered_figures(saved, check_key)

    # Running the checks again.

    def _checks_beside_reruns(self, key: str = "") -> Iterator[tuple[str, Check | None, Rerun]]:
        """Yield each check's place in the plan, under `key`, with the saved check and its rerun."""
        pairs = zip(self._inputs.checks, self._reruns, strict=True)
        for number, (saved, rerun) in enumerate(pairs, 1):
            yield f"{key}.{_checked_field(self.study)}[{number}].check".lstrip("."), saved, rerun

    @cached_property
    def _reruns(self) -> list[Rerun]:
        """Each saved check, run again. It is empty for a plan from before there were checks."""
        if not self._inputs.checks:
            return []
        if self.study.lists_comparisons:  # No correction has changed a list's checks.
            return [Rerun(check, check) for check in self._list_planner.run_checks()]
        _, sizing = self._assembled(())
        # A release that saved no comparisons checked every outcome, however many.
        return rerun_checks(sizing, self.lacking, has_budget="comparisons" in self.data)

    # Recomputing.

    @cached_property
    def _list_planner(self) -> ListPlanner:
        return ListPlanner(self._inputs.study)

    def _assembled(self, undone: Sequence[Correction]) -> tuple[Plan, Sizing]:
        """Return the plan and the sizing that come of undoing these corrections in the sizing."""
        codes = tuple(row.code for row in undone)
        study, pilot, simulations, checks = self._inputs
        if study.lists_comparisons:  # No correction has changed how a list is sized.
            planner = self._list_planner
            if len(checks) != len(planner.rows):
                raise self._damaged()
            return planner.assemble(simulations, checks), planner.lead_sizing(planner.main_outcome)
        if codes not in self._plans_by_undone_codes:
            sizing = size_study(study, pilot, simulations, sizes_in_checks(study, checks))
            for row in undone:
                assert row.old_sizing
                sizing = row.old_sizing(sizing)
            sizing = replace(sizing, stated=study)  # A row may have changed it, to size it again.
            self._plans_by_undone_codes[codes] = assemble_plan(sizing, checks), sizing
        return self._plans_by_undone_codes[codes]

    def _as_made(self) -> dict[str, Any]:
        """Return the plan as its own release made it, before anyone could alter it."""
        as_made: dict[str, Any] = without_later_fields(self.recomputed(self.lacking), self.data)
        return as_made

    def _is_changed_by(self, correction: Correction, as_made: dict[str, Any]) -> bool:
        """Return whether this one correction would change the plan as its own release made it."""
        for check_key, saved, rerun in self._checks_beside_reruns():
            if correction in rerun.undone and rerun.corrected_figures(saved, check_key):
                return True
        if correction.spoils_evidence:
            return correction.spoils_evidence(as_made)
        others = [row for row in self.lacking if row is not correction]
        if correction.old_study:
            try:
                self._load_study(others)
            except StudyError:
                return True
            return False
        return bool(differing(compare_figures(as_made, self.recomputed(others))))

    # Reading.

    def _lacking_corrections(self) -> list[Correction]:
        """Return the corrections that the plan does not list. A later release's plan is refused."""
        if self.data.get("format") != PLAN_FORMAT:
            version = shown(self.data.get("format"))
            raise InputError(
                f"The plan in {self.path} has format {version}. Upgrade pspower to open it."
            )
        codes = self.data.get("corrections", [])  # The first release saved no such list.
        known_codes = [row.code for row in CORRECTIONS]
        if not isinstance(codes, list) or any(code not in known_codes for code in codes):
            raise InputError(
                f"The plan in {self.path} has corrections that this pspower lacks. Upgrade to "
                "verify it."
            )
        return [row for row in CORRECTIONS if row.code not in codes]

    def _load_study(self, lacking: Sequence[Correction]) -> Study:
        """Return the saved study, validated as a pspower without these corrections would."""
        stated, name = self.data["study"], f"The study in {self.path}"
        for row in lacking:
            if row.old_study:
                return row.old_study(stated, name)
        return validate_study(stated, name)

    def _read_inputs(self, study: Study) -> _Inputs:
        """Return the study with the evidence saved in the plan, or raise if that is damaged."""
        try:
            checked = self.data.get(_checked_field(study), ())
            saved_checks = [part["check"] for part in checked if "check" in part]
            evidence = self.data.get("pilot"), self.data.get("simulations", ()), saved_checks
            pilot, simulations, checks = _EVIDENCE_READER.validate_python(evidence)
        except (ValidationError, TypeError):
            raise self._damaged() from None
        pilot_matches_study = (study.pilot is None) == (pilot is None)
        checks_match_study = study.lists_comparisons or len(checks) in (0, len(study.outcomes))
        if not (pilot_matches_study and checks_match_study):
            raise self._damaged()
        return _Inputs(study, pilot, simulations, checks)

    def _damaged(self) -> InputError:
        return InputError(f"The pilot or simulation results saved in {self.path} are damaged.")
