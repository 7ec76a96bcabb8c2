"""Go from the old version's answers to the new one's in steps, each of which has one cause.

Each change is made on top of those before it, so the steps' effects add up to the total. A change
that would leave no valid study waits until it does, or is made together with those that it needs.

The changes are made to today's formula. So if a version's figures are not that formula's, because
they were saved before a correction or found by simulation, further steps bridge the gap.
"""

import itertools
from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

from pspower.errors import InputError
from pspower.progress import announce
from pspower.report.amendment.answers import Answers, answers_of
from pspower.report.amendment.assumptions import BASIS, Tables, as_study
from pspower.report.amendment.bundles import bundle_changes
from pspower.report.amendment.changes import Change, with_changes
from pspower.report.amendment.versions import Version, plan_answer

Cause: TypeAlias = Literal[
    "assumption", "correction", "altered", "evidence", "to-formula", "from-formula", "total"
]

_FEWEST_TABLES_WITH_PROGRESS = 1000


class Step(NamedTuple):
    """One step, with the answers `before` and `after` it. `lines.Line` explains the rest."""

    cause: Cause
    before: Answers
    after: Answers
    changes: tuple[Change, ...] = ()
    corrections: tuple[str, ...] = ()

    @property
    def moves_a_figure(self) -> bool:
        return bool(self.after.moved_since(self.before))


class Route:
    """The way from one version of a study to another. Both must have a plan.

    `default_labels` are those that a comparison has if its row leaves them out.

    Attributes
    ----------
    start, end
        The two versions' answers: those that each saved, or else today's.
    """

    def __init__(
        self, old: Version, new: Version, default_labels: dict[str, str], *, progress: bool
    ) -> None:
        self._old, self._new = old, new
        self._default_labels = default_labels
        self._progress = progress
        self._old_today = answers_of(old, default_labels)
        self._new_today = answers_of(new, default_labels)
        self.start = self._saved_answers(old) or self._old_today
        self.end = self._saved_answers(new) or self._new_today

    def steps(self, old_tables: Tables, new_tables: Tables, changes: list[Change]) -> list[Step]:
        """Return the steps that make these changes. There are none if the versions agree."""
        middle = self._steps_as_of_today(old_tables, new_tables, changes)
        if not middle and not self.end.moved_since(self.start):
            return []
        first = self._correction_steps(self._old, self.start, self._old_today)
        last = self._correction_steps(self._new, self._new_today, self.end)
        return first + middle + last

    def _steps_as_of_today(
        self, old_tables: Tables, new_tables: Tables, changes: list[Change]
    ) -> list[Step]:
        """Return the steps from the old version's answers to the new one's, both as of today."""
        single_step = Step("assumption", self._old_today, self._new_today, tuple(changes))
        if not single_step.moves_a_figure and not _substantive(changes):
            return []
        basis_changes = tuple(change for change in changes if change.table_id == BASIS)
        other_changes = [change for change in changes if change.table_id != BASIS]
        if not _substantive(other_changes):
            if old_tables[BASIS]["basis"] != "formula" and not basis_changes:
                return [single_step._replace(cause="evidence", changes=())]
            return [single_step._replace(changes=basis_changes or single_step.changes)]

        if self._old_today.is_list != self._new_today.is_list:
            # Between one comparison and a list of them lies no study that anybody planned.
            return [single_step._replace(changes=_substantive(changes))]

        old_formula = self._formula_answers(old_tables, self._old_today)
        new_formula = self._formula_answers(new_tables, self._new_today)
        if old_formula is None or new_formula is None:
            return [single_step._replace(changes=_substantive(changes))]
        bundles = bundle_changes(other_changes, self._new.study)
        steps = [
            Step("to-formula", self._old_today, old_formula),
            *self._assumption_steps(old_tables, bundles, old_formula, new_formula),
            Step("from-formula", new_formula, self._new_today),
        ]
        if basis_changes:
            # A new basis is itself what leads to the formula's figures, or away from them.
            index = 0 if new_tables[BASIS]["basis"] == "formula" else -1
            steps[index] = steps[index]._replace(cause="assumption", changes=basis_changes)
        return [step for step in steps if _substantive(step.changes) or step.moves_a_figure]

    def _assumption_steps(
        self, tables: Tables, bundles: list[list[Change]], start: Answers, end: Answers
    ) -> Iterator[Step]:
        """Yield a step for each bundle, or for several that are valid only together."""
        before = start
        while bundles:
            for indexes in _candidate_steps(bundles):
                changes = [change for index in indexes for change in bundles[index]]
                changed_tables = with_changes(tables, changes)
                is_last = len(indexes) == len(bundles)
                after = end if is_last else self._answers_if_valid(changed_tables)
                if after is not None:
                    break
            assert after is not None  # The last candidate makes all the changes.
            yield Step("assumption", before, after, _substantive(changes) or tuple(changes))
            bundles = [bundle for index, bundle in enumerate(bundles) if index not in indexes]
            tables, before = changed_tables, after

    def _formula_answers(self, tables: Tables, today: Answers) -> Answers | None:
        """Return a version's answers by the formula, given `today`'s by its own basis."""
        return today if tables[BASIS]["basis"] == "formula" else self._answers_if_valid(tables)

    def _answers_if_valid(self, tables: Tables) -> Answers | None:
        """Return the answers under these assumptions; None if they conflict or have no answer."""
        is_slow = len(tables) >= _FEWEST_TABLES_WITH_PROGRESS
        announce("Finding the effect of a change", shown=self._progress and is_slow)
        try:
            study = as_study(tables)
            return answers_of(Version("", study, plan_answer(study)), self._default_labels)
        except InputError:
            return None

    def _saved_answers(self, version: Version) -> Answers | None:
        """Return the answers that a version's plan saved; None if it is from a study file."""
        if version.saved is None:
            return None
        try:
            return answers_of(version, self._default_labels, version.saved.data)
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            raise InputError(f"The figures saved in {version.name} are damaged.") from None

    def _correction_steps(self, version: Version, before: Answers, after: Answers) -> list[Step]:
        """Return the step between a version's saved answers and today's, if the two differ.

        Its cause is "correction" if the plan's own release gave the saved ones, or else "altered".
        """
        saved = version.saved
        if saved is None or not after.moved_since(before):
            return []
        as_made = answers_of(version, self._default_labels, saved.recomputed(saved.lacking))
        if answers_of(version, self._default_labels, saved.data).moved_since(as_made):
            return [Step("altered", before, after)]

        sentences = []
        for correction in saved.lacking:
            others = [other for other in saved.lacking if other is not correction]
            corrected = answers_of(version, self._default_labels, saved.recomputed(others))
            if corrected.moved_since(as_made):
                sentences.append(correction.sentence)
        return [Step("correction", before, after, corrections=tuple(sentences))]


def _substantive(changes: list[Change] | tuple[Change, ...]) -> tuple[Change, ...]:
    """Return the changes that are more than spelling."""
    return tuple(change for change in changes if not change.is_only_spelling)


def _candidate_steps(bundles: list[list[Change]]) -> Iterator[tuple[int, ...]]:
    """Yield the indexes of bundles to try next: each alone, each two, each table's, and all."""
    indexes = range(len(bundles))
    yield from itertools.combinations(indexes, 1)
    yield from itertools.combinations(indexes, 2)
    for table_id in dict.fromkeys(bundle[0].table_id for bundle in bundles):
        yield tuple(index for index in indexes if bundles[index][0].table_id == table_id)
    yield tuple(indexes)
