"""Many studies in one call."""

import contextlib
import io
import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pspower.design.keys.ranges import items_of
from pspower.errors import OutputError, PSpowerError, PSpowerWarning
from pspower.files import tabular
from pspower.files.writing import write_files
from pspower.formatting import counted
from pspower.inputs.validation import validate_choice
from pspower.progress import tracked
from pspower.report.section import PathLike, Section, report_study, style_files
from pspower.report.writers.formats import FORMATS, SUFFIXES, write
from pspower.study.inputs import files_named_in


@dataclass(frozen=True, repr=False)
class BatchItem:
    """What became of one study file. If `error` is set, nothing was written for it."""

    file: str
    title: str | None = None
    sample_size: int | None = None
    enrollment: int | None = None
    power: float | None = None
    outputs: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str | None = None

    def __repr__(self) -> str:
        if self.error:
            return f"<{self.file} failed: {self.error}>"
        warned = f"; {counted(len(self.warnings), 'warning')}" if self.warnings else ""
        return f"<{self.file}: size {self.sample_size:,}; wrote {', '.join(self.outputs)}{warned}>"


def report_batch(
    studies: Iterable[PathLike],
    out_dir: PathLike,
    formats: str | Iterable[str] = "pdf",
    *,
    progress: bool = False,
    **options: Any,
) -> list[BatchItem]:
    """Write a section for each study file. One that fails does not stop the others.

    Parameters
    ----------
    studies
        Paths of study files.
    out_dir
        The folder to write to, which is made if need be. Each section is named after its study.
    formats
        Any of "pdf", "docx", "html", "fragment", "md" and "json".
    progress
        Show a progress bar on standard error.
    **options
        As for `report_study`.

    Returns
    -------
    list of BatchItem
        One for each study, in order, with its warnings or its error.
    """
    paths = [Path(str(path)) for path in items_of("studies", studies)]
    inputs = inputs_of(paths, options.get("template_dir"), options.get("reference_doc"))
    return run_batch(
        paths, inputs, out_dir, formats, lambda path: report_study(path, **options), progress
    )


def inputs_of(
    studies: Iterable[Path], template_dir: PathLike | None, reference_doc: PathLike | None
) -> list[Path]:
    """Every file that a run will read, known before the first is written."""
    named = [file for study in studies for file in files_named_in(study)]
    return [*named, *style_files(template_dir, reference_doc)]


def write_summary(items: Iterable[BatchItem], path: Path, inputs: Iterable[Path]) -> None:
    """One row a study, as CSV. An earlier file that is no such summary may be data, and is kept."""
    rows = (
        {k: "; ".join(v) if isinstance(v, tuple) else v for k, v in asdict(item).items()}
        for item in items
    )
    tabular.write_csv(rows, text := io.StringIO())
    data = text.getvalue().encode("utf-8-sig")  # the mark tells Excel UTF-8
    header, is_ours = data.splitlines(keepends=True)[0], False
    if path.is_file():
        with contextlib.suppress(OSError), path.open("rb") as file:
            is_ours = file.read(len(header)) == header
    write_files({path: data}, inputs=inputs, keep=[] if is_ours else [path])


def run_batch(
    studies: Iterable[Path],
    inputs: list[Path],
    out_dir: PathLike,
    formats: str | Iterable[str],
    section_for: Callable[[Path], Section],
    progress: bool,
) -> list[BatchItem]:
    paths = list(dict.fromkeys(studies))
    chosen = [validate_choice("format", item, FORMATS) for item in items_of("formats", formats)]
    suffixes = [next(s for s, name in SUFFIXES.items() if name == item) for item in chosen]
    try:
        Path(out_dir).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"Cannot make the folder {out_dir}: {error.strerror}.") from error
    jobs = zip(paths, _names(paths), strict=True)
    return [
        _one(path, [Path(out_dir, name + suffix) for suffix in suffixes], section_for, inputs)
        for path, name in tracked(jobs, len(paths), "Sections", shown=progress)
    ]


def _one(
    path: Path, outputs: list[Path], section_for: Callable[[Path], Section], inputs: list[Path]
) -> BatchItem:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PSpowerWarning)
        try:
            section = section_for(path)
            write(section._rendering, outputs, [*inputs, *section._inputs])
        except PSpowerError as error:
            return BatchItem(str(path), error=str(error))
        except Exception as error:  # even a fault of ours must not cost the other sections
            return BatchItem(str(path), error=f"Unexpected error: {error!r}")
    ours = (str(item.message) for item in caught if issubclass(item.category, PSpowerWarning))
    plan = section.plan
    return BatchItem(
        file=str(path),
        title=plan.study.get("document", {}).get("title"),
        sample_size=plan.sample_size,
        enrollment=plan.enrollment,
        power=plan.outcomes[plan.lead_outcome].power,
        outputs=tuple(map(str, outputs)),
        warnings=tuple(line for message in ours for line in message.split("\n")),
    )


def _names(paths: list[Path]) -> list[str]:
    """Each file's stem; where two share one, as much more of the path as tells them apart."""
    names = [path.stem for path in paths]
    spellings: tuple[Callable[[int, Path], str], ...] = (
        lambda index, path: f"{Path(os.path.abspath(path)).parent.name}-{path.stem}",
        lambda index, path: f"{names[index]}-{path.suffix[1:]}",
        lambda index, path: f"{names[index]}-{index + 1}",
    )
    for longer in spellings:
        counts = Counter(name.casefold() for name in names)
        names = [
            longer(index, path) if counts[names[index].casefold()] > 1 else names[index]
            for index, path in enumerate(paths)
        ]
    return names
