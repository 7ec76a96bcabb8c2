"""`wording` in a template: the file of words for each kind of outcome, measure and so on."""

from collections.abc import Iterable, Mapping
from typing import Any

import jinja2


class Wording:
    """Each file is run once for a document. `o` is one of the template's `outcomes`."""

    def __init__(self, environment: jinja2.Environment, variables: Mapping[str, Any]) -> None:
        self._environment, self._variables = environment, {**variables, "wording": self}
        self._modules: dict[str, Any] = {}

    def outcome(self, o: Mapping[str, Any]) -> Any:
        return self._module(f"outcome-{o['type']}.j2")

    def measure(self, o: Mapping[str, Any]) -> Any:
        return self._module(f"measure-{o['measure']}.j2")

    def hypothesis(self, o: Mapping[str, Any]) -> Any:
        return self._module(f"hypothesis-{o['hypothesis']['name']}.j2")

    def adjustment(self) -> Any:
        return self._module(f"adjustment-{self._variables['plan']['adjustment']}.j2")

    def estimands(self) -> Any:
        return self._module("estimands.j2")

    def families(self, outcomes: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
        """The first outcome of each set that one estimator and one paper serve."""
        firsts: dict[str, Mapping[str, Any]] = {}
        for o in outcomes:
            firsts.setdefault(self.outcome(o).family, o)
        return list(firsts.values())

    def relatives(self, o: Mapping[str, Any], outcomes: Iterable[Any]) -> list[Any]:
        """Those of the outcomes that are of its family."""
        return [other for other in outcomes if self.outcome(other).family == self.outcome(o).family]

    def formulas(self, outcomes: list[Any]) -> list[Any]:
        """The first outcome of each set that one formula describes."""
        return [o for index, o in enumerate(outcomes) if not self.sharing(o, outcomes[:index])]

    def sharing(self, o: Mapping[str, Any], outcomes: Iterable[Any]) -> list[Any]:
        """Those that have its formula. With a confounding ratio, each outcome has its own."""

        def formula(each: Mapping[str, Any]) -> tuple[Any, ...]:
            own = each["name"] if each["formula"] == "confounded" else None
            return (
                each["formula"],
                own,
                each["measure"],
                each["hypothesis"]["name"] == "equivalence",
            )

        return [other for other in self.relatives(o, outcomes) if formula(other) == formula(o)]

    def _module(self, name: str) -> Any:
        if name not in self._modules:
            self._modules[name] = self._environment.get_template(name).make_module(self._variables)
        return self._modules[name]
