"""A case for each pair of a command and a flag. test_every_flag.py runs them."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class FlagCase:
    """A command line that is run twice, with the flag and without it.

    `line` has the flag and its value between << and >>. `shows` is a regular expression that must
    match only with the flag, in standard output, standard error or the files that the run wrote.
    Each of those files is given as "file NAME" on a line, and then its text. If `shows` is None,
    the outputs need only differ, as for a seed.

    `status` is the exit status with the flag, and `otherwise` the one without. `prepare` makes the
    input files in the folder of each run, where examples/ is linked too.
    """

    line: str
    shows: str | None
    status: int = 0
    otherwise: int = 0
    prepare: Callable[[Path], None] | None = None
    stdin: bytes = b""
