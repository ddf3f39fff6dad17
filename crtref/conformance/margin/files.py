"""A margin through files: its cases as requests or columns, and grading their answers."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from pathlib import Path

from crtref.conformance import protocol
from crtref.conformance.adapters.answer_tables import Answer
from crtref.conformance.adapters.offline import SAME_FLAGS, read_answer_file
from crtref.conformance.cases.devices import Device
from crtref.conformance.exports.columns import Cases, Column, input_columns
from crtref.conformance.judge import Reply
from crtref.conformance.margin.plan import Plan, Stage
from crtref.conformance.margin.record import HARMFUL, Record, Zone
from crtref.conformance.margin.scoring import Allowance, Scorer, score_junk
from crtref.conformance.margin.sentences import percent
from crtref.conformance.margin.survey import OFFLINE, Survey, fold_ladder
from crtref.conformance.protocol import VERDICTS
from crtref.core.digits import Rational, shorten, simplest
from crtref.core.errors import InvalidInputError
from crtref.core.progress import Progress


class CaseFile:
    """The cases of a file, which cannot depend on any answer. The first edition has no sweeps."""

    def __init__(self, plan: Plan, seed: int, values: int, is_first_edition: bool = False) -> None:
        self.plan, self.is_first_edition = plan, is_first_edition
        survey = Survey(plan, seed, values)
        stages: Iterator[Stage]
        if plan.is_small:
            stages = plan.every_case()
            if not is_first_edition:
                # These cases come twice, and so tell the answers from those to the first edition.
                stages = chain([survey.quiet_sweep], stages)
        elif is_first_edition:
            stages = fold_ladder(plan, OFFLINE, seed)
        else:
            stages = chain(survey.stages(OFFLINE), survey.close_look(plan.top))
        self.batches = [*(plan.batch(*stage) for stage in stages), plan.junk(seed)]
        self.quiet_level = (self.batches[0].level or 0) if is_first_edition else survey.quiet_level

    @cached_property
    def ids(self) -> list[str]:
        """The name of each case. The names begin alike, and differ for any other plan or seed."""
        plan, batches = self.plan, self.batches
        content = repr([plan.scale, *((plan.bounds(b.level), b.readings) for b in batches)])
        stem = hashlib.sha256(content.encode()).hexdigest()[:6]
        return [f"margin-{stem}{i:x}" for i in range(sum(len(b.readings) for b in batches))]

    @cached_property
    def places(self) -> dict[str | int, int]:
        """The position of each case, under its name and under its number."""
        return {key: place for place, name in enumerate(self.ids) for key in (name, place + 1)}

    def requests(self) -> Iterator[str]:
        """Yield a request line for each case."""
        inputs = (text for batch in self.batches for text in self.plan.request_texts(batch))
        for name, given in zip(self.ids, inputs, strict=True):
            yield protocol.request(name, self.plan.device.op, given)

    def tabulate(self, tolerance: Rational, counting: Device | None, about: str) -> Cases:
        """Lay out the cases, each with its interval of right answers; junk expects a refusal."""
        plan, given = self.plan, []
        intervals: list[Sequence[Rational | None]] = []
        for batch in self.batches:
            arguments = plan.arguments(batch.level)
            rows = ([simplest(Fraction(r, plan.scale)) for r in row] for row in batch.readings)
            given += [arguments | {"residues": row} for row in rows]
            if batch.level is None:
                intervals += [(None, None)] * len(batch.readings)
                continue
            allowance = Allowance(plan, batch.level, tolerance)
            for probe, row in zip(batch.probes, batch.readings, strict=True):
                ends = allowance.accepted(probe.value, row)
                intervals.append([Fraction(end, plan.scale) for end in ends])
        lows, highs = ([interval[side] for interval in intervals] for side in (0, 1))
        verdicts = [VERDICTS.index("no_solution" if low is None else "ok") for low in lows]
        outputs = [(Column("estimate_min", 0, lows), Column("estimate_max", 0, highs))]
        inputs = input_columns(plan.device.op, given, counting)
        return Cases(plan.device.op, self.ids, inputs, verdicts, outputs, [], about)


def grade_margin(
    record: Record, path: Path, values: int, mark: str | None, progress: Progress
) -> None:
    """Fill in a record from a file of answers, by the edition of the cases that they answer."""
    plan = record.plan
    answers, is_table, problems, record.notes = read_answer_file(path, lambda: plan.device.op, mark)
    answers = [answer for answer in answers if is_table or answer.key != "0"]
    if problems:
        raise InvalidInputError(f"{path}: {problems[0]}")
    cases = CaseFile(plan, record.seed, values)
    if not _answer_each_case(answers, cases):
        stored = CaseFile(plan, record.seed, values, is_first_edition=True)
        if not _answer_each_case(answers, stored):
            is_stored = len(answers) == len(stored.ids)
            fault = _first_fault(answers, stored if is_stored else cases, is_table)
            raise InvalidInputError(f"{path}: {fault}")
        cases = stored
    in_order = sorted(answers, key=lambda answer: cases.places[answer.key])
    replies = [reply(plan.device.op) if callable(reply) else reply for _, _, reply in in_order]
    if cases.is_first_edition:
        today = replace(
            record, middle=Zone(), ends=Zone(), junk=[], junk_crashes=[], visited=set(), points=[]
        )
        score_replies(today, cases, replies, progress)
        record.is_first_edition = True
        score_replies(record, cases, replies, progress)
        record.notes += _notes_on_first_edition(record, today)
    else:
        score_replies(record, cases, replies, progress)


def _answer_each_case(answers: Sequence[Answer], cases: CaseFile) -> bool:
    answered = {cases.places.get(answer.key) for answer in answers}
    return None not in answered and len(answers) == len(answered) == len(cases.ids)


def _first_fault(answers: Sequence[Answer], cases: CaseFile, is_table: bool) -> str:
    """Name the row that is at fault, unless the whole file seems to answer other cases."""
    unit, seen, faults = "row" if is_table else "line", set(), []
    for place, key, _ in answers:
        if key not in cases.places:
            faults.append(f"{unit} {place}: no case is named {shorten(str(key))!r}")
        elif cases.places[key] in seen:
            faults.append(f"{unit} {place}: case {shorten(str(key))} has an answer already")
        else:
            seen.add(cases.places[key])
    count = (
        f"it has {len(answers):,} answers, and must have one for each of the {len(cases.ids):,} "
        f"cases that these flags export; {SAME_FLAGS}"
    )
    if faults:
        return (
            faults[0]
            if len(answers) - len(faults) >= len(cases.ids) - 10
            else f"{faults[0]}; {count}"
        )
    missing = min(set(range(len(cases.ids))) - seen)
    return f"case {missing + 1} has no answer; {count}"


def score_replies(
    record: Record, cases: CaseFile, replies: Sequence[Reply], progress: Progress
) -> None:
    """Judge the reply to each case, in order."""
    record.quiet_level, record.exhaustive = cases.quiet_level, cases.plan.is_small
    progress.begin(len(replies))
    remaining = iter(replies)
    for batch in cases.batches:
        if batch.level is None:
            for readings in batch.readings:
                score_junk(record, readings, next(remaining))
            continue
        scorer = Scorer(record, batch.level)
        for probe, readings in zip(batch.probes, batch.readings, strict=True):
            scorer.score(probe, readings, next(remaining))
        progress.advance(len(batch.readings))


def _notes_on_first_edition(record: Record, today: Record) -> Iterator[str]:
    full = record.plan.full
    yield "These are answers to the first edition of the cases. Export them again for a finer look."
    if today.tolerated() != record.tolerated():
        yield (
            "They were judged as that edition judged them. By today's rules for wrong turns, "
            f"accuracy and cycles, it holds to {percent(Fraction(today.tolerated(), full))}."
        )
    harm = today.ends.lowest(HARMFUL)
    if harm and harm.level <= record.tolerated():
        yield (
            f"Today, --at-least would also count the failure near the ends at "
            f"{percent(Fraction(harm.level, full))}."
        )
