"""Unordered observations of several integers, split into exact and noisy parts (Section VI-A)."""

from bisect import insort
from collections.abc import Sequence
from dataclasses import dataclass, replace

from crtref.certificates.rules import Rule, rules_for
from crtref.core.digits import Rational
from crtref.core.errors import NoSolutionError
from crtref.paper.robust_generalized import reduce_to_quotients
from crtref.solvers.one.decoding import integers_within
from crtref.solvers.one.search import Run


@dataclass(frozen=True)
class Channel:
    """One residue list: for each quotient residue modulo M_l, the ascending windows seen."""

    modulus: int
    windows: dict[int, list[Run]]

    @property
    def residues(self) -> list[int]:
        """The quotient residues, one for each entry of the list."""
        return [residue for residue, windows in self.windows.items() for _ in windows]


@dataclass(frozen=True)
class Spectrum:
    """The unknown integers are q·Γ + x. Each needs a window for its x, at its q, in each channel.

    Every window needs an integer of its own. If a list is short, the integers are distinct.
    """

    factor: int
    channels: list[Channel]
    count: int
    limit: int | None
    distinct: bool
    rules: Sequence[Rule] = (Rule(0, 0),)
    """Which integers count if there is no limit."""

    @property
    def offsets(self) -> Run:
        """Bounds on every x. They are less than Γ apart, so the integers sort as (q, x) does."""
        windows = [run for runs in self.channels[0].windows.values() for run in runs]
        return min(low for low, _ in windows), max(high for _, high in windows)

    def cut_at(self, cut: int) -> "Spectrum":
        """Return the same observations with each x in [cut, cut + Γ). No window may cross that."""
        channels = [Channel(channel.modulus, {}) for channel in self.channels]
        for old, new in zip(self.channels, channels, strict=True):
            for residue, runs in old.windows.items():
                for low, high in runs:
                    turns = (low - cut) // self.factor
                    moved = low - turns * self.factor, high - turns * self.factor
                    insort(new.windows.setdefault((residue + turns) % new.modulus, []), moved)
        return replace(self, channels=channels)


def exact_spectrum(
    moduli: Sequence[int], residue_sets: Sequence[Sequence[int]], count: int, limit: int | None
) -> Spectrum:
    """Take exact residues as they are: Γ = 1 and x = 0."""
    observations = [
        [(r % m, 0) for r in residues] for m, residues in zip(moduli, residue_sets, strict=True)
    ]
    return _assemble(1, moduli, observations, 0, count, limit)


def noisy_spectrum(
    moduli: Sequence[int],
    residue_sets: Sequence[Sequence[Rational]],
    max_error: Rational,
    count: int,
    limit: int | None,
) -> Spectrum:
    """Cut the circle of common residues where no integer's observations can straddle it."""
    reduction = reduce_to_quotients(moduli, residue_sets, max_error)
    spectrum = _assemble(
        reduction.factor, reduction.cofactors, reduction.observations, max_error, count, limit
    )
    rules = rules_for(reduction.common_residues, reduction.factor, max_error, count)
    return replace(spectrum, rules=rules)


def _assemble(
    factor: int,
    moduli: Sequence[int],
    observations: Sequence[Sequence[tuple[int, Rational]]],
    max_error: Rational,
    count: int,
    limit: int | None,
) -> Spectrum:
    channels = [Channel(modulus, {}) for modulus in moduli]
    for channel, seen in zip(channels, observations, strict=True):
        for residue, lifted in sorted(seen):
            low, high = integers_within(max_error, lifted)
            if low > high:
                raise NoSolutionError("a residue is further than max_error from every integer")
            channel.windows.setdefault(residue, []).append((low, high))
    return Spectrum(factor, channels, count, limit, min(map(len, observations)) < count)
