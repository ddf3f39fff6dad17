"""The checkpoint file: which shards of which sweeps are done, and their totals."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

from crtref.core.errors import InvalidInputError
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
        self.sweeps = _read(path) if path and path.exists() else {}

    def open_sweep(self, claim: Claim, size: int, revision: str) -> str:
        """Return the key of a sweep, and refuse to mix in the totals of a different claim."""
        key = f"{claim.id}@{size}"
        identity = repr((list(claim.domain.axes), revision)).encode()
        fingerprint = hashlib.sha256(identity).hexdigest()[:16]
        if self.sweeps.setdefault(key, Progress(fingerprint)).fingerprint != fingerprint:
            raise InvalidInputError(
                f"{self._path}: {claim.id} has changed since this checkpoint; use a new file"
            )
        return key

    def record(self, key: str, shard: int, tally: Tally) -> None:
        """Count a finished shard."""
        old = self.sweeps[key]
        self.sweeps[key] = Progress(old.fingerprint, [*old.done, shard], old.tally.plus(tally))

    def save(self) -> None:
        """Replace the file in one step, so that a kill leaves the old or the new."""
        if self._path is None:
            return
        draft = self._path.with_name(self._path.name + ".part")
        with draft.open("w", encoding="utf-8") as stream:
            json.dump({**_FORMAT, "sweeps": {k: asdict(v) for k, v in self.sweeps.items()}}, stream)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(self._path)


def _read(path: Path) -> dict[str, Progress]:
    try:
        document = json.loads(path.read_bytes())
        if {key: document[key] for key in _FORMAT} != _FORMAT:
            raise ValueError
        return {
            key: Progress(entry["fingerprint"], list(entry["done"]), Tally(**entry["tally"]))
            for key, entry in document["sweeps"].items()
        }
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InvalidInputError(
            f"{path}: not a checkpoint of version 1; it was left as it is"
        ) from None
