"""Optional dependencies, and the command that installs each."""

from importlib.util import find_spec
from typing import NamedTuple


class _Dependency(NamedTuple):
    extra: str
    pip_arguments: str
    imports_numpy: bool = False


_DEPENDENCIES = {
    "hypothesis": _Dependency("verify", "hypothesis z3-solver"),
    "z3": _Dependency("verify", "hypothesis z3-solver"),
    "distributed": _Dependency("cluster", '"dask[distributed]"'),
    "numpy": _Dependency("signals", "numpy"),
    "openpyxl": _Dependency("tables", "openpyxl"),
    "scipy": _Dependency("signals", "scipy", imports_numpy=True),
    "sigmf": _Dependency("signals", "sigmf", imports_numpy=True),
    "matplotlib": _Dependency("plots", "matplotlib", imports_numpy=True),
}


class MissingExtraError(ImportError):
    """An optional dependency is not installed; the message gives the command."""


def require(*modules: str, extra: str | None = None) -> None:
    """Raise `MissingExtraError` unless these optional modules can be imported.

    NumPy comes with several extras. Give `extra` to name the one that suits the caller's task.
    """
    for module in modules:
        dependency = _DEPENDENCIES[module]
        named = extra or dependency.extra
        if find_spec(module) is None:
            raise MissingExtraError(
                f"this needs {module}, from the extra crtref[{named}]. "
                f"Install it with: pip install {dependency.pip_arguments}"
            )
        if dependency.imports_numpy:
            require("numpy", extra=named)
