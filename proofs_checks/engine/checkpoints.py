"""The checkpoint file: which shards of which sweeps are done, and their totals."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from crtref.conformance.protocol import Json, loads
from crtref.core.errors import InvalidInputError
from crtref.core.limits import MAX_LINE_BYTES
from crtref.files.text import read_text
from crtref.files.writing import write_files
from proofs_checks.engine.claims import Claim
from proofs_checks.engine.tallies import Tally

_FORMAT = {"format": "crtref-checkpoint", "version": "1"}
SHARDS = 256


@dataclass
class Progress:
    """One sweep's finished shards. Replaced whole, so an interrupt never sees half an update."""

    fingerprint: str
    done: list[int] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)


class Checkpoint:
    """Without a path, progress is kept in memory only."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.sweeps, self._unsealed = _read(path) if path and path.exists() else ({}, set())

    def open_sweep(self, claim: Claim, size: int, revision: str) -> str:
        """Return the key of a sweep, and refuse to mix in the totals of a different claim."""
        key = f"{claim.id}@{size}"
        identity = repr((list(claim.domain.axes), revision)).encode()
        fingerprint = hashlib.sha256(identity).hexdigest()[:16]
        progress = self.sweeps.setdefault(key, Progress(fingerprint))
        if progress.fingerprint != fingerprint:
            raise InvalidInputError(
                f"{self._path}: {claim.id} has changed since this checkpoint; use a new file"
            )
        if key in self._unsealed:
            # Without a checksum, only counting the cases again shows that no shard was lost.
            blocks = (
                cases
                for shard in progress.done
                for _, cases in claim.domain.shard(size, shard, SHARDS)
            )
            if sum(1 for cases in blocks for _ in cases) != progress.tally.cases:
                raise _damaged(self._path, f"the totals of {key} are not those of its shards")
            self._unsealed.remove(key)
        return key

    def record(self, key: str, shard: int, tally: Tally) -> None:
        """Count a finished shard."""
        old = self.sweeps[key]
        self.sweeps[key] = Progress(old.fingerprint, [*old.done, shard], old.tally.plus(tally))

    def save(self) -> None:
        """Replace the file in one step, so that a kill leaves the old or the new."""
        if self._path is not None:
            sweeps = {key: asdict(progress) for key, progress in self.sweeps.items()}
            seals = {
                key: _seal(key, entry) for key, entry in sweeps.items() if key not in self._unsealed
            }
            write_files(
                {self._path: json.dumps({**_FORMAT, "sweeps": sweeps, "sha256": seals}).encode()}
            )


def _seal(key: str, entry: Json) -> str:
    return hashlib.sha256(json.dumps([key, entry], sort_keys=True).encode()).hexdigest()


def _damaged(path: Path | None, reason: str) -> InvalidInputError:
    return InvalidInputError(
        f"{path}: not a sound checkpoint of version 1 ({reason}); it was left as it is"
    )


def _read(path: Path) -> tuple[dict[str, Progress], set[str]]:
    """Return the sweeps, and the keys of those that have no checksum."""
    try:
        document = loads(read_text(path, MAX_LINE_BYTES), "its text")
        if {key: document[key] for key in _FORMAT} != _FORMAT:
            raise ValueError("it is of another format")
        entries, seals = document["sweeps"], document.get("sha256", {})
        if any(seal != _seal(key, entries[key]) for key, seal in seals.items()):
            raise ValueError("a checksum does not match")
        return {
            key: _progress(entry) for key, entry in entries.items()
        }, entries.keys() - seals.keys()
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise _damaged(
            path, f"{error} is missing" if isinstance(error, KeyError) else str(error)
        ) from None


def _progress(entry: Json) -> Progress:
    done, tally = (
        entry["done"],
        Tally(**{part.name: entry["tally"][part.name] for part in fields(Tally)}),
    )
    counts = [tally.cases, tally.met, tally.failures, tally.position]
    if not isinstance(done, list) or any(type(n) is not int or n < 0 for n in (*done, *counts)):
        raise ValueError("a count is not a whole number")
    if len(set(done)) < len(done) or max(done, default=0) >= SHARDS:
        raise ValueError("its shards are repeated or out of range")
    has_example = isinstance(tally.counterexample, dict)
    if max(tally.met, tally.failures) > tally.cases or has_example != bool(tally.failures):
        raise ValueError("its totals contradict each other")
    return Progress(entry["fingerprint"], done, tally)
