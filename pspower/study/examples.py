"""The study files that ship with the package."""

import os
from importlib import resources
from pathlib import Path

from pspower.errors import OutputError
from pspower.files.writing import write_files
from pspower.inputs.validation import validate_choice
from pspower.study.loading import load_study
from pspower.study.schema import Study

EXAMPLES = (
    *("rhc", "fixed-size", "survival", "pilot", "adam"),
    *("matched", "stratified", "safety", "historical"),
)
FOLDER = Path(str(resources.files("pspower.examples")))


def example_study(name: str) -> Study:
    """One of the example studies.

    They are "rhc", "fixed-size", "survival", "matched", "stratified", "safety" and "historical";
    and with synthetic data, "pilot" and "adam".

    Examples
    --------
    >>> example_study("rhc").design.phi
    0.835
    """
    return load_study(_file(name))


def copy_example(name: str, path: str | os.PathLike[str], *, force: bool = False) -> list[Path]:
    """Write an example's study file to `path`, and any data file beside it. Returns the files.

    Without `force`, no file is replaced by different contents. With it, a data file of the same
    name is first kept under another.
    """
    files = {Path(path): _file(name).read_bytes()}
    if pilot := example_study(name).pilot:
        files |= {Path(path).with_name(n): (FOLDER / n).read_bytes() for n in pilot.file_names}
    taken = [file for file, data in files.items() if file.is_file() and file.read_bytes() != data]
    if taken and not force:
        raise OutputError(f"{taken[0]} exists already. Move it, or replace it with force.")
    data_files = [file for file in taken if file != Path(path)]
    write_files(files, inputs=FOLDER.iterdir(), keep=data_files)
    return list(files)


def _file(name: str) -> Path:
    return FOLDER / f"{validate_choice('example', name, EXAMPLES)}.toml"
