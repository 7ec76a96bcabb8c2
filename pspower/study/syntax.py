"""Parse TOML, YAML and JSON into the same plain data.

Numbers keep the digits that were typed, so that section 7.10 does not become 7.1. YAML scalars
all stay text, which the schema then reads: `5e-2` is a number there, and `no` is a word.
"""

import json
import os
import re
import tomllib
import warnings
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

from pspower.errors import InputError, PSpowerWarning
from pspower.files.text import decode, read_bytes, too_large_error

MAX_BYTES = 256 * 1024
MAX_PLAN_BYTES = 32 * 1024 * 1024
MAX_DEPTH = 8
_MAX_VALUES = 20_000
# tomllib takes time and memory quadratic in the number of parts of a dotted key.
_MAX_DOTS_IN_LINE = 400
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} levels deep, which no study needs."
_THOUSANDS = r"=[\s\d,\[]*\b[1-9]\d{0,2}([,'’ ]\d{3}|\.\d{3}\.\d{3})\b"
_BACKSLASH_ADVICE = (
    "In double quotes, a backslash starts an escape. Write a path with forward slashes, which "
    'work on Windows too: "{}".'
)

SUFFIXES = {".toml": "TOML", ".yaml": "YAML", ".yml": "YAML", ".json": "JSON"}


def read_file(path: Path) -> object:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"{path} is not a study file: its name must end in .toml, .yaml or .json. "
            "`pspower report` also takes an .rds file from R's saveRDS."
        )
    if not os.path.exists(path) and os.path.isfile(f"{path}.txt"):
        raise InputError(
            f"Cannot read {path}: there is only {path}.txt. An editor added .txt, which Windows "
            "and macOS may hide. Rename it."
        )
    data = read_bytes(path, MAX_PLAN_BYTES if path.suffix.lower() == ".json" else MAX_BYTES)
    if len(data) > MAX_BYTES and b'"fingerprint"' not in data[:200]:  # only a saved plan is larger
        raise too_large_error(path, MAX_BYTES)
    return parse_bytes(data, str(path))


def parse_bytes(data: bytes, name: str) -> object:
    text, guessed = decode(data, name)
    if guessed:
        message = f"{name} is not UTF-8 and was read as Windows-1252. Check its accented letters."
        warnings.warn(message, PSpowerWarning, stacklevel=2)
    syntax = SUFFIXES.get(Path(name).suffix.lower(), "TOML")
    try:
        parsed = {"TOML": _toml, "YAML": _yaml, "JSON": _json}[syntax](text)
    except RecursionError:
        raise InputError(f"Cannot read {name} as {syntax}: {_TOO_DEEP}") from None
    except (ValueError, ArithmeticError) as error:
        line = _pasting_advice(text) or _backslash_advice(text, error) or _quoted_line(text, error)
        raise InputError(f"Cannot read {name} as {syntax}: {error}{line}") from None
    _check_pilot_path(parsed, text, name)
    return parsed


def validate_extent(data: object, name: str) -> None:
    """Refuse what is too deep or too large to be a study, before anything walks through it."""
    level, seen = [data], 0
    for _ in range(MAX_DEPTH + 1):
        level = [
            item
            for value in level
            if isinstance(value, dict | list | tuple)
            for item in (value.values() if isinstance(value, dict) else value)
        ]
        if (seen := seen + len(level)) > _MAX_VALUES:
            raise InputError(f"{name} holds more than the limit of {_MAX_VALUES:,} values.")
    if level:
        raise InputError(f"Cannot read {name}: {_TOO_DEEP}")


def _toml(text: str) -> object:
    if any(line.count(".") > _MAX_DOTS_IN_LINE for line in text.split("\n")):
        raise ValueError(
            f"a line has more than {_MAX_DOTS_IN_LINE} dots: a key or list is too long."
        )
    return tomllib.loads(text, parse_float=Decimal)


def _json(text: str) -> object:
    return json.loads(text, parse_float=Decimal, object_pairs_hook=_without_duplicates)


