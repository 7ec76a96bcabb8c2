"""Load a study from a file, a dictionary or a result, and report all its errors at once."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from pydantic import ValidationError

from pspower.calculator.result import PowerResult
from pspower.errors import InputError
from pspower.inputs import validation
from pspower.inputs.comparison_lists import MAX_COMPARISONS
from pspower.messages import phrases
from pspower.messages.alternatives import with_alternatives_tried
from pspower.messages.message import Message, error
from pspower.study import schema
from pspower.study.comparisons.counts_file import with_counts_read
from pspower.study.reading import syntax
from pspower.study.reading.data_frames import with_frames_as_rows
from pspower.study.reading.draft import draft_of
from pspower.study.reading.dumps import without_defaults
from pspower.study.reading.explanations import explain, path_of
from pspower.study.reading.normalization import normalized, sensitivity_ranges
from pspower.study.reading.origin import Origin
from pspower.study.rules.comparisons import count_out_of_range
from pspower.study.rules.whole_study import study_problems
from pspower.study.schema import Study

if TYPE_CHECKING:
    import pandas as pd

StudySource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Study | PowerResult
# A part of a study file that adds words to a result, as a path or a dictionary.
Wording: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

_MAX_PROBLEMS_SHOWN = 50
_MOST_VALUES_IN_ROWS = 30 * MAX_COMPARISONS


class StudyError(InputError):
    """An invalid study, with all of its errors.

    It is raised with the study's name and its errors. Each is a `Message`, or a pair of a path
    and a plain text.

    Attributes
    ----------
    name
        What the study is called in the error's text, such as its file's name.
    messages
        The errors. Each has its table in `places`, which is empty at the file's top level, and the
        offending key first in `keys`.
    problems
        The same errors, each as a path such as "outcomes[2].sd" and a plain text.
    """

    def __init__(self, name: str, problems: Iterable[Message | tuple[str, str]]) -> None:
        self.name = name
        self.messages = tuple(_as_message(problem) for problem in problems)
        self.problems = [(path_of(message), message.words) for message in self.messages]
        super().__init__(name, self.problems)

    def __str__(self) -> str:
        """Return a heading with the number of errors, and a line for each of the first ones."""
        count = len(self.problems)
        noun = "errors" if count > 1 else "error"
        lines = [f"{self.name} has {count} {noun}:"]
        lines += [f"  {path}: {text}" for path, text in self.problems[:_MAX_PROBLEMS_SHOWN]]
        if count > _MAX_PROBLEMS_SHOWN:
            lines.append(f"  ... and {count - _MAX_PROBLEMS_SHOWN} more.")
        return "\n".join(lines)


def _as_message(problem: Message | tuple[str, str]) -> Message:
    if isinstance(problem, Message):
        return problem
    path, text = problem
    return error("invalid-input", path, "{text}", text=text)


def load_study(
    source: StudySource, *, row: int | None = None, wording: Wording | None = None
) -> Study:
    """Read and validate a study.

    Parameters
    ----------
    source
        The path of a TOML, YAML or JSON study file, or a dictionary of the same structure, which
        needs no `format`. It may also be a result of `power_ps` or `power_cox`, or the path of one
        that R's PSpower saved as an .rds file. A result's grid becomes the sensitivity lists.
    row
        For a result: the base case, counted from 1. By default it is the first, with a warning.
    wording
        For a result: a part of a study file, as a path or a dictionary, with the title, names,
        sources or attrition. It cannot change a number that the result has.

    Raises
    ------
    InputError
        Listing every error, each with its key.
    """
    # Both ways to make a study from a result use this module, so they are imported late.
    if isinstance(source, PowerResult):
        from pspower.study.from_result import study_from_result

        return study_from_result(source, row, wording)
    if isinstance(source, str | os.PathLike) and is_saved_r_result(source):
        from pspower.r_compat.saved import study_from_rds

        return study_from_rds(source, row=row, wording=wording)
    if row is not None or wording is not None:
        raise InputError("row and wording apply only to a result of power_ps or power_cox.")

    if isinstance(source, Study):
        return source
    if isinstance(source, Mapping):
        tables = {"format": schema.FORMAT, **source} if source else {}
        return validate_study(tables, "The study", Origin())
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A study must be a path or a dictionary, or a result of power_ps or power_cox, got "
            f"{phrases.shown(source)}."
        )
    path = Path(source).absolute()
    data = syntax.read_file(Path(source))
    return validate_study(data, str(source), Origin(folder=path.parent, files=(path,)))


def is_saved_r_result(path: str | os.PathLike[str]) -> bool:
    """Return whether a file is named like a result that was saved in R."""
    return Path(path).suffix.lower() == ".rds"


def with_document(study: Study, *, layout: str | None, heading: str | None) -> Study:
    """Return the study in another layout, or under a template's heading in place of its own.

    None leaves the layout or the heading as the study has it.
    """
    if layout is None and heading is None:
        return study
    document = study.document.model_dump(exclude_unset=True)
    if layout is not None:
        document["layout"] = validation.validate_choice("layout", layout, schema.LAYOUTS)
    if heading is not None:
        document["heading"] = validation.validate_choice("heading", heading, schema.HEADINGS)
        document |= {"section_number": None, "section_title": None}
    return study.model_copy(update={"document": schema.DocumentTable.model_validate(document)})


def validate_study(
    data: object,
    name: str,
    origin: Origin | None = None,
    *,
    limit_half_widths: bool = True,
    pasted_counts: str | None = None,
) -> Study:
    """Return the study that some parsed data state, or raise a StudyError with all their errors.

    Parameters
    ----------
    data
        The contents of a study file, or of a saved plan, which holds its study.
    name
        What to call the study in an error.
    origin
        Where it was read from. With None, no file of counts or of scores is read, and a study that
        needs one is refused. A pilot's path then starts from the working directory.
    limit_half_widths
        Whether half-widths under [sensitivity] must lie in the range of the outcome that they vary.
        It is False for a plan that was saved by a release without that rule.
    pasted_counts
        The text of a table of counts, which [counts] then reads in place of a file.
    """
    if not isinstance(data, dict) or not data:
        raise InputError(
            f"{name} holds no study. `pspower init study.toml` writes one to start from."
        )
    is_saved_plan = "fingerprint" in data and isinstance(data.get("study"), dict)
    tables = data["study"] if is_saved_plan else data
    tables, counts_frame = with_frames_as_rows(tables)
    _validate_extent(tables, name)
    tables = normalized(without_defaults(tables), name)

    validate = partial(
        _validate_tables,
        name=name,
        origin=origin,
        limit_half_widths=limit_half_widths,
        counts=pasted_counts or counts_frame,
    )
    try:
        return validate(tables)
    except StudyError as refusal:
        errors_with = partial(_errors_with_choice, validate, tables)
        raise StudyError(name, with_alternatives_tried(refusal.messages, errors_with)) from None


def _validate_tables(
    tables: dict[str, Any],
    *,
    name: str,
    origin: Origin | None,
    limit_half_widths: bool,
    counts: "str | pd.DataFrame | None",
) -> Study:
    """Return the study that these normalized tables state, or raise a StudyError.

    `counts` is a table that [counts] reads in place of a file. `validate_study` explains the rest.
    """
    ranges = sensitivity_ranges(tables) if limit_half_widths else None
    try:
        study = Study.model_validate(tables, context=ranges)
    except ValidationError as failure:
        raise StudyError(name, _with_broken_rules(list(explain(failure)), tables)) from None

    study._origin = origin or Origin()
    try:
        folder = origin.folder if origin else None
        study = with_counts_read(study, folder, counts)
        if origin is not None:
            study = _with_scores_read(study)
        broken_rules = list(study_problems(study))
    except InputError as refusal:  # A file, or one of the rows, cannot be read.
        broken_rules = list(refusal.messages)
    if broken_rules:
        raise StudyError(name, broken_rules)
    return study


def _with_broken_rules(invalid_values: list[Message], tables: dict[str, Any]) -> list[Message]:
    """Return the errors of a study's invalid values, and then those of the rules that it breaks."""
    if tables.keys() & {"comparisons", "counts"}:  # The rules on a list need every row's values.
        return invalid_values

    # The rules are still run, on a draft: a copy with None for each invalid value. A key whose
    # value is invalid needs no second error.
    reported = {path_of(message) for message in invalid_values}
    broken_rules = [
        message for message in study_problems(draft_of(tables)) if path_of(message) not in reported
    ]
    return invalid_values + broken_rules


