"""The cases of a file: a seeded sample in place of a suite, and a few that stand for many."""

from collections.abc import Iterator, Sequence
from itertools import chain, cycle, islice, zip_longest

from crtref.conformance.cases.devices import Device
from crtref.conformance.cases.fixed_suites import Target, is_in_range
from crtref.conformance.cases.fresh import fresh_cases
from crtref.conformance.scope import Selection
from crtref.conformance.vector_files import Suite, Vector, made_suite
from crtref.core.errors import InvalidInputError

_DRAWS_PER_CASE = 20


def fresh_suite(
    target: Target | None,
    ops: Sequence[str],
    selection: Selection,
    count: int,
    seed: int,
    edition: int,
) -> Suite:
    """Return up to `count` seeded cases of each operation that the selection keeps."""
    found: list[Vector] = []
    for op in ops:
        if target is None:
            found += fresh_cases(op, count, seed, lambda vector: not selection.excludes(vector))
            continue
        # Where the third edition judges otherwise, its sample differs, so that answers show which.
        skipped = 1 if edition >= 3 and target.has_wide_bounds else 0
        drawn = islice(_readings(target.devices(op), seed), skipped, _DRAWS_PER_CASE * count + 1000)
        found += islice((vector for vector in drawn if not selection.excludes(vector)), count)
    origin = {**(target.origin if target else {}), "kind": "fresh", "seed": seed}
    return made_suite(found, origin, ops, edition)


def _readings(devices: Sequence[Device], seed: int) -> Iterator[Vector]:
    for device, rows in cycle([(device, device.random_rows(seed)) for device in devices]):
        vector = device.vector([i * step for i, step in zip(next(rows), device.steps, strict=True)])
        if is_in_range(device, vector):
            yield vector


def selected(suite: Suite, selection: Selection) -> list[Vector]:
    """Return the vectors to export, of which there must be some."""
    selection.check(suite.vectors)
    if not (chosen := [vector for vector in suite.vectors if not selection.excludes(vector)]):
        raise InvalidInputError("the selection matches no vector")
    return chosen


def thinned(suite: Suite, selection: Selection, most: int) -> Suite:
    """Keep at most so many of the selected cases, taking each fault and verdict in turn."""
    kinds: dict[object, list[Vector]] = {}
    for vector in selected(suite, selection):
        kinds.setdefault((vector.op, vector.notes, vector.expected.get("error")), []).append(vector)
    # An id is a hash, so this order spreads each kind's cases over the window.
    shuffled = (sorted(vectors, key=lambda vector: vector.id) for vectors in kinds.values())
    kept = islice(filter(None, chain.from_iterable(zip_longest(*shuffled))), most)
    return made_suite(kept, suite.origin | {"at_most": most}, suite.ops, suite.edition)
