"""The output formats, and writing a rendering to files in any of them."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from urllib.parse import quote

from pspower.errors import InputError, OutputError, PSpowerError
from pspower.files.guard import refuse_overwriting
from pspower.files.writing import write_files
from pspower.inputs.validation import validate_choice
from pspower.report.model import Figure
from pspower.report.writers import html
from pspower.report.writers.markdown import markdown
from pspower.report.writers.rendering import Rendering

# The longest first, because a fragment's name also ends in .html.
SUFFIXES = {
    ".fragment.html": "fragment",
    ".html": "html",
    ".htm": "html",
    ".pdf": "pdf",
    ".docx": "docx",
    ".md": "md",
    ".qmd": "md",
    ".json": "json",
}
FORMATS = tuple(dict.fromkeys(SUFFIXES.values()))


def format_of(path: str | os.PathLike[str]) -> str:
    name = Path(path).name.lower()
    for suffix, file_format in SUFFIXES.items():
        if name.endswith(suffix):
            return file_format
    raise InputError(
        f"Cannot tell the format of {path}. End its name in .pdf, .docx, .html, .md, .json or "
        ".fragment.html."
    )


def render(rendering: Rendering, file_format: str) -> bytes:
    """One self-contained file. Markdown then holds its figures as data: addresses."""
    file_format = validate_choice("format", file_format, FORMATS)
    try:
        return _render(rendering, file_format)
    except PSpowerError:
        raise
    except Exception as error:  # from a layout library: the caller still gets our exception tree
        raise OutputError(f"Rendering as {file_format} failed: {error!r}") from error


def check_outputs(outputs: Iterable[str | os.PathLike[str]], inputs: Iterable[Path]) -> None:
    """Check the outputs' names before any work is done."""
    paths = [Path(output) for output in outputs]
    for path in paths:
        format_of(path)
    refuse_overwriting(paths, inputs)


def write(
    rendering: Rendering,
    paths: Iterable[str | os.PathLike[str]],
    inputs: Iterable[Path],
    others: Mapping[Path, bytes] | None = None,
) -> None:
    """Render everything before writing anything. `others` are written together with it."""
    contents = dict(others or {})
    folders = []
    for path, file_format in [(Path(path), format_of(path)) for path in paths]:
        if file_format != "md":
            contents[path] = render(rendering, file_format)
            continue
        # Not name_files, which Quarto takes for its own and deletes.
        folders.append(folder := path.with_name(f"{path.stem}-figures"))

        def link(figure: Figure, folder: Path = folder) -> str:
            image = folder / f"{figure.anchor.removeprefix('figure-')}.png"
            contents[image] = rendering.draw(figure, "png")
            return quote(f"{folder.name}/{image.name}")

        contents[path] = b""  # first, so that a missing folder is reported under this name
        contents[path] = markdown(rendering.document.blocks, link).encode()
    write_files(contents, inputs=inputs, new_folders=folders)


def embedded_image(rendering: Rendering, figure: Figure) -> str:
    return html.data_uri(rendering.draw(figure, "png"), "image/png")


def _render(rendering: Rendering, file_format: str) -> bytes:
    match file_format:
        case "html":
            return html.page(rendering).encode()
        case "fragment":
            return html.fragment(rendering).encode()
        case "md":
            blocks = rendering.document.blocks
            return markdown(blocks, lambda figure: embedded_image(rendering, figure)).encode()
        case "pdf":
            from pspower.report.writers.pdf.document import pdf

            return pdf(rendering)
        case "docx":
            from pspower.report.writers.word.document import docx

            return docx(rendering)
    return rendering.plan_json.encode()
