"""Reading and writing instrument files, which hold the keywords of `Instrument` as TOML."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from crtref.core.digits import shorten, to_decimal
from crtref.core.errors import CRTError, InvalidInputError, LimitExceededError
from crtref.files.text import read_text
from crtref.instruments.settings import (
    DEFAULTS,
    Setup,
    lacks_bounds,
    setup_from_keys,
    with_some_bounds,
)

FORMAT_VERSION = 1
_MOST_CHARACTERS = 1 << 20
# TOML's integers have 64 bits, so a longer number is written in quotes.
_LONGEST_UNQUOTED = 18


def load_setup(path: Path, *, may_lack_bounds: bool = False) -> Setup:
    """Read an instrument file. Every error message starts with the file's name."""
    try:
        keys = _parse(read_text(path, most_characters=_MOST_CHARACTERS))
        if may_lack_bounds and lacks_bounds(keys):
            return replace(setup_from_keys(with_some_bounds(keys)), has_bounds=False)
        return setup_from_keys(keys)
    except CRTError as error:
        message = str(error).removeprefix(f"{path}: ")
        raise type(error)(f"{path}: {message}") from None


def as_toml(keys: Mapping[str, Any]) -> str:
    """Return the text of an instrument file with these settings."""
    versioned = {"version": FORMAT_VERSION, **keys}
    return "".join(f"{key} = {toml_value(value)}\n" for key, value in versioned.items())


def toml_value(value: Any) -> str:
    """Write one setting so that it reads back exactly."""
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, bool | str):
        # TOML's strings are JSON's, except that DEL must be escaped.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    text = to_decimal(value)
    is_fraction = "/" in text
    return f'"{text}"' if is_fraction or len(text) > _LONGEST_UNQUOTED else text


def _parse(text: str) -> dict[str, Any]:
    """Return a file's settings, after checking its version and the names of its keys."""
    try:
        keys = tomllib.loads(text, parse_float=_exact_decimal)
    except RecursionError:
        raise LimitExceededError("it is nested too deeply") from None
    except ValueError as error:
        raise InvalidInputError(f"not valid TOML: {error}") from None
    version = keys.pop("version", None)
    if type(version) is not int or version != FORMAT_VERSION:
        raise InvalidInputError(f"version: must be given, as `version = {FORMAT_VERSION}`")
    for key in keys:
        _require_known(key)
    return keys


def _require_known(key: str) -> None:
    known = ["name", *DEFAULTS]
    if key in known:
        return
    message = f"{shorten(key)}: no such key"
    if similar := get_close_matches(key, known, n=1):
        message += f"; is it {similar[0]}?"
    raise InvalidInputError(message)


def _exact_decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except ArithmeticError:
        raise ValueError(f"the exponent of {shorten(text)} is too large") from None
