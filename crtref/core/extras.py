"""Optional dependencies, and the command that installs each."""

from importlib.util import find_spec

_EXTRAS = {
    "hypothesis": ("verify", "hypothesis z3-solver"),
    "z3": ("verify", "hypothesis z3-solver"),
    "distributed": ("cluster", '"dask[distributed]"'),
    "numpy": ("signals", "numpy"),
    "openpyxl": ("tables", "openpyxl"),
    "scipy": ("signals", "scipy"),
    "sigmf": ("signals", "sigmf"),
    "matplotlib": ("plots", "matplotlib"),
}


class MissingExtraError(ImportError):
    """An optional dependency is not installed; the message gives the command."""


def require(*modules: str) -> None:
    """Refuse to go on unless these optional modules can be imported."""
    for module in modules:
        if find_spec(module) is None:
            extra, packages = _EXTRAS[module]
            raise MissingExtraError(
                f"this needs {module}, from the extra crtref[{extra}]. "
                f"Install it with: pip install {packages}"
            )
