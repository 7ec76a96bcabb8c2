"""What a type checker cannot see of a kind: its wording file, and its keys in a signature."""

import inspect

import pytest
from support import study

import pspower
from pspower.compat.template_archive import archived_files
from pspower.compat.wording import Wording
from pspower.design import catalog
from pspower.design.hypotheses import Hypothesis
from pspower.report.templating.environment import TemplateLoader, new_environment
from pspower.report.templating.variables import template_variables
from pspower.study.schema import ADJUSTMENT_KEYS, OUTCOME_TABLES

KINDS = {
    "outcome": [row.name for row in catalog.ANALYSES],
    "measure": list(catalog.MEASURES),
    "adjustment": list(catalog.ADJUSTMENTS),
    "hypothesis": [kind.name for kind in Hypothesis.__subclasses__()],
}


@pytest.mark.parametrize("concept", KINDS)
def test_the_archived_wording_files_of_a_concept_define_the_same_names(concept):
    loaded = pspower.load_study(study())
    archive = new_environment(TemplateLoader(archived_files(), custom_paths={}))
    wording = Wording(archive, template_variables(loaded, pspower.plan_study(loaded)))
    modules = {kind: wording._module(f"{concept}-{kind}.j2") for kind in KINDS[concept]}
    names = {kind: {n for n in vars(module) if n[0] != "_"} for kind, module in modules.items()}
    wanted = names[KINDS[concept][0]]
    assert wanted
    assert {kind: wanted - found for kind, found in names.items() if wanted - found} == {}


@pytest.mark.parametrize("name", catalog.OUTCOME_TYPES)
def test_each_key_is_an_argument_of_the_function_that_a_section_prints(name):
    kind = catalog.OUTCOME_TYPES[name]
    keys = kind.all_keys() | OUTCOME_TABLES[name].KEYS | ADJUSTMENT_KEYS
    wanted = {row.argument or key for key, row in keys.items() if row.source != "none"}
    wanted.remove("caliper")  # No formula depends on it, so it is in no call.
    assert wanted - set(inspect.signature(getattr(pspower, kind.function)).parameters) == set()


def test_a_combination_outside_the_table_is_refused_by_name():
    with pytest.raises(
        pspower.InputError, match=r"binary .* hazard-ratio .* difference with weigh"
    ):
        pspower.power_ps(risk_control=0.1, risk_ratio=2, r=0.5, phi=1, measure="hazard-ratio")
