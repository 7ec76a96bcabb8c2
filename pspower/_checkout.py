"""Find the subpackages that a source checkout keeps beside `pspower/` rather than inside it.

The repository has `templates/` and `r_compat/` at its top level, and a wheel holds them as
`pspower.templates` and `pspower.r_compat`. Python started in a checkout imports the checkout's
`pspower/`, even after ``pip install .``, and without this module would not find those two.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_CHECKOUT_ROOT = Path(__file__).parent.parent
_TOP_LEVEL_SUBPACKAGES = ("pspower.templates", "pspower.r_compat")


class _CheckoutFinder:
    """A finder for `sys.meta_path` that looks for the two subpackages at the checkout's root."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Return how to import the module `name`, or None to leave it to the other finders."""
        if name not in _TOP_LEVEL_SUBPACKAGES:
            return None
        return PathFinder.find_spec(name, [str(_CHECKOUT_ROOT)])


def register() -> None:
    """Make the two subpackages importable in a checkout. In an installed copy, do nothing."""
    is_installed = (_CHECKOUT_ROOT / "pspower" / "templates").is_dir()
    if not is_installed:
        sys.meta_path.append(_CheckoutFinder)
