"""What a type checker cannot see of a kind: its wording file, and its keys in a signature."""

import inspect

import pytest
from support import study

import pspower
from pspower.design import catalog
from pspower.design.hypotheses import Hypothesis
from pspower.report.templating.environment import builtin_environment
from pspower.report.templating.variables import variables_of
from pspower.report.templating.wording import Wording
from pspower.study.schema import ADJUSTMENT_KEYS, OUTCOME_TABLES

KINDS = {
    "outcome": list(catalog.OUTCOMES),
    "measure": list(catalog.MEASURES),
    "adjustment": list(catalog.ADJUSTMENTS),
    "hypothesis": [kind.name for kind in Hypothesis.__subclasses__()],
}


@pytest.mark.parametrize("concept", KINDS)
def test_the_wording_files_of_a_concept_define_the_same_names(concept):
    loaded = pspower.load_study(study())
    wording = Wording(builtin_environment(), variables_of(loaded, pspower.plan_study(loaded)))
    modules = {kind: wording._module(f"{concept}-{kind}.j2") for kind in KINDS[concept]}
    names = {kind: {n for n in vars(module) if n[0] != "_"} for kind, module in modules.items()}
    wanted = names[KINDS[concept][0]]
    assert wanted
    assert {kind: wanted - found for kind, found in names.items() if wanted - found} == {}


@pytest.mark.parametrize("name", catalog.OUTCOMES)
def test_each_key_is_an_argument_of_the_function_that_a_section_prints(name):
    kind = catalog.OUTCOMES[name]
    keys = kind.table() | OUTCOME_TABLES[name].KEYS
    if any(
        kind in row.outcomes and row.adjustment.name != "weighting" for row in catalog.SUPPORTED
    ):
        keys |= ADJUSTMENT_KEYS
    wanted = {row.argument or key for key, row in keys.items() if row.source != "none"}
    assert (
        wanted - set(inspect.signature(getattr(pspower, kind.traits.function)).parameters) == set()
    )


def test_a_combination_outside_the_table_is_refused_by_name():
    with pytest.raises(
        pspower.InputError, match=r"binary .* hazard-ratio .* difference with weigh"
    ):
        catalog.supported(catalog.OUTCOMES["binary"], "hazard-ratio", None)
