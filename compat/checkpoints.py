"""Checkpoints of sweeps, and the JSON of `sweep` and `verify`."""

import json
import shutil
from collections.abc import Iterator
from random import Random

from compat.installation import Installation, Json, Outcome, Trial, differences, lost_keys

_SWEEPS = 12


def check_checkpoints(old: Installation, new: Installation, generator: Random) -> Iterator[Trial]:
    """A release's checkpoint must be taken up, and give the release's totals."""
    claims, kept = (json.loads(side.produce("verify", "--list", "--json")) for side in (old, new))
    for claim in claims:
        yield Trial("ids of claims", claim, None if claim in kept else "it is gone")
    before, after = (side.run(*_verifying(side)).json() for side in (old, new))
    yield Trial("reports", "verify lemma-7 --json", _lost(before, after))
    for claim in generator.sample(list(claims), _SWEEPS):
        name = f"checkpoint-{claim}.json"
        command = ["sweep", claim, "--size", 2, "--workers", 1, "--json"]
        stored = old.run(*command, "--checkpoint", name)
        # Some claims are proved and not swept.
        if not (old.folder / name).exists():
            continue
        shutil.copy(old.folder / name, old.folder / f"resumed-{name}")
        resumed = new.run(*command, "--checkpoint", f"resumed-{name}")
        fault = differences(_totals(stored), _totals(resumed)) if resumed.json() else str(resumed)
        yield Trial("checkpoints", name, fault)
        if resumed.json():
            yield Trial("reports", f"sweep {claim} --json", _lost(stored.json(), resumed.json()))


def _totals(sweep: Outcome) -> Json:
    """Return each claim's totals. A statement's name may select more claims than it did."""
    return {c["id"]: [c["cases"], c["met"], c["failures"]] for c in sweep.json()["claims"]}


def _verifying(crtref: Installation) -> list[str]:
    command = ["verify", "lemma-7", "--workers", "1", "--json"]
    return [*command, "--no-coq"] if crtref.offers("verify", "--no-coq") else command


def _lost(before: Json, after: Json) -> str | None:
    """Name a key of the report, a claim, or a key of a claim that is gone."""
    old, new = ({c["id"]: c for c in report.get("claims", [])} for report in (before, after))
    lost = lost_keys(before, after) + lost_keys(old, new)
    return f"{lost[0]} is gone" if lost else None
