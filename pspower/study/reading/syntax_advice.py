"""Name the likely cause when a study file cannot be parsed, since a parser seldom does.

In each function, `text` is the whole file and `failure` is what the parser raised.
"""

import re
import tomllib

_LONGEST_LINE_QUOTED = 120
_LONGEST_PATH_QUOTED = 200

# The usual slips in a line of TOML, each with its remedy. The first pattern that matches is taken.
_TOML_SLIPS = {
    # 0.8:0.95:0.05 or 1:2, outside quotes and comments
    r"^[^\"'#]*\d:\d": 'Put a range in quotes, as "0.8:0.95:0.05". A ratio is one number.',
    # 2,000 or 2'000 or 2 000 or 1.200.000
    r"=[\s\d,\[]*\b[1-9]\d{0,2}([,'’ ]\d{3}|\.\d{3}\.\d{3})\b": (
        "Write no thousands separator, as in 2000, and no decimal comma."
    ),
    r"=\s*-?\d+,\d": "Write numbers with a decimal point, not a decimal comma.",
    r"\d\s*%": 'Put a percentage in quotes, as "80%".',
    "[“”‘’]": 'Use straight quotes ("), not curly ones.',
    r"=\s*\.\d": "Write a zero before the decimal point.",
    r"=\s*[^\W\d]": "Put text in quotes.",
}


def advice_on_failure(text: str, failure: Exception) -> str:
    """Return the lines to add to a parser's error, each after a line break; "" if none help."""
    return _pasting_advice(text) or _backslash_advice(text, failure) or _toml_advice(text, failure)


def advice_on_pilot_path(text: str, parsed: object) -> str:
    r"""Return advice if the pilot's path was parsed, but not as it was meant; or else "".

    In double quotes, data\trial.csv is valid, but has a tab in place of its \t.
    """
    match parsed:
        case {"pilot": {"file": str(path)}} if re.search(r"[\x00-\x1f\x85]", path.strip()):
            as_typed = re.search(r'\bfile"?\s*[=:]\s*"([^"\n]*\\[^"\n]*)"', text)
            if as_typed:
                return _forward_slash_advice(as_typed[1])
    return ""


def _pasting_advice(text: str) -> str:
    """Return advice on what a file picks up when it is pasted from a document, or ""."""
    if text.lstrip().startswith("```"):
        return "\nRemove the lines of backticks around the study."
    if text.startswith("{\\rtf"):
        return "\nIt is saved as rich text. In TextEdit, choose Format, Make Plain Text."
    # A no-break space does no harm in quotes or in a comment.
    no_break_space = re.search(r'^[^"#\n]*\xa0', text, re.MULTILINE)
    if no_break_space:
        line_number = text.count("\n", 0, no_break_space.start()) + 1
        return f"\nLine {line_number} has a no-break space. Replace it with an ordinary one."
    return ""


def _backslash_advice(text: str, failure: Exception) -> str:
    """Return advice if the parser stopped at a backslash in double quotes, or else ""."""
    line_numbers = re.findall(r"line (\d+)", str(failure))
    line = _line_at(text, line_numbers[-1] if line_numbers else None)
    is_about_text = re.search("escape|hex|Unicode|Illegal character|string", str(failure))
    with_backslash = re.search(r'"([^"]*\\[^"]*)"', line)
    if not is_about_text or not with_backslash:
        return ""
    is_path = re.search(r'\bfile"?\s*[=:]', line)
    if is_path:
        advice = _forward_slash_advice(with_backslash[1])
    else:
        advice = "In double quotes, double a backslash."
    return f"\n  {line.strip()[:_LONGEST_LINE_QUOTED]}\n{advice}"


def _forward_slash_advice(windows_path: str) -> str:
    """Return the sentences that show how a Windows path must be written."""
    path = re.sub(r"\\+", "/", windows_path)[:_LONGEST_PATH_QUOTED]
    if windows_path.startswith("\\\\"):  # \\server\share needs both of its leading slashes.
        path = "/" + path
    return (
        "In double quotes, a backslash starts an escape. Write a path with forward slashes, which "
        f'work on Windows too: "{path}".'
    )


def _toml_advice(text: str, failure: Exception) -> str:
    """Return the line at which tomllib stopped and any likely cause; "" for another failure."""
    if not isinstance(failure, tomllib.TOMLDecodeError):
        return ""
    line_number = re.search(r"at line (\d+)", str(failure))
    line = _line_at(text.rstrip(), line_number[1] if line_number else None)
    line = line.strip()[:_LONGEST_LINE_QUOTED]
    if re.search("overwrite|twice", str(failure)):
        advice = "This key or table is a duplicate. Keep one of them."
    else:
        remedies = (remedy for slip, remedy in _TOML_SLIPS.items() if re.search(slip, line))
        advice = next(remedies, "")
    return f"\n  {line}\n{advice}".rstrip()


def _line_at(text: str, number: str | None) -> str:
    """Return the line with this number, counting from 1, or the last if there is no such line."""
    lines = text.split("\n")
    if number is None:
        return lines[-1]
    return lines[min(int(number), len(lines)) - 1]
