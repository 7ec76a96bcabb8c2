"""The archived templates' `wording` variable, which finds the words for each kind of design.

Each analysis of an outcome, effect measure, hypothesis and adjustment has a *wording file*, a
template such as outcome-binary.j2 that defines only variables and macros. Other templates write
``wording.measure(o).article``, for example, and so need no branch for each measure.

The wording file of an outcome also names its *family*: the types that share an estimator and a
source paper, and so are described together. Continuous and binary outcomes are one family, "mean".

Custom templates call the public methods, so their names and parameters must not change.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import jinja2
from jinja2.environment import TemplateModule

# One item of the templates' `outcomes` variable, which templates call `o`; see report/templating.
OutcomeData: TypeAlias = Mapping[str, Any]


class Wording:
    """The wording files of one document, each run when it is first asked for and then kept.

    A file is returned as a Jinja module, whose attributes are its variables and macros. It sees
    the same `variables` as any other template, and a custom file replaces the built-in one.
    """

    def __init__(self, environment: jinja2.Environment, variables: Mapping[str, Any]) -> None:
        self._environment = environment
        self._variables = {**variables, "wording": self}
        self._loaded_files: dict[str, TemplateModule] = {}

    def outcome(self, o: OutcomeData) -> TemplateModule:
        """Return the wording file for the analysis of outcome `o`, such as outcome-binary.j2."""
        return self._module(f"outcome-{o['analysis']}.j2")

    def measure(self, o: OutcomeData) -> TemplateModule:
        """Return the wording file for the measure of outcome `o`, such as measure-odds-ratio.j2."""
        return self._module(f"measure-{o['measure']}.j2")

    def hypothesis(self, o: OutcomeData) -> TemplateModule:
        """Return the wording file for the hypothesis of `o`, such as hypothesis-equivalence.j2."""
        return self._module(f"hypothesis-{o['hypothesis']['name']}.j2")

    def adjustment(self) -> TemplateModule:
        """Return the wording file for the study's adjustment, such as adjustment-matching.j2."""
        return self._module(f"adjustment-{self._variables['plan']['adjustment']}.j2")

    def estimands(self) -> TemplateModule:
        """Return estimands.j2, the one wording file that serves all the estimands."""
        return self._module("estimands.j2")

    def families(self, outcomes: Iterable[OutcomeData]) -> list[OutcomeData]:
        """Return the first outcome of each family, so that a template describes each one once."""
        first_by_family: dict[str, OutcomeData] = {}
        for outcome in outcomes:
            first_by_family.setdefault(self._family(outcome), outcome)
        return list(first_by_family.values())

    def relatives(self, o: OutcomeData, outcomes: Iterable[OutcomeData]) -> list[OutcomeData]:
        """Return the `outcomes` in the same family as outcome `o`, which may include `o` itself."""
        return [other for other in outcomes if self._family(other) == self._family(o)]

    def formulas(self, outcomes: list[OutcomeData]) -> list[OutcomeData]:
        """Return the first outcome to use each formula, so that a template prints each one once."""
        first_users = []
        for index, outcome in enumerate(outcomes):
            earlier_outcomes = outcomes[:index]
            if not self.sharing(outcome, earlier_outcomes):
                first_users.append(outcome)
        return first_users

    def sharing(self, o: OutcomeData, outcomes: Iterable[OutcomeData]) -> list[OutcomeData]:
        """Return the `outcomes` with the same printed formula as `o`, which may include `o`."""
        return [other for other in self.relatives(o, outcomes) if _have_same_formula(o, other)]

    def _family(self, outcome: OutcomeData) -> str:
        wording_file: Any = self.outcome(outcome)  # Its attributes exist only once it has run.
        return wording_file.family

    def _module(self, name: str) -> TemplateModule:
        """Return the wording file of this name, and run it if this is its first use."""
        if name not in self._loaded_files:
            template = self._environment.get_template(name)
            self._loaded_files[name] = template.make_module(self._variables)
        return self._loaded_files[name]


def _have_same_formula(outcome: OutcomeData, other: OutcomeData) -> bool:
    """Return whether one printed formula describes two outcomes of the same family."""
    if outcome["formula"] != other["formula"] or outcome["measure"] != other["measure"]:
        return False
    # The formula with a confounding ratio is printed with one outcome's ratio and variance.
    if outcome["formula"] == "confounded" and outcome["name"] != other["name"]:
        return False
    # Equivalence takes two one-sided tests, and so has a formula unlike the other hypotheses'.
    return _tests_equivalence(outcome) == _tests_equivalence(other)


def _tests_equivalence(outcome: OutcomeData) -> bool:
    return outcome["hypothesis"]["name"] == "equivalence"
