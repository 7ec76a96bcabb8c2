"""A house's own templates and stylesheet."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pspower.design.keys.shared import GROUPS
from pspower.design.outcomes.event_keys import BLINDED, COMPETING
from pspower.errors import InputError, OutputError
from pspower.files.writing import write_files
from pspower.formatting import listing
from pspower.planning.records import Plan
from pspower.report.templating.environment import builtin_files, read_house_file
from pspower.study.schema import Study

_NOT_FOR_HOUSES = ("page.html.j2", "page.css", "validation.j2", "preview.j2", "sketch.svg.j2")
_FIRST_RELEASE = """
    appendix assumptions comparison estimand figures formulas limitations method outcomes pilot
    pivots r_check references reproducibility section sensitivity simulation size summary synopsis
    words
"""
# The first release's templates told the outcome types apart themselves, and knew weighting alone.
_OLD_BRANCHES = ('"time-to-event"', "macro survival(")
_OF_WEIGHTING = ("weight", "Weight", "analyzed", '"estimand"')
_CURRENT = (
    "wording.",
    "plan.adjustment",
    "counts.",
    "already_matched",
    "plan.databases",
    "call_gives",
)


def copy_templates(folder: str | os.PathLike[str]) -> list[Path]:
    """Copy the templates and the stylesheet into a folder, to edit for `template_dir`.

    Delete those that you do not change: they are then inherited, with later improvements.
    Nothing is overwritten. Returns the files written.
    """
    folder = Path(folder)
    files = {
        folder / name: text.encode()
        for name, text in sorted(builtin_files().items())
        if name not in _NOT_FOR_HOUSES
    }
    if taken := [path.name for path in files if path.exists()]:
        raise OutputError(f"{folder} already has {', '.join(taken)}. Choose a new folder.")
    write_files(files, inputs=(), new_folders=[folder])
    return list(files)


def house_files(folder: str | os.PathLike[str] | None) -> list[Path]:
    """The files in a house's folder that a section may read."""
    if folder is None:
        return []
    house = Path(folder).absolute()
    return [*house.rglob("*.j2"), house / "style.css"]


def refuse_outdated(folder: Path, study: Study, plan: Plan) -> None:
    """A copy of a first-release template would describe our later methods as the published one."""
    newer = list(study.design.given("standard_error"))
    if study.design.use_checked_size:
        newer.append("use_checked_size")
    for table, outcome in zip(study.outcomes, plan.outcomes, strict=True):
        newer += table.given("confounding_ratio", "equivalence_margin", "mean_follow_up")
        if outcome.formula != "published":
            newer.append("method")
        if outcome.is_ratio and (outcome.is_mean or table.given("margin", "ci_half_width")):
            newer.append("measure")
    signs: tuple[str, ...] = _OLD_BRANCHES
    of_design = [*study.design.given(*GROUPS), *study.study.given("analysis")]
    for table in study.outcomes:
        of_design += table.given(*BLINDED, *COMPETING, "competing_analysis")
    if study.databases:
        of_design.append("[[databases]] table")
    if not study.design.kind.is_weighting:
        of_design.insert(0, "adjustment")
    if of_design:
        newer, signs = of_design, _OLD_BRANCHES + _OF_WEIGHTING
    if study.databases:  # their calls give each one's own figures
        signs += ("python_call",)
    if study.pilot and (steps := study.pilot.given("where", "join", "missing_codes", "flags")):
        newer, signs = [*newer, *steps], (*signs, "pilot-missing")  # it would not record them
    paths = sorted(folder.glob("*.j2")) if newer else ()
    if outdated := [path.name for path in paths if _is_outdated(path, signs)]:
        raise InputError(
            f"{folder} has {listing(outdated)} from an earlier release, which cannot describe a "
            f"study with this {newer[0]}. Carry your changes over to a fresh copy from "
            "`pspower templates`, or delete what you have not changed."
        )


def _is_outdated(path: Path, signs: tuple[str, ...]) -> bool:
    if path.stem not in _FIRST_RELEASE.split():
        return False
    text = read_house_file(path)
    return any(sign in text for sign in signs) and not any(sign in text for sign in _CURRENT)


def house_css(folder: Path | None) -> str:
    """The house stylesheet, if it parses and keeps the page self-contained."""
    if folder is None or not (path := folder / "style.css").exists():
        return ""
    import tinycss2

    css = read_house_file(path)
    problems = list(_problems(tinycss2.parse_stylesheet(css, True, True)))
    if "</" in css:
        problems.append(
            (css.count("\n", 0, css.index("</")) + 1, "</ cannot stand in a stylesheet")
        )
    if problems:
        raise InputError("\n".join(f"{path}, line {line}: {text}." for line, text in problems))
    return css


def _problems(nodes: Iterable[Any]) -> Iterator[tuple[int, str]]:
    import tinycss2

    for node in nodes:
        address = node.value if node.type == "url" else None
        if node.type == "function" and node.lower_name == "url":
            address = tinycss2.serialize(node.arguments).strip(" \"'")
        if node.type == "error":
            yield node.source_line, node.message.rstrip(".")
        elif getattr(node, "lower_at_keyword", "") == "import" or (
            address is not None and not address.startswith("data:")
        ):
            yield node.source_line, "a section loads nothing from outside; embed it as a data: URL"
        elif node.type in ("qualified-rule", "at-rule"):
            yield from _problems(node.prelude)
            yield from _problems(tinycss2.parse_blocks_contents(node.content or [], True, True))
        elif node.type in ("declaration", "function"):
            yield from _problems(node.value if node.type == "declaration" else node.arguments)
