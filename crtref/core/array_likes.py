"""The one gate for NumPy, pandas, xarray and their kind: read by values and dtype, or refused.

None of them is imported here unless the caller has done so already.
"""

import sys
from collections.abc import Iterable
from typing import Any

from crtref.core.errors import InvalidInputError


def unlabelled(values: Any, field: str) -> Any:
    """Return a plain or masked NumPy array for anything that holds one, and the rest as it is."""
    if hasattr(values, "columns"):
        raise InvalidInputError(
            f"{field}: a {type(values).__name__} does not say whether its rows or its columns go "
            "with the moduli; pass one row, or .to_numpy() with the moduli along the first axis"
        )
    numpy = sys.modules.get("numpy")
    if numpy is None or not isinstance(getattr(values, "dtype", None), numpy.dtype):
        return values
    if not hasattr(values, "__array__"):
        raise InvalidInputError(f"{field}: a {type(values).__name__} is not a dense array")
    plain = numpy.asarray(values)
    is_masked = isinstance(values, numpy.ma.MaskedArray)
    return numpy.ma.array(plain, mask=numpy.ma.getmask(values)) if is_masked else plain


def plain_entries(values: Iterable[Any], field: str) -> list[Any]:
    """Return each entry as `plain_entry` does; Python's own numbers need nothing."""
    return [x if type(x) in (int, float, list) else plain_entry(x, field) for x in values]


def plain_entry(value: Any, field: str) -> Any:
    """Return the number inside an array with no axes. What is masked or NA is None."""
    if type(value).__name__ in ("NAType", "MaskedConstant"):
        return None
    if getattr(value, "ndim", None) != 0 or not hasattr(value, "__array__"):
        return value
    import numpy as np

    inner = np.asanyarray(unlabelled(value, field))[()]
    return None if inner is np.ma.masked else inner
