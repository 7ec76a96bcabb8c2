"""Lay out a function call as source code, in the syntax that Python and R share."""

from collections.abc import Sequence

LINE_WIDTH = 88
_INDENT = "    "


def number_literal(value: object) -> str:
    """Return a number, or a Python sequence of numbers, as code that gives it back exactly.

    A float that is a whole number is written without its ".0".
    """
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")  # A NumPy float's repr would name its type.
    return repr(value)


def format_call(function: str, arguments: Sequence[str]) -> str:
    """Return a call to `function`, with line breaks between its arguments where they are needed.

    There must be at least one argument. Each is already code, such as "phi = 0.9".
    """
    pieces = [f"{argument}," for argument in arguments[:-1]]
    pieces.append(f"{arguments[-1]})")
    lines = [f"{function}({pieces[0]}"]
    for piece in pieces[1:]:
        extended_line = f"{lines[-1]} {piece}"
        if len(extended_line) <= LINE_WIDTH:
            lines[-1] = extended_line
        else:
            lines.append(_INDENT + piece)
    return "\n".join(lines)
