"""`crtref grade`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from crtref.cli import flags
from crtref.cli.certifying import launching, modes
from crtref.cli.certifying.judging_flags import OfflineJudgingFlags
from crtref.cli.certifying.margin_flags import MarginReportFlags
from crtref.cli.certifying.offline_flags import OfflineFlags
from crtref.cli.certifying.report_flags import ReportFlags
from crtref.cli.certifying.suite_flags import parse_values
from crtref.cli.certifying.suites import SuiteSource
from crtref.cli.flag_groups import as_words, takes_flag_groups
from crtref.conformance.margin.files import grade_margin
from crtref.conformance.margin.report import Margin
from crtref.conformance.reports.known_failures import Known
from crtref.conformance.reports.report import Report
from crtref.conformance.runs import grading


@dataclass(frozen=True)
class AnswerFlags:
    """The file of answers, and how to read it."""

    replies: Annotated[
        Path, typer.Argument(metavar="FILE", help="JSON Lines or a table; - is standard input.")
    ]
    decimal: flags.Decimal = None


@takes_flag_groups
def grade(
    context: typer.Context,
    answers: AnswerFlags,
    cases: OfflineFlags,
    judging: OfflineJudgingFlags,
    reports: ReportFlags,
    margin_reports: MarginReportFlags,
) -> None:
    """Judge a file of answers.

    Give the same flags that exported the cases. A case with no answer fails.

    Example: crtref grade replies.jsonl --op crt --max-moduli 2
    """
    cases.check_mode(context)
    inputs = [answers.replies, *cases.suite.input_files]
    if cases.margin:
        margin_reports.check(inputs)
        margin_reports.finish(_grade_margin(answers, cases, judging, margin_reports), reports.json)
    else:
        reports.check_outputs(inputs)
        report = _grade_suite(answers, cases, judging, reports.read_known_failures())
        modes.check_operations(context, report.selection, report.operations)
        reports.finish(report)


def _grade_suite(
    answers: AnswerFlags, cases: OfflineFlags, judging: OfflineJudgingFlags, known: Known
) -> Report:
    tolerance = judging.parse_tolerance()
    rerun = _rerun_words(answers, cases, judging)
    with flags.progress_counter("Grading") as progress:
        return grading.grade(
            answers.replies,
            editions=cases.editions_to_grade(SuiteSource(cases.suite, tolerance)),
            edition=cases.suite.edition,
            selection=cases.selection,
            known=known,
            rerun=lambda vector: launching.command_line([*rerun, "--id", vector.id]),
            tolerance=tolerance,
            representative=judging.parse_representative(),
            mark=flags.decimal_mark(answers.decimal),
            progress=progress,
        )


def _rerun_words(
    answers: AnswerFlags, cases: OfflineFlags, judging: OfflineJudgingFlags
) -> list[str]:
    """Return the command that grades the same file again, without any --id.

    It repeats the selection, since a table's rows may be numbered by their place in it.
    """
    words = ["crtref", "grade", str(answers.replies), *cases.rerun_words(), *as_words(judging)]
    if answers.decimal:
        words += ["--decimal", answers.decimal.value]
    return words


def _grade_margin(
    answers: AnswerFlags,
    cases: OfflineFlags,
    judging: OfflineJudgingFlags,
    reports: MarginReportFlags,
) -> Margin:
    target, tolerance = cases.suite.target, judging.parse_tolerance()
    values, mark = parse_values(cases.values), flags.decimal_mark(answers.decimal)
    margin = reports.empty_margin(
        target.make_plan(tolerance),
        target.setup,
        answers.replies.name,
        tolerance,
        cases.sample.seed,
    )
    with flags.progress_counter("Grading") as progress:
        grade_margin(margin, answers.replies, values, mark, progress)
    return margin