def _yaml(text: str) -> object:
    import yaml

    budget = iter(range(_MAX_VALUES))  # aliases can make a small file expand without bound

    def build(node: Any) -> object:
        if next(budget, None) is None:
            raise ValueError(f"it holds more than the limit of {_MAX_VALUES:,} values.")
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            raise ValueError(
                f"the tag {node.tag} on line {node.start_mark.line + 1} is not plain data."
            )
        if isinstance(node, yaml.MappingNode):
            return _without_duplicates((str(build(key)), build(value)) for key, value in node.value)
        if isinstance(node, yaml.SequenceNode):
            return [build(item) for item in node.value]
        return None if node.tag.endswith(":null") else node.value

    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.YAMLError as error:
        raise ValueError(str(error).replace('in "<unicode string>", ', "at ")) from None
    return None if root is None else build(root)


def _without_duplicates(pairs: Iterable[tuple[str, object]]) -> dict[str, object]:
    table: dict[str, object] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key} is a duplicate. Keep one of them.")
        table[key] = value
    return table


def _pasting_advice(text: str) -> str:
    """What a file picks up when it is pasted from a document, and no parser names."""
    if text.lstrip().startswith("```"):
        return "\nRemove the lines of backticks around the study."
    if text.startswith("{\\rtf"):
        return "\nIt is saved as rich text. In TextEdit, choose Format, Make Plain Text."
    if found := re.search(r'^[^"#\n]*\xa0', text, re.MULTILINE):
        number = text.count("\n", 0, found.start()) + 1
        return f"\nLine {number} has a no-break space. Replace it with an ordinary one."
    return ""


def _backslash_advice(text: str, error: Exception) -> str:
    """A backslash, as in a Windows path, on the line at which the parser stopped."""
    lines, numbers = text.split("\n"), re.findall(r"line (\d+)", str(error))
    line = lines[min(int(numbers[-1]), len(lines)) - 1] if numbers else lines[-1]
    is_about_text = re.search("escape|hex|Unicode|Illegal character|string", str(error))
    if not (is_about_text and (quoted := re.search(r'"([^"]*\\[^"]*)"', line))):
        return ""
    is_path = re.search(r'\bfile"?\s*[=:]', line)
    advice = (
        _with_forward_slashes(quoted[1]) if is_path else "In double quotes, double a backslash."
    )
    return f"\n  {line.strip()[:120]}\n{advice}"


def _check_pilot_path(parsed: object, text: str, name: str) -> None:
    r"""data\trial.csv is valid in double quotes, but has a tab in place of its \t."""
    match parsed:
        case {"pilot": {"file": str(file)}} if re.search(r"[\x00-\x1f\x85]", file.strip()):
            if typed := re.search(r'\bfile"?\s*[=:]\s*"([^"\n]*\\[^"\n]*)"', text):
                raise InputError(f"In {name}, pilot.file: {_with_forward_slashes(typed[1])}")


def _with_forward_slashes(path: str) -> str:
    server = "/" if path.startswith("\\\\") else ""  # \\server\share keeps both
    return _BACKSLASH_ADVICE.format(server + re.sub(r"\\+", "/", path)[:200])


def _quoted_line(text: str, error: Exception) -> str:
    """tomllib gives a line number only; show the line, and the usual cause."""
    if not isinstance(error, tomllib.TOMLDecodeError):
        return ""
    lines = text.rstrip().split("\n")
    number = re.search(r"at line (\d+)", str(error))
    line = lines[min(int(number[1]), len(lines)) - 1 if number else -1].strip()[:120]
    causes = (
        ("overwrite|twice", str(error), "This key or table is a duplicate. Keep one of them."),
        (
            r"^[^\"'#]*\d:\d",
            line,
            'Put a range in quotes, as "0.8:0.95:0.05". A ratio is one number.',
        ),
        (_THOUSANDS, line, "Write no thousands separator, as in 2000, and no decimal comma."),
        (r"=\s*-?\d+,\d", line, "Write numbers with a decimal point, not a decimal comma."),
        (r"\d\s*%", line, 'Put a percentage in quotes, as "80%".'),
        ("[“”‘’]", line, 'Use straight quotes ("), not curly ones.'),
        (r"=\s*\.\d", line, "Write a zero before the decimal point."),
        (r"=\s*[^\W\d]", line, "Put text in quotes."),
    )
    advice = next((advice for pattern, where, advice in causes if re.search(pattern, where)), "")
    return f"\n  {line}\n{advice}".rstrip()
