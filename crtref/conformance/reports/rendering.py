"""A report as plain text, Markdown or JUnit XML. Foreign text is always escaped."""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree

from crtref.conformance import protocol
from crtref.conformance.reports.kinds import KINDS
from crtref.conformance.reports.record import OUTCOMES, Failure, Finding, Record
from crtref.core.digits import parse_number, readable, shorten, to_decimal
from crtref.files.text import printable


def as_text(report: Record) -> str:
    """Write the report for a terminal."""
    lines = [*_lead(report), "", *_heading(report), "", _columns("operation", *OUTCOMES)]
    lines += (_columns(op, *row.values()) for op, row in report.operations.items())
    for number, finding in enumerate(report.findings, start=1):
        lines += ["", f"Finding {number}: {_title(finding)}"]
        lines += (f"  {line}" for line in (*_cause(report, finding), "The smallest failing input:"))
        lines += (f"    {line}" for line in _details(finding.failures[0]))
    lines += ["", *_problems(report), *_advice(report)]
    if report.stderr and not report.ok:
        lines.append("The end of the adapter's standard error:")
        lines += (f"  {shorten(line, 300)}" for line in report.stderr.splitlines()[-12:])
    return "\n".join(map(printable, [*lines, _verdict(report)]))


def as_markdown(report: Record) -> str:
    """Write the report for a pull request or a web page."""
    lines = ["# crtref report", "", f"**{_escape(_verdict(report))}**", ""]
    facts = (*filter(None, _lead(report)), *_heading(report), *_problems(report), *report.notes)
    lines += (f"- {_escape(line)}" for line in facts)
    lines += ["", f"| operation | {' | '.join(OUTCOMES).replace('_', ' ')} |", "|---" * 5 + "|"]
    for op, row in report.operations.items():
        lines.append(f"| `{op}` | {' | '.join(map(str, row.values()))} |")
    for number, finding in enumerate(report.findings, start=1):
        lines += ["", f"## Finding {number}: {_escape(_title(finding))}", ""]
        lines += [
            " ".join(map(str.strip, _cause(report, finding))),
            "",
            "The smallest failing input:",
            "",
        ]
        lines += _verbatim(list(_details(finding.failures[0])))
    if report.stderr:
        lines += ["", "## The adapter's standard error", "", *_verbatim(report.stderr.splitlines())]
    return "\n".join(lines) + "\n"


def as_junit(report: Record) -> str:
    """Write the report for a CI server, with a test case for each vector that is recorded."""
    suite = ElementTree.Element("testsuite", name="crtref")

    def add(name: str, kind: str = "", message: str = "", text: str = "") -> None:
        group = name.partition("-")[0] if name.partition("-")[0] in protocol.OPERATIONS else "run"
        seconds = report.cases.get(name, ("", 0))[1]
        case = ElementTree.SubElement(
            suite,
            "testcase",
            classname=f"crtref.{group}",
            name=printable(name),
            time=f"{seconds:.6f}",
        )
        if kind:
            ElementTree.SubElement(case, kind, message=printable(message)).text = text or printable(
                message
            )

    for name, (outcome, _) in report.cases.items():
        if outcome != "failed":
            add(
                name, "skipped" * (outcome != "passed"), outcome.replace("_", " ").removesuffix("s")
            )
    for outcome, kind in (("passed", ""), ("not_run", "skipped")):
        if not report.cases and (count := report.total(outcome)):
            add(f"{count} generated cases {outcome.replace('_', ' ')}", kind, "not run")
    for finding in report.findings:
        for failure in finding.failures:
            body = [_title(finding), *_cause(report, finding), *_details(failure)]
            add(failure.vector.id, "failure", finding.cause.value, "\n".join(map(printable, body)))
    is_unexplained = not report.ok and not report.passed and not report.findings
    for number, problem in enumerate(
        [*_problems(report), *[_verdict(report)] * is_unexplained], start=1
    ):
        add(f"problem {number}", "error", problem)
    suite.set("time", f"{report.seconds:.6f}")
    suite.set("tests", str(len(suite)))
    for attribute, kind in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(attribute, str(len(suite.findall(f"testcase/{kind}"))))
    for tag, lines in (
        ("system-out", [*_lead(report), *_heading(report), *report.notes]),
        ("system-err", report.stderr.splitlines()),
    ):
        ElementTree.SubElement(suite, tag).text = "\n".join(map(printable, lines))
    ElementTree.indent(suite)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(suite, "unicode")}\n'


