"""Runs whose cases are made as they go: given, fresh, exhaustive, or every reading of a device."""

from collections.abc import Sequence
from dataclasses import dataclass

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
from crtref.core.digits import brief
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.progress import Progress

MOST_READINGS = 20_000_000


def run_given(
    subject: Subject, selection: Selection, cases: Sequence[str], target: Target | None
) -> Report:
    """Run cases that are given as JSON. Each was asked for, so none may be left out silently."""
    vectors = []
    for text in cases:
        message = protocol.loads(text, "--case")
        arguments = protocol.read_input(message.get("op"), message.get("input"))
        vector = make_vector(message["op"], arguments)
        for device in target.devices(vector.op)[:1] if target and vector.op == "unwrap" else ():
            vector = device.judged(vector)
        vectors.append(vector)
    report = run_cases(subject, vectors, _source("case", target), selection)
    if report.counts.total() and (left_out := (report.out_of_scope + report.not_selected).total()):
        report.problems.append(f"{left_out} of the given cases did not run, being out of scope.")
    return report


def run_fresh(
    subject: Subject, selection: Selection, ops: Sequence[str], count: int, seed: int
) -> Report:
    """Run `count` seeded cases in scope for each operation, and shrink what fails."""
    run, made = Run(subject, {"kind": "fresh", "seed": seed}, selection), dict.fromkeys(ops, 0)
    for op in ops:
        for vector in fresh_cases(op, count, seed, lambda vector: not run.exclusion(vector)):
            if run.report.problems:
                break
            run.ask(vector)
            made[op] += 1
    return _finish_sample(run, made, count)


def run_exhaustive(
    subject: Subject, selection: Selection, ops: Sequence[str], largest: int
) -> Report:
    """Run every small input."""
    source = {"kind": "exhaustive", "largest": largest}
    return run_cases(subject, exhaustive_cases(ops, largest), source, selection)


@dataclass(frozen=True)
class Sweeps:
    """The readings of a target's devices, for the operations on offer."""

    subject: Subject
    selection: Selection
    target: Target
    ops: Sequence[str]
    ask_all: AskAll
    progress: Progress

    def every_reading(self, most: int) -> Report:
        """Run them all, or say at once how many there are."""
        found = [device for op in self.ops for device in self.target.devices(op)]
        devices = [device for device in found if device.setup.steps]
        sample = "--fresh N runs a seeded sample of N"
        if found and not devices:
            raise InvalidInputError(
                f"these readings have no `step`, so there is no end to them; {sample}"
            )
        if (total := sum(device.size for device in devices)) > most:
            shown = f"{total:,}" if total < 10**40 else brief(total)
            raise LimitExceededError(
                f"there are {shown} readings, and --max-cases is {most:,}; {sample}"
            )
        run = Run(
            self.subject, _source("exhaustive", self.target) | {"count": total}, self.selection
        )
        self.progress.total = total
        for device in devices:
            Sweep(run, device, self.ask_all).go(device.every_row(), None, self.progress.advance)
        return run.finish()

    def sample(self, count: int, seed: int) -> Report:
        """Run `count` seeded readings in scope for each operation, and shrink what fails."""
        run = Run(self.subject, _source("fresh", self.target) | {"seed": seed}, self.selection)
        by_op = {op: devices for op in self.ops if (devices := self.target.devices(op))}
        made, self.progress.total = dict.fromkeys(by_op, 0), count * len(by_op)
        for op, devices in by_op.items():
            # A device may have nothing in scope, so go round twice for the others to make it up.
            sweeps = [(Sweep(run, d, self.ask_all), d.random_rows(seed)) for d in devices]
            for left in (*range(len(devices), 0, -1), *[1] * len(devices)):
                sweeps.append(sweeps.pop(0))
                share = -(-(count - made[op]) // left)
                made[op] += sweeps[-1][0].go(sweeps[-1][1], share, self.progress.advance)
        return _finish_sample(run, made, count, [d for devices in by_op.values() for d in devices])


def _source(kind: str, target: Target | None) -> Json:
    return {**(target.origin if target else {}), "kind": kind}


def _finish_sample(
    run: Run, made: dict[str, int], count: int, devices: Sequence[Device] = ()
) -> Report:
    report = run.finish()
    report.source["count"] = sum(made.values())
    if not report.problems:
        shrink_findings(run, devices)
        for op, number in made.items():
            # A tag or a limit can rule out a whole operation, unless it was asked for by name.
            if 0 < number < count or (
                not number and any(made.values()) and op in report.selection.ops
            ):
                report.problems.append(
                    f"Only {number} of {count} cases of {op} could be drawn in scope."
                )
            elif not number:
                report.out_of_scope[f"every drawn case of {op}"] += count
    return report
