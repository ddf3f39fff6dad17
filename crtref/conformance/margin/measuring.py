"""Measuring a margin: climb the plan's ladder, then bisect down with the cases that failed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction

from crtref.conformance import protocol
from crtref.conformance.judge import Reply, Trouble, describe_reply
from crtref.conformance.margin.plan import Batch, Plan, Probe
from crtref.conformance.margin.report import HOLDS, REFUSES, WRONG, Breakdown, Margin
from crtref.core.digits import Rational, parse_wire, shorten
from crtref.core.errors import ERROR_CODES, CRTError, InvalidInputError, LimitExceededError
from crtref.core.progress import Progress

Ask = Callable[[Batch], Iterable[Reply]]

MOST_CASES = 20_000_000
# A live decoder gets a sparser ladder than a file does, since the bisection fills it in.
_LIVE_EVERY, _OFFLINE_EVERY = 8, 2
_ALWAYS_EXHAUSTIVE = 30_000
_MOST_SUSPECTS = 600
_MOST_POINTS = 100_000
_PRECISION = 400


def offline_batches(plan: Plan, seed: int) -> list[Batch]:
    """Return the cases for a file, which cannot depend on any answer."""
    small = (size := plan.exhaustive_size) is not None and size <= _ALWAYS_EXHAUSTIVE
    return [*(plan.every_case() if small else plan.ladder(_OFFLINE_EVERY, seed)), plan.junk(seed)]


def measure(
    plan: Plan,
    ask: Ask,
    margin: Margin,
    seed: int = 0,
    exhaustive: bool = False,
    progress: Progress | None = None,
) -> Margin:
    """Fill in a margin by asking a live decoder."""
    size, progress = plan.exhaustive_size, progress or Progress()
    if exhaustive and not plan.is_whole:
        raise InvalidInputError("only whole errors on fixed moduli can be run exhaustively")
    if exhaustive and (size is None or size > MOST_CASES):
        raise LimitExceededError(f"an exhaustive run is limited to {MOST_CASES:,} cases")
    margin.exhaustive = size is not None and (exhaustive or size <= _ALWAYS_EXHAUSTIVE)
    batches: Iterable[Batch] = plan.every_case()
    if not margin.exhaustive:
        batches = list(plan.ladder(_LIVE_EVERY, seed))
        size = sum(len(batch.readings) for batch in batches)
    progress.total, scorer = size, Scorer(plan, margin)
    for batch in batches:
        scorer.score(batch, ask(batch))
        progress.advance(len(batch.readings))
    scorer.score(junk := plan.junk(seed), ask(junk))
    for kind in () if margin.exhaustive else list(scorer.suspects):
        _descend(scorer, ask, kind)
    return margin


def grade_margin(plan: Plan, batches: Sequence[Batch], ask: Ask, margin: Margin) -> Margin:
    """Fill in a margin from the answers to `offline_batches`."""
    scorer = Scorer(plan, margin)
    for batch in batches:
        scorer.score(batch, ask(batch))
    margin.exhaustive = sum(len(batch.probes) for batch in batches) == plan.exhaustive_size
    return margin


def request_texts(plan: Plan, batch: Batch) -> list[str]:
    """Return each case's input as JSON."""
    write = protocol.OPERATIONS[plan.device.op].write
    given = protocol.to_wire(plan.arguments(batch.level), write) | {"residues": ["@"]}
    before, _, after = protocol.dumps(given).partition("@")
    return [before + '","'.join(map(plan.text, row)) + after for row in batch.readings]


def allowance(plan: Plan, level: int, tolerance: Rational) -> Rational:
    """Return how far from the true value an answer may be."""
    return max(*plan.bounds(level), plan.device.setup.accuracy) + tolerance


