"""The Jinja extension, with which a user's protocol template pulls in parts of a section."""

import jinja2
import pytest
from support import HOSTILE, text_of

import pspower
from pspower import InputError, example_study


@pytest.mark.parametrize("autoescape", [True, False])
def test_a_protocol_template_pulls_in_a_number_a_table_or_the_section(autoescape):
    environment = jinja2.Environment(extensions=[pspower.JinjaExtension], autoescape=autoescape)
    rhc = example_study("rhc").model_dump(exclude_unset=True) | {"study": {"treated": HOSTILE}}
    # The section is made once, by a template, and then handed to each of the templates below.
    embedded = environment.from_string("{% set s = pspower(study) %}").make_module({"study": rhc}).s

    def render(source):
        return text_of(environment.from_string(source).render(s=embedded).encode())

    assert render("{{ s.plan.enrollment|pspower_count }}") == "4,116"
    assert HOSTILE in render("{{ s.summary }}")
    assert render("{{ s.table('size') }}").startswith("Table A-2. From a randomized trial")
    assert "Limitations" in render("{{ s }}")
    with pytest.raises(InputError, match=r"It has .*assumptions, size"):
        render("{{ s.table('sizes') }}")
