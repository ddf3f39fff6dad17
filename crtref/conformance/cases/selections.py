"""Choosing the cases to export: a seeded random sample, or a stratified subsample of a suite."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice, zip_longest

from crtref.conformance.cases.devices import Device
from crtref.conformance.cases.fixed_suites import Target, is_in_range
from crtref.conformance.cases.fresh import fresh_cases
from crtref.conformance.scope import Selection
from crtref.conformance.vector_files import Suite, Vector, made_suite
from crtref.core.errors import InvalidInputError

# A selection may keep few of the random cases, or none, so the drawing must stop somewhere.
_DRAWS_PER_CASE = 20
_EXTRA_DRAWS = 1000


def fresh_suite(
    target: Target | None,
    ops: Sequence[str],
    selection: Selection,
    count: int,
    seed: int,
    edition: int,
) -> Suite:
    """Return up to `count` seeded cases of each operation that the selection keeps."""

    def is_selected(vector: Vector) -> bool:
        return not selection.excludes(vector)

    found: list[Vector] = []
    for op in ops:
        if target is None:
            found += fresh_cases(op, count, seed, is_selected)
        else:
            # Where edition 3 judges differently, it skips the first draw. The ids in a file of
            # answers then show which edition they were made for.
            skipped = 1 if edition >= 3 and target.has_wide_bounds else 0
            most_draws = _DRAWS_PER_CASE * count + _EXTRA_DRAWS
            drawn = islice(_random_readings(target.devices(op), seed), skipped, most_draws)
            found += islice(filter(is_selected, drawn), count)
    origin = {**(target.origin if target else {}), "kind": "fresh", "seed": seed}
    return made_suite(found, origin, ops, edition)


def _random_readings(devices: Sequence[Device], seed: int) -> Iterator[Vector]:
    """Yield an endless stream of cases, taking the devices in rotation."""
    for device, rows in cycle([(device, device.random_rows(seed)) for device in devices]):
        vector = device.vector([i * step for i, step in zip(next(rows), device.steps, strict=True)])
        if is_in_range(device, vector):
            yield vector


def selected(suite: Suite, selection: Selection) -> list[Vector]:
    """Return the selected vectors of a suite. An empty selection is an error."""
    selection.check(suite.vectors)
    if not (chosen := [vector for vector in suite.vectors if not selection.excludes(vector)]):
        raise InvalidInputError("the selection matches no vector")
    return chosen


def stratified_subsample(suite: Suite, selection: Selection, most: int) -> Suite:
    """Keep at most `most` of the selected cases, spread evenly over their kinds.

    A kind is an operation, the mistake that a case aims at, and its expected verdict. Each round
    takes one more case of every kind, so a rare kind is never crowded out by a common one.
    """
    kinds: dict[tuple[str, str, str | None], list[Vector]] = {}
    for vector in selected(suite, selection):
        kinds.setdefault((vector.op, vector.notes, vector.expected.get("error")), []).append(vector)
    # An id is a hash, so sorting by it shuffles each kind's cases, in the same way every time.
    shuffled = [sorted(vectors, key=lambda vector: vector.id) for vectors in kinds.values()]
    in_rounds = (vector for row in zip_longest(*shuffled) for vector in row if vector is not None)
    kept = islice(in_rounds, most)
    return made_suite(kept, suite.origin | {"at_most": most}, suite.ops, suite.edition)
