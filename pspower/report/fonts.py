"""Find the font files that come with Matplotlib.

The PDF and the figures use these fonts, not the system's, so they look the same on every machine.
"""

from importlib.util import find_spec
from pathlib import Path


def font_file(name: str) -> Path:
    """Return the path of the TrueType font with this file name, such as "STIXGeneral"."""
    return _matplotlib_data_folder() / "fonts" / "ttf" / f"{name}.ttf"


def _matplotlib_data_folder() -> Path:
    # Matplotlib is slow to import, so look first where its wheel puts the folder.
    spec = find_spec("matplotlib")
    if spec and spec.origin:
        folder = Path(spec.origin).with_name("mpl-data")
        if (folder / "fonts" / "ttf" / "STIXGeneral.ttf").is_file():
            return folder

    # Some Linux distributions move the folder, and then only Matplotlib knows where it is.
    import matplotlib

    return Path(matplotlib.get_data_path())
