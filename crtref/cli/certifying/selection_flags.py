"""The flags that select among the cases. There is one for each field of `Selection`."""

from inspect import Parameter, Signature
from typing import Annotated, Any

from crtref.cli.certifying.help_sections import SELECTING
from crtref.cli.flag_groups import BuiltBy, option
from crtref.conformance.scope import FILTERS, Filter, Selection

SELECTION_FLAGS = tuple(criterion.flag for criterion in FILTERS.values())


def selection_words(selection: Selection) -> list[str]:
    """Write a selection back as command-line words.

    >>> selection_words(Selection(ops=["crt", "gcrt"], min_moduli=0))
    ['--op', 'crt,gcrt', '--min-moduli', '0']
    """
    words = []
    for criterion, value in selection.filters_in_use:
        words += [criterion.flag, ",".join(value) if criterion.least is None else str(value)]
    return words


def _parse(**values: Any) -> Selection:
    """Build the selection. A flag that takes names may be repeated, or list them with commas."""
    for name, criterion in FILTERS.items():
        if criterion.least is None:
            words = values[name] or []
            values[name] = [part.strip() for word in words for part in word.split(",")]
    values["ops"] = list(dict.fromkeys(op.replace("-", "_") for op in values["ops"]))
    selection = Selection(**values)
    selection.check_names()
    return selection


def _parameter(name: str, criterion: Filter) -> Parameter:
    flag, text = criterion.flag, criterion.help
    annotation: object
    if criterion.least is None:
        annotation = Annotated[list[str] | None, option(flag, "NAMES", text, SELECTING)]
    else:
        annotation = Annotated[int | None, option(flag, "N", text, SELECTING, min=criterion.least)]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


_parse.__signature__ = Signature(  # type: ignore[attr-defined]
    [_parameter(name, criterion) for name, criterion in FILTERS.items()]
)

SelectionFlags = Annotated[Selection, BuiltBy(_parse)]
