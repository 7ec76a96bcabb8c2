"""The view and the files of sentences agree on the names, and those files hold no decisions."""

import ast
import re
from collections import Counter
from functools import cache

from support import ROOT

from pspower.report.templating.environment import builtin_files
from pspower.report.templating.sentences import builtin_sentences, sentence_files

REPORT = ROOT / "pspower" / "report"


@cache
def syntax_trees():
    """Return the parsed source of each module that asks for sentences."""
    paths = [*(REPORT / "view").rglob("*.py"), REPORT / "preview.py"]
    return [ast.parse(path.read_text(encoding="utf-8")) for path in paths]


def nodes(kind, trees=None):
    every_node = (node for tree in trees or syntax_trees() for node in ast.walk(tree))
    return [node for node in every_node if isinstance(node, kind)]


def literal_values(expression):
    """Return the strings that an expression may be, as far as they are written out in it."""
    if isinstance(expression, ast.IfExp):
        return literal_values(expression.body) + literal_values(expression.orelse)
    return [expression.value] if isinstance(expression, ast.Constant) else []


@cache
def places_of_names():
    """Return which argument is a sentence's name, for `say`, `term` and helpers that pass it on."""
    places = {}
    for function in nodes(ast.FunctionDef):
        parameters = [parameter.arg for parameter in function.args.args]
        for call in nodes(ast.Call, [function]):
            is_asking = getattr(call.func, "attr", None) in ("say", "term")
            if is_asking and ast.unparse(call.args[0]) in parameters:
                places[function.name] = parameters.index(ast.unparse(call.args[0]))
    return places | {"say": 0, "term": 0}


def names_asked_for(function):
    """Yield each literal that a function passes as a sentence's name, directly or in a variable."""
    assigned = [
        (ast.unparse(node.targets[0]), node.value) for node in nodes(ast.Assign, [function])
    ]
    for call in nodes(ast.Call, [function]):
        place = places_of_names().get(ast.unparse(call.func).rpartition(".")[2])
        if place is not None and place < len(call.args):
            argument = call.args[place]
            yield from literal_values(argument)
            for variable, value in assigned:
                if variable == ast.unparse(argument):
                    yield from literal_values(value)


def test_every_name_that_the_view_asks_for_exists():
    asked_for = {name for function in nodes(ast.FunctionDef) for name in names_asked_for(function)}
    assert {"no_attrition", "size_in_databases", "expected_to_match"} <= asked_for
    assert asked_for - set(builtin_sentences()) == set()


def test_the_view_can_ask_for_every_sentence():
    """A name is written out in the view, or fits one that it builds, as in f"weights_{name}"."""
    literals = {node.value for node in nodes(ast.Constant)}
    patterns = [
        "".join(re.escape(part.value) if isinstance(part, ast.Constant) else ".+" for part in parts)
        for parts in (node.values for node in nodes(ast.JoinedStr))
        if any(isinstance(part, ast.Constant) and re.search("[a-z]", part.value) for part in parts)
    ]
    # These are values of a study's keys, which the view uses as names just as they are.
    key_values = {"rate_ratio", "enrolled"}
    unreachable = [
        name
        for name in builtin_sentences().keys() - literals - key_values
        if not any(re.fullmatch(pattern, name) for pattern in patterns)
    ]
    assert unreachable == []


def test_no_name_is_defined_twice():
    sources = " ".join(builtin_files()[name] for name in sentence_files())
    counts = Counter(re.findall(r"{%[-+]?\s*block\s+(\w+)", sources))
    assert [name for name, count in counts.items() if count > 1] == []
    assert counts.keys() == builtin_sentences().keys()


def test_a_file_of_sentences_has_only_blocks_with_names_in_them():
    for name in sentence_files():
        source = builtin_files()[name]
        assert set(re.findall(r"{%[-+]?\s*(\w+)", source)) == {"block", "endblock"}, name
        expressions = re.findall(r"{{\s*(.*?)\s*}}", source, flags=re.DOTALL)
        assert [code for code in expressions if not code.isidentifier()] == [], name