def _errors_with_choice(
    validate: Callable[[dict[str, Any]], Study],
    tables: dict[str, Any],
    problem: Message,
    marked_key: str,
    value: str,
) -> tuple[Message, ...]:
    """Return the errors of a study once a key, of its design or of one outcome, has this value.

    This tries out the advice in the error `problem`, which names the key as `marked_key`: say,
    "method" or "design.estimand". An outcome's key is set in the outcome that `problem` is about.
    If it is about none, the advice cannot be tried, and the result is empty. `validate` raises a
    StudyError for invalid tables.
    """
    key = marked_key.removeprefix("design.")
    numbers = [place.number for place in problem.places if place.table == "outcomes"]
    if key in schema.Design.model_fields:
        changed = tables | {"design": (tables.get("design") or {}) | {key: value}}
    elif numbers and numbers[0]:
        outcomes = list(tables["outcomes"])
        outcomes[numbers[0] - 1] = outcomes[numbers[0] - 1] | {key: value}
        changed = tables | {"outcomes": outcomes}
    else:
        return ()
    try:
        validate(changed)
    except StudyError as refusal:
        return refusal.messages
    return ()


def _with_scores_read(study: Study) -> Study:
    """Return the study with the lists from any file of scores, so that its plan needs no file."""
    table, origin = study.score_distribution, study._origin
    if table is None or table.file is None:
        return study
    path = (origin.folder / table.file).absolute()
    try:
        study = study.model_copy(update={"score_distribution": table.read_file(path)})
    except InputError as refusal:
        placed = (message.within("score_distribution") for message in refusal.messages)
        raise InputError(*placed) from None
    study._origin = Origin(origin.folder, (*origin.files, path))
    return study


def _validate_extent(tables: dict[str, Any], name: str) -> None:
    """Raise an InputError if a study's data are too large or too deep, before anything walks them.

    Rows of comparisons have a limit of their own, which is far above that on everything else.
    """
    others, counts = dict(tables), tables.get("counts")
    row_lists = [others.pop("comparisons", None)]
    if isinstance(counts, dict):
        others["counts"] = {key: value for key, value in counts.items() if key != "rows"}
        row_lists.append(counts.get("rows"))
    syntax.validate_extent(others, name)
    for rows in row_lists:
        if isinstance(rows, list | tuple) and len(rows) > MAX_COMPARISONS:
            raise StudyError(name, [count_out_of_range(len(rows))])
        syntax.validate_extent(rows, name, most_values=_MOST_VALUES_IN_ROWS)
