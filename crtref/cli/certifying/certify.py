"""`crtref certify`, with a function for each of its modes."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Annotated

import typer

from crtref.cli import flags
from crtref.cli.certifying import launching, modes
from crtref.cli.certifying.help_sections import GENERATING
from crtref.cli.certifying.judging_flags import JudgingFlags
from crtref.cli.certifying.launching import CertifyAdapterFlags
from crtref.cli.certifying.report_flags import ReportFlags
from crtref.cli.certifying.selection_flags import SelectionFlags
from crtref.cli.certifying.suite_flags import SampleFlags, SuiteFlags, TargetFlags
from crtref.cli.certifying.suites import SuiteSource, needed_ops
from crtref.cli.flag_groups import as_words, option, takes_flag_groups
from crtref.cli.modes import Mode
from crtref.conformance import protocol
from crtref.conformance.adapters.adapter import Adapter
from crtref.conformance.cases.fixed_suites import Target
from crtref.conformance.confirmation import confirmed
from crtref.conformance.judge import Reply
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.reports.known_failures import Known
from crtref.conformance.reports.report import Report
from crtref.conformance.runs import generated
from crtref.conformance.runs.suite import Subject, run_suite
from crtref.conformance.scope import Selection
from crtref.conformance.vector_files import EDITION, Vector
from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError
from crtref.core.progress import Progress

_NO_NUMBER = 0
"""The value of `--exhaustive` when no number follows it; see `typer_overrides`."""


@dataclass(frozen=True, kw_only=True)
class ModeFlags:
    """The flags that run other cases in place of the suite."""

    case: Annotated[
        list[str] | None,
        option(
            "--case",
            "JSON",
            'Run one case, {"op": ..., "input": ...}; may be repeated.',
            GENERATING,
        ),
    ] = None
    sample: SampleFlags
    exhaustive: Annotated[
        int | None,
        option(
            "--exhaustive",
            "[M]",
            "Run every input with moduli up to M. With --moduli or --instrument, give no M: "
            "it runs every possible reading.",
            GENERATING,
            min=0,
            max=64,
        ),
    ] = None
    max_cases: Annotated[
        int | None,
        option(
            "--max-cases",
            "N",
            "With --exhaustive: refuse to start if there are more cases than this. "
            f"Default: {generated.MOST_READINGS:,} readings, and no limit with M.",
            GENERATING,
            min=1,
        ),
    ] = None


@dataclass(frozen=True)
class _Job:
    """What every mode needs: a started adapter, and the choice of cases."""

    adapter: Adapter
    subject: Subject
    source: SuiteSource
    edition: int | None
    selection: Selection
    known: Known
    progress: Progress

    @property
    def ops(self) -> list[str]:
        """The selected operations that the adapter offers."""
        offered = self.subject.implementation.scope.ops
        return [op for op in self.selection.ops or OPERATIONS if op in offered]


@takes_flag_groups
def certify(
    context: typer.Context,
    launch: CertifyAdapterFlags,
    suite: SuiteFlags,
    mode_flags: ModeFlags,
    selection: SelectionFlags,
    judging: JudgingFlags,
    reports: ReportFlags,
) -> None:
    """Test your decoder, or a known library.

    It runs the golden vectors, or a suite made for --moduli or --instrument. Exit 0: everything
    in scope passed. 1: something failed. 2: it could not run.

    Example: crtref certify --op crt -- crtref serve
    """
    modes.check_target(context, suite.target)
    reports.check_outputs([*suite.input_files, *launch.input_files])
    tolerance = judging.parse_tolerance()
    source = SuiteSource(suite, tolerance)
    mode, run = _choose_mode(mode_flags, source.target)
    mode.check(context)
    known = reports.read_known_failures()
    other_words = [*as_words(judging), *launch.rerun_words()]
    rerun = partial(_rerun_by_id if mode is modes.SUITE else _rerun_by_input, suite, other_words)
    adapter = Adapter(launch.launch_command(), launch.limits(), known.ids)
    with closing(adapter), flags.progress_counter("Certifying") as progress:
        subject = _start(adapter, rerun, tolerance, source, suite.edition, progress)
        report = run(_Job(adapter, subject, source, suite.edition, selection, known, progress))
    report.stderr = adapter.stderr
    if mode is modes.GIVEN_CASES and modes.JUDGED_BY_AN_INSTRUMENT.isdisjoint(report.operations):
        modes.GIVEN_CASES_WITHOUT_UNWRAP.check(context)
    modes.check_operations(context, selection, report.operations, already_noted=mode.ignores)
    reports.finish(report)


def _start(
    adapter: Adapter,
    rerun: Callable[[Vector], str],
    tolerance: Rational | None,
    source: SuiteSource,
    edition: int | None,
    progress: Progress,
) -> Subject:
    def ask(vector: Vector) -> Reply:
        progress.advance()
        return adapter.ask(vector)

    has_fixed_moduli = source.target is not None
    return Subject(adapter.start(), ask, rerun, tolerance, has_fixed_moduli, edition or EDITION)


def _rerun_by_id(suite: SuiteFlags, other_words: list[str], vector: Vector) -> str:
    """Return the command that runs one case of a suite again."""
    words = ["--id", vector.id, *as_words(suite), *other_words]
    return launching.command_line(["crtref", "certify", *words])


def _rerun_by_input(suite: SuiteFlags, other_words: list[str], vector: Vector) -> str:
    """Return the command that runs a generated case again, with only the flags that judge it."""
    is_judged = vector.op in modes.JUDGED_BY_AN_INSTRUMENT
    target = TargetFlags(instrument=suite.target.instrument if is_judged else None)
    case = protocol.dumps({"op": vector.op, "input": vector.input})
    words = ["--case", case, *as_words(replace(suite, target=target)), *other_words]
    return launching.command_line(["crtref", "certify", *words])


def _choose_mode(given: ModeFlags, target: Target | None) -> tuple[Mode, Callable[[_Job], Report]]:
    """Return the mode that the flags ask for, and the function that runs it."""
    count, seed, most = given.sample.fresh, given.sample.seed, given.max_cases
    if given.case:
        return modes.GIVEN_CASES, partial(_run_given_cases, given.case)
    if count and target:
        return modes.RANDOM_READINGS, partial(_run_random_readings, target, count, seed)
    if count:
        return modes.RANDOM_INPUTS, partial(_run_random_inputs, count, seed)
    if given.exhaustive is None:
        return modes.SUITE, _run_suite
    if target and given.exhaustive == _NO_NUMBER:
        return modes.EVERY_READING, partial(_run_every_reading, target, most)
    if target:
        raise InvalidInputError("--exhaustive takes no number with --moduli or --instrument")
    if given.exhaustive == _NO_NUMBER:
        raise InvalidInputError(
            "--exhaustive needs the largest modulus, like --exhaustive 6, "
            "or else --moduli or --instrument"
        )
    return modes.EVERY_SMALL_INPUT, partial(_run_every_small_input, given.exhaustive, most)


def _run_suite(job: _Job) -> Report:
    editions = cache(partial(job.source.suite, needed_ops(job.ops, job.selection)))
    suite = editions(job.edition) if job.edition else job.known.suite_from(editions)
    confirmed(suite, job.selection, job.progress)
    scope = job.subject.implementation.scope
    to_run = [v for v in suite.vectors if not job.selection.excludes(v) and not scope.excludes(v)]
    job.progress.begin(len(to_run))
    return run_suite(job.subject, suite, job.selection, job.known.ids)


def _run_given_cases(cases: list[str], job: _Job) -> Report:
    return generated.run_given(job.subject, job.selection, cases, job.source.target)


def _run_random_inputs(count: int, seed: int, job: _Job) -> Report:
    return generated.run_fresh(job.subject, job.selection, job.ops, count, seed)


def _run_every_small_input(largest: int, most: int | None, job: _Job) -> Report:
    return generated.run_exhaustive(job.subject, job.selection, job.ops, largest, most)


def _run_random_readings(target: Target, count: int, seed: int, job: _Job) -> Report:
    return _sweeps(target, job).sample(count, seed)


def _run_every_reading(target: Target, most: int | None, job: _Job) -> Report:
    return _sweeps(target, job).every_reading(most or generated.MOST_READINGS)


def _sweeps(target: Target, job: _Job) -> generated.Sweeps:
    return generated.Sweeps(
        job.subject, job.selection, target, job.ops, job.adapter.ask_all, job.progress
    )
