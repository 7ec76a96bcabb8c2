"""The sentences of an amendment, and the section's own names for a study's keys and values."""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup, escape

from pspower.design.catalog import PARAMETERS
from pspower.report.amendment.changes import Change
from pspower.report.amendment.contents import Contents
from pspower.report.amendment.values import are_same, standard_form
from pspower.report.amendment.versions import Version
from pspower.report.templating.sentences import Sentences
from pspower.report.view import inputs
from pspower.report.view.elements import capitalized, joined, listing
from pspower.report.view.outcome import OutcomeView


class Words:
    """Writes sentences, names of keys, and values for the two versions of a study in `contents`.

    A version that has no plan has no section either. Its values are then written as it states them.
    """

    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self._sentences = Sentences()

    def say(self, name: str, /, **values: object) -> Markup:
        """Return the sentence or phrase with this name, with these values put into it."""
        return self._sentences.render(name, values)

    def listing(self, items: Sequence[str]) -> Markup:
        """Return phrases as a list in a sentence: "a and b", or "a, b, and c"."""
        return listing(items, self.say)

    def is_from_pilot(self, change: Change) -> bool:
        """Return whether a changed key's new value is a pilot's estimate."""
        outcome = self._outcome(change, self.contents.new)
        if outcome is None or change.key is None:
            return False
        index = outcome.index if change.table == "outcomes" else None
        row = outcome.study.assumption(change.key, index)
        return row is not None and row.status == "pilot"

    @property
    def has_several_answers(self) -> bool:
        """Whether either version has more than one outcome, or lists comparisons."""
        studies = (self.contents.old.study, self.contents.new.study)
        return any(len(study.outcomes) > 1 or study.lists_comparisons for study in studies)

    def label(self, change: Change, key: str) -> Markup:
        """Return the name of a key of the changed table, such as "Risk in the control group"."""
        outcome = self._outcome(change, self.contents.new)
        outcome = outcome or self._outcome(change, self.contents.old)
        if f"amendment_label_{key}" in self._sentences:
            return self.say(f"amendment_label_{key}")
        if key not in PARAMETERS or change.table == "pilot":
            return escape(key)
        if outcome is None:
            return inputs.plain_label(key)
        return inputs.label(outcome, key)

    def in_sentence(self, change: Change, key: str) -> Markup:
        """Return the name of a key of the changed table for a sentence, such as "the overlap"."""
        outcome = self._outcome(change, self.contents.new)
        if outcome and key in PARAMETERS and f"amendment_label_{key}" not in self._sentences:
            return inputs.in_sentence(outcome, key)
        heading = self.label(change, key)
        return self.say("the_input", label=heading[:1].lower() + heading[1:])

    def old_and_new(self, change: Change) -> tuple[Markup, Markup]:
        """Return the two values of a changed key, as text.

        If the key has a value for each outcome, only those that differ are given.
        """
        assert change.key
        old, new = change.old, change.new
        if change.key == "score_distribution" and old and new:
            return self.say("amendment_scores"), self.say("amendment_other_scores")
        if isinstance(old, dict) and isinstance(new, dict):
            names = [
                name for name in old | new if not are_same(change.key, old.get(name), new.get(name))
            ]
            old, new = ({name: table.get(name) for name in names} for table in (old, new))
        return (
            self.value(change, change.key, old, self.contents.old),
            self.value(change, change.key, new, self.contents.new),
        )

    def value(self, change: Change, key: str, stated: Any, version: Version) -> Markup:
        """Return a version's value for a key of the changed table, in the author's units."""
        if stated is None:
            return self.say("amendment_not_stated")
        if isinstance(stated, bool):
            return self.say("amendment_yes" if stated else "amendment_no")
        if key == "score_distribution":
            return self.say("amendment_scores")
        if key == "basis":
            return self.say(f"amendment_basis_{stated}")
        if isinstance(stated, dict):
            entries = (
                self.say("amendment_for", what=self.value(change, key, entry, version), name=name)
                for name, entry in stated.items()
            )
            return joined(entries, ", ")

        # The label has the unit of a rate, so both versions' rates must be written in that unit.
        outcome = self._outcome(change, self.contents.new) if key in inputs.RATE_KEYS else None
        outcome = outcome or self._outcome(change, version)
        if outcome and key in PARAMETERS and change.table != "pilot":
            return inputs.value(outcome, key, standard_form(key, stated))
        return capitalized(stated) if key in ("type", "role") else inputs.plain_value(stated)

    def _outcome(self, change: Change, version: Version) -> OutcomeView | None:
        """Return the outcome in whose terms to write a change; None if the version has none.

        For a key of the design, that is the lead outcome.
        """
        if version.view is None:
            return None
        for outcome in version.view.outcomes:
            if outcome.name.casefold() == change.table_id.outcome_name:
                return outcome
        if change.table == "outcomes":
            return None
        if change.table == "design":
            return version.view.lead
        # A database's baseline is that of an outcome which has such a key.
        key = change.key or "name"  # Every outcome has a name, so the first is then taken.
        having_key = (outcome for outcome in version.view.outcomes if outcome.value(key))
        return next(having_key, version.view.lead)
