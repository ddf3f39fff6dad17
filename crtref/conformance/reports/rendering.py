"""A report as plain text, Markdown or JUnit XML. Text from outside crtref is always escaped."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from crtref.conformance import protocol
from crtref.conformance.reports.kinds import KINDS
from crtref.conformance.reports.record import OUTCOMES, Failure, Finding, Record
from crtref.core.digits import parse_number, readable, shorten, to_decimal
from crtref.files.text import printable

_STDERR_LINES = 12


def as_text(report: Record) -> str:
    """Write the report for a terminal."""
    lines = [*_summary(report), "", *_heading(report), "", _columns("operation", *OUTCOMES)]
    lines += (_columns(op, *row.values()) for op, row in report.operations.items())
    for number, finding in enumerate(report.findings, start=1):
        lines += ["", f"Finding {number}: {_title(finding)}"]
        lines += (f"  {line}" for line in _explanation(report, finding))
        lines.append("  The smallest failing input:")
        lines += (f"    {line}" for line in _details(finding.failures[0]))
    lines += ["", *_problems(report), *_notes(report)]
    if report.stderr and not report.ok:
        lines.append("The end of the adapter's standard error:")
        lines += (f"  {shorten(line, 300)}" for line in report.stderr.splitlines()[-_STDERR_LINES:])
    return _joined([*lines, _verdict(report)])


def as_markdown(report: Record) -> str:
    """Write the report for a pull request or a web page."""
    lines = ["# crtref report", "", f"**{_escape(_verdict(report))}**", ""]
    facts = (*_summary(report), *_heading(report), *_problems(report), *report.notes)
    lines += (f"- {_escape(line)}" for line in facts if line)
    headings = " | ".join(map(_in_words, OUTCOMES))
    lines += ["", f"| operation | {headings} |", "|---|---|---|---|---|"]
    for op, row in report.operations.items():
        lines.append(f"| `{op}` | {' | '.join(map(str, row.values()))} |")
    for number, finding in enumerate(report.findings, start=1):
        explanation = " ".join(line.strip() for line in _explanation(report, finding))
        lines += ["", f"## Finding {number}: {_escape(_title(finding))}", "", explanation]
        lines += ["", "The smallest failing input:", ""]
        lines += _verbatim(list(_details(finding.failures[0])))
    if report.stderr:
        lines += ["", "## The adapter's standard error", "", *_verbatim(report.stderr.splitlines())]
    return "\n".join(lines) + "\n"


def as_junit(report: Record) -> str:
    """Write the report for a CI server, with a test case for each vector that is recorded."""
    suite = ElementTree.Element("testsuite", name="crtref")
    for test in _junit_tests(report):
        _add_test(suite, test, report)
    suite.set("time", f"{report.seconds:.6f}")
    suite.set("tests", str(len(suite)))
    for attribute, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    facts = [*_summary(report), *_heading(report), *report.notes]
    ElementTree.SubElement(suite, "system-out").text = _joined(facts)
    ElementTree.SubElement(suite, "system-err").text = _joined(report.stderr.splitlines())
    ElementTree.indent(suite)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(suite, "unicode")}\n'


class _JUnitTest(NamedTuple):
    """Unless it passed, a test has a `tag`: "skipped", "failure" or "error"."""

    name: str
    tag: str | None = None
    message: str = ""
    body: Sequence[str] = ()


def _junit_tests(report: Record) -> Iterator[_JUnitTest]:
    for name, (outcome, _) in report.cases.items():
        if outcome == "passed":
            yield _JUnitTest(name)
        elif outcome == "known_failures":
            yield _JUnitTest(name, "skipped", "known failure")
        elif outcome == "not_run":
            yield _JUnitTest(name, "skipped", "not run")
    if not report.cases:
        # Generated cases are only counted, so one test stands for all those with an outcome.
        if report.passed:
            yield _JUnitTest(f"{report.passed} generated cases passed")
        if not_run := report.total("not_run"):
            yield _JUnitTest(f"{not_run} generated cases not run", "skipped", "not run")
    for finding in report.findings:
        heading = [_title(finding), *_explanation(report, finding)]
        for failure in finding.failures:
            body = [*heading, *_details(failure)]
            yield _JUnitTest(failure.vector.id, "failure", finding.cause.value, body)
    problems = list(_problems(report))
    if not report.ok and not report.passed and not report.findings:
        # Otherwise a run in which nothing passed could look green.
        problems.append(_verdict(report))
    for number, problem in enumerate(problems, start=1):
        yield _JUnitTest(f"problem {number}", "error", problem)


def _add_test(suite: ElementTree.Element, test: _JUnitTest, report: Record) -> None:
    op = test.name.partition("-")[0]
    group = op if op in protocol.OPERATIONS else "run"
    _, seconds = report.cases.get(test.name, ("", 0))
    attributes = {
        "classname": f"crtref.{group}",
        "name": printable(test.name),
        "time": f"{seconds:.6f}",
    }
    case = ElementTree.SubElement(suite, "testcase", attributes)
    if test.tag:
        result = ElementTree.SubElement(case, test.tag, message=printable(test.message))
        result.text = _joined(test.body or [test.message])


def _joined(lines: Iterable[str]) -> str:
    return "\n".join(map(printable, lines))


def judging(report: Record) -> dict[str, str]:
    """Return the settings that the answers were judged with."""
    stated = report.rules.tolerance
    tolerance = report.source.get("tolerance", "0") if stated is None else to_decimal(stated)
    return {
        "accuracy": report.source.get("accuracy", "the largest error bound"),
        "tolerance": tolerance,
        "representative": report.implementation.representative,
    }


def _summary(report: Record) -> Iterator[str]:
    """Yield the flags that would excuse the failures, if any would, and the count of each kind."""
    if advice := report.advice:
        yield f"Every failure is of a kind that this code may never have promised: {advice.habits}."
        yield f"If that is intended, declare it with: {' '.join(advice.flags)}"
        if report.operations.keys() & {"unwrap", "robust_crt"}:
            yield "A pass does not say how good a decoder is; `crtref margin` measures that."
        yield ""
    for kind, name in KINDS.items():
        if report.kinds[kind] or kind != "other":
            yield f"{name}: {report.kinds[kind]}"


def _notes(report: Record) -> Iterator[str]:
    yield from report.notes
    nearly_all_failed = report.failed > 50 * report.passed + 50
    if nearly_all_failed and report.source["kind"] in ("vectors", "fresh"):
        yield "If this code has fixed moduli, certify it with --moduli or --instrument."


def _columns(first: str, *cells: object) -> str:
    return f"{first:<15}" + "".join(f"{_in_words(str(cell)):>16}" for cell in cells)


def _in_words(key: str) -> str:
    return key.replace("_", " ")


def _heading(report: Record) -> Iterator[str]:
    who = report.implementation
    yield f"Implementation: {who.name} {who.version}".rstrip()
    if who.promises:
        yield f"It promises: {who.promises}"
    settings = judging(report)
    origin = {key: value for key, value in report.source.items() if key not in settings}
    yield f"Cases: {_listed(origin)}"
    yield f"Judged with: {_listed(settings)}"
    yield f"In scope: {report.counts.total()} cases"
    yield f"Outside its declared scope: {_reasons(report.out_of_scope)}"
    if report.not_selected:
        yield f"Not selected: {_reasons(report.not_selected)}"
    if report.unknown_names:
        yield f"Declared but unknown, so ignored: {shorten(', '.join(report.unknown_names), 300)}"


def _listed(facts: Mapping[str, object]) -> str:
    return ", ".join(f"{key} {_shortened(key, value)}" for key, value in facts.items())


def _reasons(counts: Counter[str]) -> str:
    reasons = "; ".join(f"{reason}: {count}" for reason, count in counts.items())
    return f"{counts.total()} ({reasons})" if counts else "none"


def _title(finding: Finding) -> str:
    failures = _counted(finding.count, "failure")
    where = ", at the ends of the range" if finding.at_range_end else ""
    return f"{finding.op}, {finding.cause.key} ({failures}{where})"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _explanation(report: Record, finding: Finding) -> list[str]:
    return [finding.cause.value, *report.observations(finding)]


def _details(failure: Failure) -> Iterator[str]:
    vector = failure.vector
    yield f"input:    {shorten(protocol.dumps(vector.input), 400)}"
    yield f"expected: {shorten(protocol.dumps(failure.expected), 400)}"
    yield f"got:      {shorten(failure.got, 400)}"
    if failure.miss:
        yield f"miss:     {shorten(failure.miss, 400)}"
    if vector.notes:
        yield f"notes:    {vector.notes}"
    yield f"re-run:   {failure.rerun}"


def _problems(report: Record) -> Iterator[str]:
    yield from report.problems
    for vector_id, reason in report.stale.items():
        yield f"Stale known failure {shorten(vector_id)}: {reason}. Remove it from the file."


def _verdict(report: Record) -> str:
    if report.status == "nothing-ran":
        return "NOTHING RAN: no case is both selected and in scope"
    totals = ((report.total(outcome), _in_words(outcome)) for outcome in OUTCOMES)
    counts = ", ".join(f"{count} {outcome}" for count, outcome in totals if count)
    if problems := len(report.problems) + len(report.stale):
        counts += "; " + _counted(problems, "other problem")
    if report.total("known_failures") and not report.passed:
        counts += ", and nothing passed"
    return f"{'PASS' if report.ok else 'FAIL'}: {counts or 'nothing ran'}"


def _escape(text: str) -> str:
    """Escape Markdown. A word that could become a link or a mention goes in a code span."""

    def word(match: re.Match[str]) -> str:
        if re.search(r"@|#[0-9]|://|www\.|:\w+:|GH-[0-9]|mailto:", match[0], re.IGNORECASE):
            longest_run = max(map(len, re.findall("`+", match[0])), default=0)
            fence = "`" * (longest_run + 1)
            return f"{fence} {match[0]} {fence}"
        plain = re.sub(r"[\\`*_\[\]|~#$!]", r"\\\g<0>", match[0])
        return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    return re.sub(r"\S+", word, printable(text))


def _verbatim(lines: list[str]) -> list[str]:
    # An indented block has no closing mark that its content could imitate.
    return [f"    {printable(line)}" for line in lines]


def _shortened(key: str, value: object) -> object:
    """Shorten the lengths among a report's facts; its JSON has them exactly."""
    if key in ("accuracy", "tolerance", "step") and str(value)[:1].isdigit():
        return readable([parse_number(word, key) for word in str(value).split(",")])
    return value
