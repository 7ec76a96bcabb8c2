"""The fonts that come with Matplotlib, which the PDF and the figures use on every machine."""

from importlib.util import find_spec
from pathlib import Path


def font_file(name: str) -> Path:
    return _data_folder() / "fonts" / "ttf" / f"{name}.ttf"


def _data_folder() -> Path:
    """Importing Matplotlib to ask takes a while, so look first where its wheel has the folder."""
    spec = find_spec("matplotlib")
    if spec and spec.origin:
        folder = Path(spec.origin).with_name("mpl-data")
        if (folder / "fonts" / "ttf" / "STIXGeneral.ttf").is_file():
            return folder
    import matplotlib

    return Path(matplotlib.get_data_path())
