"""Compare this checkout, or some commit, with each release. Exit 1 means a broken promise."""

import argparse
import os
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from random import Random
from tempfile import mkdtemp

from compat.captures import check_captures
from compat.certificates import check_certificates
from compat.checkpoints import check_checkpoints
from compat.installation import HarnessError, Installation, Trial, started
from compat.instruments import check_instruments
from compat.logs import check_logs
from compat.margins import check_margins
from compat.releases import RELEASES, ROOT, full_hash, install
from compat.suites import check_suites
from compat.surface import check_commands, check_names

PARTS: dict[str, Callable[[Installation, Installation, Random], Iterator[Trial]]] = {
    "names": check_names,
    "commands": check_commands,
    "certificates": check_certificates,
    "instruments": check_instruments,
    "suites": check_suites,
    "margins": check_margins,
    "checkpoints": check_checkpoints,
    "logs": check_logs,
    "captures": check_captures,
}
_FAULTS_SHOWN = 4


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the comparison, and return the exit status."""
    options = _parser().parse_args(arguments)
    releases, parts = options.release or RELEASES, options.part or list(PARTS)
    if missing := [release for release in RELEASES if not full_hash(release)]:
        print(f"The comparison cannot run: the git history here lacks {', '.join(missing)}.")
        print("Only the samples in tests/released are checked.", flush=True)
        return subprocess.call([sys.executable, "-m", "pytest", "tests/test_released.py"], cwd=ROOT)
    if options.candidate and not full_hash(options.candidate):
        raise HarnessError(f"there is no commit {options.candidate}")
    work = Path(mkdtemp(prefix="crtref-compat-"))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        # Several comparisons share each venv, so all are made first.
        list(pool.map(install, {str(full_hash(c)) for c in (*releases, options.candidate) if c}))
        # The suites take as long as all the rest, and later releases have more, so those go first.
        runs = defaultdict[str, list[Future[list[Trial]]]](list)
        for group in ({"suites"}, PARTS.keys() - {"suites"}):
            for release in reversed(releases):
                if chosen := [part for part in parts if part in group]:
                    folder = work / release / ("suites" if "suites" in group else "others")
                    task = release, options.candidate, folder, chosen, options.seed
                    runs[release].append(pool.submit(_compare, *task))
        faults = 0
        for release in releases:
            faults += _report(release, [trial for run in runs[release] for trial in run.result()])
    if faults:
        print(f"FAIL: {faults:,} faults. The files are kept in {work}")
        return 1
    shutil.rmtree(work)
    print("PASS: no break was found")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m compat", description=__doc__)
    parser.add_argument("--candidate", metavar="COMMIT", default="", help="default: this checkout")
    parser.add_argument("--release", action="append", choices=RELEASES, help="default: all")
    parser.add_argument("--part", action="append", choices=PARTS, help="default: all")
    parser.add_argument("--seed", type=int, default=0)
    return parser


def _compare(
    release: str, candidate: str, folder: Path, parts: Sequence[str], seed: int
) -> list[Trial]:
    folder.mkdir(parents=True)
    trials = list[Trial]()
    with started(release, folder) as old, started(candidate, folder) as new:
        for part in parts:
            found = list(PARTS[part](old, new, Random(f"{seed} {release} {part}")))
            # An early release may lack a format, but the latest has them all.
            if not found and release == RELEASES[-1]:
                raise HarnessError(f"the part {part} compared nothing with {release}")
            trials += found
    return trials


def _report(release: str, trials: Sequence[Trial]) -> int:
    """Print the counts and the first faults of each kind, and return the number of faults."""
    kinds = defaultdict[str, list[Trial]](list)
    for trial in trials:
        kinds[trial.kind].append(trial)
    print(f"Against {release}:")
    faults = 0
    for kind, group in kinds.items():
        broken = [trial for trial in group if trial.fault]
        faults += len(broken)
        print(f"  {kind}: {len(group):,} compared, {len(broken):,} broken", flush=True)
        for trial in broken[:_FAULTS_SHOWN]:
            print(f"    {trial.subject}: {trial.fault}")
    return faults


if __name__ == "__main__":
    try:
        sys.exit(main())
    except HarnessError as error:
        print(f"The comparison could not be finished: {error}", file=sys.stderr)
        sys.exit(2)
