"""Lead from what people type out of habit to the command or option that we have for it."""

from collections.abc import Mapping
from pathlib import PurePath

import click

from pspower.cli.options import quoted
from pspower.formatting import listing

_CALCULATORS = {
    "ps": "a continuous, binary or count outcome",
    "cox": "a time-to-event outcome",
}
_FOR_FILES = {
    ".toml .yaml .yml .json .rds": "To write its section, run: pspower report {} -o section.docx",
    ".r .rmd": "Add saveRDS(result, 'result.rds') to {}, then run: pspower report result.rds",
    ".pdf .docx .html": "To check its plan, run: pspower verify {}",
    ".csv .tsv .xlsx .xls .dta .sav .xpt .sas7bdat .parquet .rdata": (
        "To estimate a design's inputs from it, run: pspower pilot {} --treatment COLUMN ..."
    ),
}
_TO_CALCULATE = " ".join(f"For {kind}, use `pspower {n}`." for n, kind in _CALCULATORS.items())
_FOR_WORDS = {
    "help": "Run: pspower --help",
    "version": "Run: pspower --version",
    "power size samplesize sample-size calc calculate match matching": _TO_CALCULATE,
    "power-ps twomeans twoproportions binary continuous count": "Did you mean `pspower ps`?",
    "power-cox logrank survival time-to-event": "Did you mean `pspower cox`?",
    "run render build write": "Did you mean `pspower report`?",
    "new example examples": "Did you mean `pspower init`?",
    "web gui app ui": "Did you mean `pspower serve`?",
}


def for_command(word: str, names: list[str]) -> str:
    """The advice on a word that stands where a command should; nothing if there is none."""
    from pspower.messages.phrases import suggestion

    plain = word.lower().replace("_", "-")
    return for_file(word) or _look_up(_FOR_WORDS, plain) or suggestion(word, names).strip()


def for_file(word: str) -> str:
    return _look_up(_FOR_FILES, PurePath(word).suffix.lower()).format(quoted(word))


def for_stray_value(word: str) -> str:
    if word.startswith(("–", "—")):
        return "An option starts with two plain hyphens, which a word processor turns into a dash."
    return for_file(word) or (
        "Each value follows its option, as in --r 0.5. Join several with commas and no spaces, as "
        'in --phi "0.85,0.9", or give a range, as in --phi 0.8:0.95:0.05.'
    )


def for_option(word: str, ctx: click.Context) -> str:
    """Our option for it, here, in a study file or in another command; nothing if there is none."""
    from pspower.inputs.other_names import pointer

    if ctx.parent is None:
        return _in_commands(word, ctx, list(_CALCULATORS), "Name the command first: ")
    if here := pointer(word, _options_of(ctx.command, ctx)):
        return here
    if ctx.command.name in _CALCULATORS and (other := _in_commands(word, ctx, list(_CALCULATORS))):
        return other
    return _in_a_study(word) or _in_commands(word, ctx, ["report", "simulate", "pilot"])


def _in_commands(word: str, ctx: click.Context, names: list[str], start: str = "") -> str:
    from pspower.inputs.other_names import keys_meant_by

    group = ctx.find_root().command
    assert isinstance(group, click.Group)
    for name in names:
        command = group.get_command(ctx, name)
        options = _options_of(command, ctx) if command else {}
        if flags := [options[key] for key in keys_meant_by(word) if key in options]:
            purpose = f", for {_CALCULATORS[name]}," if name in _CALCULATORS else ""
            return f"{start}`pspower {name}`{purpose} has {listing(flags)}."
    return ""


def _in_a_study(word: str) -> str:
    from pspower.study.loading import where_to_state

    place = where_to_state(word)
    return place and f"In a study file, {place}. `pspower init` writes one to start from."


def _options_of(command: click.Command, ctx: click.Context) -> dict[str, str]:
    flags = (flag for option in command.get_params(ctx) for flag in option.opts)
    return {flag.lstrip("-").replace("-", "_"): flag for flag in flags if flag.startswith("-")}


def _look_up(table: Mapping[str, str], word: str) -> str:
    return next((advice for words, advice in table.items() if word in words.split()), "")
