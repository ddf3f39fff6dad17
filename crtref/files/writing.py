"""The one way that crtref writes files: whole or not at all, and never over an input."""

import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import combinations
from pathlib import Path
from typing import BinaryIO

from crtref.core.errors import InvalidInputError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any work, an output that cannot be written or would replace another file."""
    written = [path for path in outputs if path is not None and not is_stream(path)]
    for path in written:
        if path.is_dir() or not path.parent.is_dir():
            raise InvalidInputError(f"{path}: not a file in a directory that exists")
    for source in filter(None, inputs):
        for path in written:
            if _is_same(path, source):
                raise InvalidInputError(f"{path}: this is an input too; choose another name")
    for first, second in combinations(written, 2):
        if _is_same(first, second):
            raise InvalidInputError(f"{second}: two outputs would go to this one file")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write beside a file, and take its place only once everything is on the disk."""
    if is_stream(path):
        sys.stdout.flush()
        with path.open("ab") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(draft)):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write several files, none of which is replaced until all have been written out."""
    with ExitStack() as drafts:
        for path, content in files.items():
            stream = drafts.enter_context(replacing(path))
            stream.write(content)
            stream.flush()


def write_tree(directory: Path, files: Mapping[str, bytes]) -> None:
    """Write files by relative path, and remove the directories made for them if that fails."""
    needed = {parent for name in files for parent in (directory / name).parents}
    new = sorted(folder for folder in needed if not folder.exists())
    try:
        for folder in new:
            folder.mkdir(exist_ok=True)
        write_files({directory / name: content for name, content in files.items()})
    except BaseException:
        for folder in reversed(new):
            with suppress(OSError):
                folder.rmdir()
        raise


def _is_same(output: Path, other: Path) -> bool:
    try:
        return os.path.samestat(output.stat(), os.fstat(0) if str(other) == "-" else other.stat())
    except OSError:
        return os.path.realpath(output) == os.path.realpath(other)


def is_stream(path: Path) -> bool:
    """Say whether a name is a device, a pipe or our own output, none of which can be replaced."""
    with suppress(OSError):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            return not stat.S_ISDIR(status.st_mode)
        return any(os.path.samestat(status, os.fstat(descriptor)) for descriptor in (1, 2))
    return False
