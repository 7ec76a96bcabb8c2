"""What the lists of [sensitivity] can vary."""

from collections.abc import Collection, Iterator

from pspower.design import catalog
from pspower.design.keys.shared import DESIGN
from pspower.design.outcomes.survival.keys import BLINDED
from pspower.messages import phrases
from pspower.study.fields import Problem
from pspower.study.keys import keys_of
from pspower.study.schema import (
    ADJUSTMENT_KEYS,
    OutcomeTable,
    Study,
)

MAX_CELLS = 2000
_DESIGN_GRIDS = ("outcome", *DESIGN, *ADJUSTMENT_KEYS)
_OF_CONFOUNDING = ("rho2", "confounding_ratio")


def fits(kind: str, keys: Collection[str], key: str) -> bool:
    """Whether a sensitivity list under `key` can vary an outcome that has these keys."""
    if key in _OF_CONFOUNDING and any(each in keys for each in BLINDED):
        return False
    if key in _OF_CONFOUNDING:
        return kind in catalog.OUTCOME_TYPES and key in catalog.OUTCOME_TYPES[kind].all_keys()
    return key in _DESIGN_GRIDS or key in keys or (key in BLINDED and "total_events" in keys)


def sensitivity_problems(study: Study, primary: list[OutcomeTable]) -> Iterator[Problem]:
    lists = study.sensitivity.given(*type(study.sensitivity).model_fields)
    if name := lists.pop("outcome", None):
        names = [str(outcome.name) for outcome in primary]
        if name not in names:
            yield "outcome", f"No primary outcome has this name.{phrases.suggestion(name, names)}"
            return
        primary = [primary[names.index(name)]]
    fitting = [{key for key in lists if fits(o.type, keys_of(o, study), key)} for o in primary]
    unfit = [key for key in lists if not any(key in keys for keys in fitting)]
    for key in unfit:
        message = f"No primary outcome is stated in terms of {key}, so it cannot be varied."
        yield key, f"{message} Use the same key here as in the outcome."
    candidates = fitting.count(set(lists))
    is_specific = any(key not in (*_DESIGN_GRIDS, *_OF_CONFOUNDING) for key in lists)
    if not unfit and (not candidates or (is_specific and candidates > 1)):
        yield "outcome", "These lists must be for one primary outcome. Name it with outcome."
    if lists.keys() >= {*_OF_CONFOUNDING} or (
        "rho2" in lists and all("confounding_ratio" in o for o in primary)
    ):
        yield "rho2", "confounding_ratio takes the place of rho2. Vary one of them."
    for name, kind in catalog.ADJUSTMENTS.items():
        for key in lists.keys() & set(kind.names()) - set(study.design.kind.names()):
            yield key, f'It can be varied only with design.adjustment = "{name}".'
    if study.design.already_matched:
        for key in lists.keys() & {"phi", "r", "controls_per_treated", "confounding_ratio"}:
            yield key, f"{key} cannot be varied for groups that are already matched."
    if study.design.open_group:
        for key in lists.keys() & {"r", "sample_size"}:
            yield (
                key,
                f"To vary {key} would move the group that is fixed. State both groups for that.",
            )
    if "sample_size" in lists and not study.size_key:
        yield "sample_size", "Sizes can be varied only when design.sample_size is fixed."
    rows = len(lists.get("phi") or ()) or 1
    for key, values in lists.items():
        if key not in ("phi", "r") and (cells := rows * len(values or ())) > MAX_CELLS:
            yield key, f"With phi this makes {cells:,} cells; a table's limit is {MAX_CELLS:,}."