class Scorer:
    """Judges batches into a margin, and keeps the probes that failed, by end and by outcome."""

    def __init__(self, plan: Plan, margin: Margin) -> None:
        self.plan, self.margin = plan, margin
        self.suspects: dict[tuple[bool, int], list[Probe]] = {}
        self._period = int((plan.model.end - plan.model.start) * plan.scale) * plan.model.cyclic

    def score(self, batch: Batch, replies: Iterable[Reply]) -> list[tuple[Probe, tuple[bool, int]]]:
        """Return the failures of one batch, each with its kind."""
        plan, margin, level = self.plan, self.margin, batch.level
        margin.cases += len(batch.readings)
        if level is None:
            margin.junk = [_estimate(reply) is not None for reply in replies]
            return []
        allowed, reach = allowance(plan, level, margin.tolerance) * plan.scale, plan.reach(level)
        share, failures = level / plan.full, []
        for probe, row, reply in zip(batch.probes, batch.readings, replies, strict=True):
            outcome, at_end = (
                self._outcome(probe, reply, allowed),
                plan.is_at_end(probe.value, reach),
            )
            zone = margin.ends if at_end else margin.middle
            zone.levels.add(level)
            if margin.keeps_points and (outcome or len(margin.points) < _MOST_POINTS):
                size = share * max(map(abs, probe.direction))
                self._keep_point((probe.value / plan.scale, size, outcome))
            if outcome == HOLDS:
                continue
            failures.append((probe, (at_end, outcome)))
            if len(kept := self.suspects.setdefault((at_end, outcome), [])) < _MOST_SUSPECTS:
                kept.append(probe)
            if outcome not in zone.first or level < zone.first[outcome].level:
                readings = tuple(map(plan.text, row))
                zone.first[outcome] = Breakdown(
                    level, plan.text(probe.value), readings, _got(reply)
                )
        return failures

    def _keep_point(self, point: tuple[float, float, int]) -> None:
        if len(self.margin.points) < 2 * _MOST_POINTS:
            self.margin.points.append(point)

    def _outcome(self, probe: Probe, reply: Reply, allowed: Rational) -> int:
        if (estimate := _estimate(reply)) is None:
            is_refusal = not isinstance(reply, Trouble) and reply.get("error") in ERROR_CODES
            return REFUSES if is_refusal else WRONG
        top, bottom = estimate.numerator, estimate.denominator
        miss = abs(top * self.plan.scale - probe.value * bottom)
        if period := self._period * bottom:
            # As the judge does, allow one turn either way.
            miss = min(miss, abs(miss - period))
        return HOLDS if miss * allowed.denominator <= allowed.numerator * bottom else WRONG


def _descend(scorer: Scorer, ask: Ask, kind: tuple[bool, int]) -> None:
    """Find the least level at which a probe of this kind still fails, on its box's side."""
    plan, (at_end, outcome) = scorer.plan, kind
    probes = list(_on_the_side(scorer.suspects[kind]))
    failing = (scorer.margin.ends if at_end else scorer.margin.middle).first[outcome].level
    holding, drop = -plan.is_whole, max(plan.full // 100, 1)
    while failing - holding > max(failing // _PRECISION, 1):
        level = max(failing - drop, (holding + failing) // 2)
        batch = plan.batch(level, probes)
        if still := [probe for probe, seen in scorer.score(batch, ask(batch)) if seen == kind]:
            probes, failing, drop = still, level, 4 * drop
        else:
            holding = level


def _on_the_side(probes: Iterable[Probe]) -> Iterator[Probe]:
    for probe in probes:
        size = max(map(abs, probe.direction)) or 1
        yield probe._replace(direction=tuple(share / size for share in probe.direction))


def _estimate(reply: Reply) -> Fraction | int | None:
    if isinstance(reply, Trouble) or reply.get("error") is not None:
        return None
    output = reply.get("output")
    text = output.get("estimate") if isinstance(output, dict) else None
    try:
        return parse_wire(text, "estimate") if isinstance(text, str) else None
    except CRTError:
        return None


def _got(reply: Reply) -> str:
    if isinstance(reply, Trouble):
        return shorten(reply.detail, 200)
    if _estimate(reply) is not None:
        return shorten(reply["output"]["estimate"], 200)
    code = reply.get("error")
    return str(code) if code in ERROR_CODES else shorten(describe_reply(reply), 200)
