"""Runs without a suite: on given cases, random cases, every small input, or every reading."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

from crtref.conformance import protocol
from crtref.conformance.cases.devices import Device
from crtref.conformance.cases.exhaustive import exhaustive_cases
from crtref.conformance.cases.fixed_suites import Target
from crtref.conformance.cases.fresh import fresh_cases
from crtref.conformance.cases.solving import make_vector
from crtref.conformance.protocol import Json
from crtref.conformance.reports.report import Report
from crtref.conformance.runs.shrinking import shrink_findings
from crtref.conformance.runs.suite import Run, Subject, run_cases
from crtref.conformance.runs.sweep import AskAll, Sweep
from crtref.conformance.scope import Selection
from crtref.conformance.vector_files import Vector
from crtref.core.digits import brief
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.progress import Progress

MOST_READINGS = 20_000_000
_SAMPLE_ADVICE = "--fresh N runs a seeded sample of N"


def run_given(
    subject: Subject, selection: Selection, cases: Sequence[str], target: Target | None
) -> Report:
    """Run cases that are given as JSON. Each was asked for, so leaving one out fails the run."""
    vectors = [_given_vector(text, target) for text in cases]
    report = run_cases(subject, vectors, _source("case", target), selection)
    left_out = report.out_of_scope.total() + report.not_selected.total()
    if left_out and report.counts.total():
        report.problems.append(f"{left_out} of the given cases did not run, being out of scope.")
    return report


def _given_vector(text: str, target: Target | None) -> Vector:
    """Solve a given case. An instrument adds its accuracy and tolerance."""
    message = protocol.loads(text, "--case")
    arguments = protocol.read_input(message.get("op"), message.get("input"))
    vector = make_vector(message["op"], arguments)
    return target.judged(vector) if target else vector


def run_fresh(
    subject: Subject, selection: Selection, ops: Sequence[str], count: int, seed: int
) -> Report:
    """Run `count` seeded cases in scope for each operation, and shrink what fails."""
    run = Run(subject, {"kind": "fresh", "seed": seed}, selection)
    drawn = dict.fromkeys(ops, 0)
    for op in ops:
        for vector in fresh_cases(op, count, seed, lambda vector: not run.exclusion(vector)):
            if run.report.problems:
                break
            run.ask(vector)
            drawn[op] += 1
    return _finish_sample(run, drawn, count)


def run_exhaustive(
    subject: Subject, selection: Selection, ops: Sequence[str], largest: int, most: int | None
) -> Report:
    """Run every input with moduli up to `largest`, unless more than `most` of them would run."""
    if most is not None:
        # Which cases exist and are in scope is known only by solving them. So they are made twice,
        # which keeps memory constant, and the count stops as soon as it passes the limit.
        scope = subject.implementation.scope
        cases = exhaustive_cases(ops, largest)
        to_run = (v for v in cases if not selection.excludes(v) and not scope.excludes(v))
        if any(number > most for number, _ in enumerate(to_run, start=1)):
            raise LimitExceededError(
                f"there are more than {most:,} cases, and --max-cases is {most:,}; {_SAMPLE_ADVICE}"
            )
    source = {"kind": "exhaustive", "largest": largest}
    return run_cases(subject, exhaustive_cases(ops, largest), source, selection)


@dataclass(frozen=True)
class Sweeps:
    """Runs on the readings of a target's devices: all of them, or a random sample."""

    subject: Subject
    selection: Selection
    target: Target
    ops: Sequence[str]
    ask_all: AskAll
    progress: Progress

    def every_reading(self, most: int) -> Report:
        """Run every possible reading. If there are more than `most`, refuse before running any."""
        all_devices = [device for op in self.ops for device in self.target.devices(op)]
        devices = [device for device in all_devices if device.setup.steps]
        if all_devices and not devices:
            raise InvalidInputError(
                f"these readings have no `step`, so there are infinitely many; {_SAMPLE_ADVICE}"
            )
        total = sum(device.size for device in devices)
        if total > most:
            shown = f"{total:,}" if total < 10**40 else brief(total)
            raise LimitExceededError(
                f"there are {shown} readings, and --max-cases is {most:,}; {_SAMPLE_ADVICE}"
            )
        source = _source("exhaustive", self.target) | {"count": total}
        run = Run(self.subject, source, self.selection)
        self.progress.total = total
        for device in devices:
            Sweep(run, device, self.ask_all).go(device.every_row(), None, self.progress.advance)
        return run.finish()

    def sample(self, count: int, seed: int) -> Report:
        """Run `count` seeded readings in scope for each operation, and shrink what fails."""
        run = Run(self.subject, _source("fresh", self.target) | {"seed": seed}, self.selection)
        by_op = {op: devices for op in self.ops if (devices := self.target.devices(op))}
        self.progress.total = count * len(by_op)
        drawn = {op: self._sample_of(run, devices, count, seed) for op, devices in by_op.items()}
        all_devices = [device for devices in by_op.values() for device in devices]
        return _finish_sample(run, drawn, count, all_devices)

    def _sample_of(self, run: Run, devices: Sequence[Device], count: int, seed: int) -> int:
        """Share `count` readings among one operation's devices, and return how many ran."""
        sweeps = [(Sweep(run, d, self.ask_all), d.random_rows(seed)) for d in devices]
        drawn = 0
        for position, (sweep, rows) in enumerate(sweeps):
            share = ceil(Fraction(count - drawn, len(sweeps) - position))
            drawn += sweep.go(rows, share, self.progress.advance)
        # A device may have had too few readings in scope, so let the others make up the number.
        for sweep, rows in sweeps:
            drawn += sweep.go(rows, count - drawn, self.progress.advance)
        return drawn


def _source(kind: str, target: Target | None) -> Json:
    return {**(target.origin if target else {}), "kind": kind}


def _finish_sample(
    run: Run, drawn: dict[str, int], count: int, devices: Sequence[Device] = ()
) -> Report:
    """Shrink the failures, and report each operation that had fewer than `count` cases."""
    report = run.finish()
    report.source["count"] = sum(drawn.values())
    if report.problems:
        return report
    shrink_findings(run, devices)
    for op, number in drawn.items():
        # A filter may rule out a whole operation. That is a problem only if the user named the
        # operation and others did run, since the run could then pass without it.
        is_missed = number == 0 and op in report.selection.ops and any(drawn.values())
        if is_missed or 0 < number < count:
            report.problems.append(
                f"Only {number} of {count} cases of {op} could be drawn in scope."
            )
        elif number == 0:
            report.out_of_scope[f"every drawn case of {op}"] += count
    return report
