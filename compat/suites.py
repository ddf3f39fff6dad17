"""Answers to a release's suites, its known failures, reports, exported cases and vector files."""

import json
import re
import sys
from collections.abc import Iterator, Set
from itertools import count
from pathlib import Path
from random import Random

from jsonschema import Draft202012Validator

from compat import answers
from compat.installation import (
    HarnessError,
    Installation,
    Json,
    Outcome,
    Trial,
    differences,
    lost_keys,
)
from compat.instruments import draw_gears
from compat.operation_inputs import OPERATIONS

_REPLAY = Path(__file__).with_name("replay.py")
_ONE_NUMBER = ("crt", "shift_distance", "error_bound", "dynamic_range", "robust_crt", "unwrap")
_SETS_OF_MODULI = 2


def check_suites(old: Installation, new: Installation, generator: Random) -> Iterator[Trial]:
    """What was stored for a suite must be graded as the release graded it."""
    old.produce("export-vectors", "old-vectors")
    new.produce("export-vectors", "new-vectors")
    schema = json.loads((new.folder / "new-vectors/schemas/report.schema.json").read_text())
    has_tables, exported = old.offers("export-cases"), set[str]()
    for number, flags in enumerate(_suite_flags(old, generator)):
        suite = _Suite(old, new, f"suite-{number}", flags, Draft202012Validator(schema))
        yield from suite.check_replies(generator)
        if has_tables and flags[1] in _ONE_NUMBER:
            yield from suite.check_tables(generator)
        if has_tables and flags[2] != "--max-bits" and flags[1] not in exported:
            exported.add(flags[1])
            yield from suite.check_exports()


def _suite_flags(old: Installation, generator: Random) -> Iterator[list[str]]:
    """Yield the flags of each suite, starting with `--op` and its name."""
    few_moduli = ["--max-moduli", "4"] if old.offers("grade", "--max-moduli") else []
    for op in OPERATIONS:
        if (old.folder / "old-vectors" / f"{op}.json").exists():
            selection = ["--op", op, "--max-bits", str(generator.randint(7, 9)), *few_moduli]
            yield selection
            if generator.random() < 0.25 or op == "crt":
                yield [*selection, "--vectors", "old-vectors"]
    if not old.offers("grade", "--moduli"):
        return
    for _ in range(_SETS_OF_MODULI):
        moduli = generator.sample([3, 4, 5, 7, 11], 2)
        yield ["--op", "crt", "--moduli", ",".join(map(str, moduli))]
        scaled = ",".join(str(6 * modulus) for modulus in moduli)
        yield ["--op", "robust_crt", "--moduli", scaled, "--max-error", "1"]
    # Each command builds its suite again, which is slow for an instrument, so there is only one.
    draw_gears(generator).save(old.folder / "suite-gears.toml")
    yield ["--op", "unwrap", "--instrument", "suite-gears.toml"]
    if old.offers("grade", "--fresh"):
        fresh = ["--fresh", "40", "--seed", str(generator.randrange(100))]
        yield ["--op", "unwrap", "--instrument", "suite-gears.toml", *fresh]
        yield ["--op", "crt", "--moduli", "7,9,11", *fresh]
        yield ["--op", "unwrap", "--instrument", "suite-gears.toml", "--at-most", "30"]
        yield ["--op", "robust_crt", "--moduli", "10,14", "--max-error", "1", "--at-most", "20"]
        yield ["--op", "unwrap_several", "--instrument", "suite-gears.toml"]