def judging(report: Record) -> dict[str, str]:
    """Return what the answers were allowed."""
    stated = report.rules.tolerance
    tolerance = report.source.get("tolerance", "0") if stated is None else to_decimal(stated)
    return {
        "accuracy": report.source.get("accuracy", "the largest error bound"),
        "tolerance": tolerance,
        "representative": report.implementation.representative,
    }


def _lead(report: Record) -> Iterator[str]:
    if advice := report.advice:
        yield f"Every failure is of a kind that this code may never have promised: {advice.habits}."
        yield f"If that is as meant, declare it with: {' '.join(advice.flags)}"
        if report.operations.keys() & {"unwrap", "robust_crt"}:
            yield "A pass does not say how good a decoder is; `crtref margin` measures that."
        yield ""
    for kind, name in KINDS.items():
        if report.kinds[kind] or kind != "other":
            yield f"{name}: {report.kinds[kind]}"


def _advice(report: Record) -> Iterator[str]:
    yield from report.notes
    if report.source["kind"] in ("vectors", "fresh") and report.failed > 50 * report.passed + 50:
        yield "If this code has fixed moduli, certify it with --moduli or --instrument."


def _columns(first: str, *cells: object) -> str:
    return f"{first:<15}" + "".join(f"{str(cell).replace('_', ' '):>16}" for cell in cells)


def _heading(report: Record) -> Iterator[str]:
    who, source = report.implementation, report.source
    yield f"Implementation: {who.name} {who.version}".rstrip()
    if who.promises:
        yield f"It promises: {who.promises}"
    made_from = (
        f"{key} {_for_people(key, value)}"
        for key, value in source.items()
        if key not in judging(report)
    )
    yield f"Cases: {', '.join(made_from)}"
    allowed = (f"{key} {_for_people(key, value)}" for key, value in judging(report).items())
    yield f"Judged with: {', '.join(allowed)}"
    yield f"In scope: {report.counts.total()} cases"
    yield f"Outside its declared scope: {_reasons(report.out_of_scope)}"
    if report.not_selected:
        yield f"Not selected: {_reasons(report.not_selected)}"
    if report.unknown_names:
        yield f"Declared but unknown, so ignored: {shorten(', '.join(report.unknown_names), 300)}"


def _reasons(counts: Counter[str]) -> str:
    reasons = "; ".join(f"{reason}: {count}" for reason, count in counts.items())
    return f"{counts.total()} ({reasons})" if counts else "none"


def _title(finding: Finding) -> str:
    failures = "1 failure" if finding.count == 1 else f"{finding.count} failures"
    where = ", at the ends of the range" * finding.at_range_end
    return f"{finding.op}, {finding.cause.key} ({failures}{where})"


def _cause(report: Record, finding: Finding) -> list[str]:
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
    totals = ((report.total(outcome), outcome.replace("_", " ")) for outcome in OUTCOMES)
    counts = ", ".join(f"{count} {outcome}" for count, outcome in totals if count)
    if problems := len(report.problems) + len(report.stale):
        counts += f"; {problems} other problem{'s' * (problems > 1)}"
    if report.total("known_failures") and not report.passed:
        counts += ", and nothing passed"
    return f"{'PASS' if report.ok else 'FAIL'}: {counts or 'nothing ran'}"


def _escape(text: str) -> str:
    """Escape Markdown. A word that could become a link or a mention goes in a code span."""

    def word(match: re.Match[str]) -> str:
        if re.search(r"@|#[0-9]|://|www\.|:\w+:|GH-[0-9]|mailto:", match[0], re.IGNORECASE):
            fence = "`" * (max(map(len, re.findall("`+", match[0])), default=0) + 1)
            return f"{fence} {match[0]} {fence}"
        plain = re.sub(r"[\\`*_\[\]|~#$!]", r"\\\g<0>", match[0])
        return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    return re.sub(r"\S+", word, printable(text))


def _verbatim(lines: list[str]) -> list[str]:
    # An indented block has no closing mark that its content could imitate.
    return [f"    {printable(line)}" for line in lines]


def _for_people(key: str, value: object) -> object:
    """Shorten the lengths among a report's facts; its JSON has them exactly."""
    if key in ("accuracy", "tolerance", "step") and str(value)[:1].isdigit():
        return readable([parse_number(word, key) for word in str(value).split(",")])
    return value