class _Suite:
    """One suite of the release, whose files all start with `name`."""

    def __init__(
        self,
        old: Installation,
        new: Installation,
        name: str,
        flags: list[str],
        schema: Draft202012Validator,
    ) -> None:
        self.old, self.new, self.name, self.flags, self.schema = old, new, name, flags, schema

    def check_replies(self, generator: Random) -> Iterator[Trial]:
        """Grade right and faulty JSON Lines, then the faulty ones with their known failures."""
        requests = self.old.produce("export-requests", *self.flags)
        asked = self._save("requests.jsonl", requests)
        served = self.old.produce("serve", stdin=asked)
        right = self._save("right.jsonl", served)
        faulty = self._save("faulty.jsonl", answers.replies(requests, served, _fault(generator)))
        kind = "vector files" if "--vectors" in self.flags else "requests and replies"
        yield from self._compare(kind, right, ["grade", right], must_pass=True)
        known = f"{self.name}-known.txt"
        yield from self._compare(kind, faulty, ["grade", faulty], must_pass=False, known=known)
        listed = ["--known-failures", known]
        yield from self._compare("known failures", known, ["grade", faulty, *listed], True)
        if not {"--fresh", "--at-most"} & set(self.flags):
            adapter = [sys.executable, "-IS", str(_REPLAY), asked, faulty]
            yield from self._compare("known failures", known, ["certify", *listed], True, adapter)

    def check_tables(self, generator: Random) -> Iterator[Trial]:
        """Grade a right and a faulty table, one answered by `id` and the other by `case`."""
        self.old.produce("export-cases", f"{self.name}-cases.csv", *self.flags)
        cases = (self.old.folder / f"{self.name}-cases.csv").read_text()
        first, second = generator.sample(["id", "case"], 2)
        right = self._save("right.csv", answers.table(cases, first, lambda row: False))
        faulty = self._save("faulty.csv", answers.table(cases, second, _fault(generator)))
        yield from self._compare("tables of answers", right, ["grade", right], must_pass=True)
        yield from self._compare("tables of answers", faulty, ["grade", faulty], must_pass=False)

    def check_exports(self) -> Iterator[Trial]:
        """crtref never reads these back, but a user's code relies on the names in them."""
        for ending in (".csv", ".h", ""):
            before, after = (f"{self.name}-{side}{ending}" for side in ("old", "new"))
            self.old.produce("export-cases", before, *self.flags)
            if (outcome := self.new.run("export-cases", after, *self.flags)).status:
                yield Trial("exported cases", before, str(outcome))
                continue
            lost = _names_in(self.old.folder / before) - _names_in(self.new.folder / after)
            yield Trial("exported cases", before, f"{min(lost)} is gone" if lost else None)

    def _save(self, ending: str, text: str) -> str:
        (self.old.folder / f"{self.name}-{ending}").write_text(text)
        return f"{self.name}-{ending}"

    def _compare(
        self,
        kind: str,
        file: str,
        command: list[str],
        must_pass: bool,
        adapter: list[str] | None = None,
        known: str | None = None,
    ) -> Iterator[Trial]:
        """Run a command with both. The release also writes its known failures, if asked to."""
        command = [*command, *self.flags, "--json"]
        if adapter:
            command += ["--", *adapter]
        before = self.old.run(*command, *(["--write-known-failures", known] if known else []))
        if before.status != (0 if must_pass else 1):
            raise HarnessError(f"the release's crtref {' '.join(command)} gave {before}")
        after = self.new.run(*command)
        subject = f"{file} ({command[0]} {' '.join(self.flags)})"
        if not after.json():
            yield Trial(kind, subject, str(after))
            return
        yield Trial(kind, subject, self._regrading(before, after, is_live=adapter is not None))
        problems = [f"{key} is gone" for key in lost_keys(before.json(), after.json())]
        problems += (error.message[:200] for error in self.schema.iter_errors(before.json()))
        yield Trial("reports", subject, "; ".join(problems) or None)

    def _regrading(self, before: Outcome, after: Outcome, is_live: bool) -> str | None:
        """Say how the verdict has changed. Golden vectors that were added since are told apart."""
        fault = differences(_verdict(before), _verdict(after))
        if fault is None or {"--moduli", "--instrument", "--vectors"} & set(self.flags):
            return fault
        stored = json.loads((self.old.folder / f"old-vectors/{self.flags[1]}.json").read_text())
        added = _failing(after) - {vector["id"] for vector in stored["vectors"]}
        if not added or differences(_verdict(before), _verdict(after, ignored=added)):
            return fault
        # A running program is rightly tried on new vectors; only our replay cannot answer them.
        return None if is_live else f"{len(added)} later vectors fail for want of a reply"


def _fault(generator: Random) -> answers.IsFaulty:
    """Return a fault that strikes the first case, and ever fewer of the later ones.

    Each failure is confirmed with a certificate, so many of them would be slow.
    """
    places = count(1)
    return lambda case: generator.random() < 1 / next(places)


def _failing(outcome: Outcome) -> set[str]:
    findings = outcome.json()["findings"]
    return {failure["id"] for finding in findings for failure in finding["failures"]}


def _verdict(outcome: Outcome, ignored: Set[str] = frozenset()) -> Json:
    """Return the totals and the failures, as if some failing cases had not been there."""
    failing, totals = sorted(_failing(outcome) - ignored), outcome.json()["totals"]
    status = int(bool(failing)) if ignored else outcome.status
    return {**totals, "failed": len(failing), "the exit status": status, "the failing ids": failing}


def _names_in(export: Path) -> set[str]:
    """Return a CSV's headings, a header's identifiers, or the files and names of memories."""
    if export.suffix == ".csv":
        return set(answers.rows_of(export.read_text())[0])
    if export.suffix == ".h":
        return set(re.findall(r"\bcrtref_\w+", export.read_text(), re.I))
    declared = re.findall(r"\bcrtref_\w+", (export / "cases.vh").read_text(), re.I)
    return {*declared, *(file.name for file in export.iterdir())}
