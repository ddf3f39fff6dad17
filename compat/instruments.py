"""Instrument files, as people write them and as `calibrate` does."""

import json
from collections.abc import Iterator
from fractions import Fraction
from math import lcm, tau
from pathlib import Path
from random import Random
from typing import NamedTuple

from compat.installation import Installation, Json, Trial, differences

_WRITTEN = 60
_CALIBRATED = 3
_TURNS = {"counts": 4096, "degrees": 360, "radians": tau, "turns": 1}


class Gears(NamedTuple):
    """The keys of an instrument file, whose window is safe at its bounds."""

    settings: Json

    def save(self, path: Path) -> None:
        """Write it as TOML, which spells these values as JSON does."""
        path.write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in self.settings.items()))

    def value(self, generator: Random) -> float:
        """Draw a value that is clear of the window's ends."""
        return generator.uniform(self.settings["start"] + 1, self.settings["end"] - 1)

    def readings(self, value: float, generator: Random) -> list[float]:
        """Return what it shows for a value, with errors well inside the bounds."""
        moduli, unit, shown = self.settings["moduli"], self.settings.get("unit"), []
        for index, modulus in enumerate(moduli):
            turn = modulus if unit is None else _TURNS[unit]
            sign = -1 if "reversed" in self.settings and self.settings["reversed"][index] else 1
            offset = self.settings["offsets"][index] if "offsets" in self.settings else 0
            reading = sign * (value + generator.uniform(-0.1, 0.1)) / modulus * turn + offset
            shown.append(round(reading) % turn if unit == "counts" else round(reading % turn, 4))
        return shown


def draw_gears(generator: Random, *, may_be_calibrated: bool = False) -> Gears:
    """Draw two small coprime gears, in some unit. Only a calibrated pair has offsets."""
    moduli = generator.choice([[3, 4], [4, 5], [5, 7], [7, 4], [5, 6]])
    start = generator.randint(-9, 0)
    settings: Json = {"version": 1, "moduli": moduli, "max_errors": 0.2, "start": start}
    settings["end"] = start + lcm(*moduli) - 1
    if generator.random() < 0.25:
        settings |= {"end": start + lcm(*moduli), "cyclic": True}
    if unit := generator.choice([None, "counts", *_TURNS]):
        settings["unit"] = unit
    if unit == "counts":
        settings["counts_per_turn"] = _TURNS[unit]
    if may_be_calibrated and generator.random() < 0.5:
        settings["offsets"] = [generator.randint(0, 2) for _ in moduli]
    if may_be_calibrated and generator.random() < 0.3:
        settings["reversed"] = [True, False]
    return Gears(settings)


def check_instruments(old: Installation, new: Installation, generator: Random) -> Iterator[Trial]:
    """A file with which the release found a known value must give the same answer now."""
    if not old.offers("unwrap"):
        return
    for number in range(_WRITTEN):
        gears, name = draw_gears(generator, may_be_calibrated=True), f"instrument-{number}.toml"
        gears.save(old.folder / name)
        yield from _decode_with(old, new, name, gears, generator)
    for number in range(_CALIBRATED if old.offers("calibrate") else 0):
        gears, name = draw_gears(generator), f"calibrated-{number}.toml"
        gears.save(old.folder / "uncalibrated.toml")
        values = [gears.value(generator) for _ in range(300)]
        rows = [",".join(map(str, [x, *gears.readings(x, generator)])) for x in values]
        (old.folder / "raw.csv").write_text("\n".join(["truth,small,large", *rows]))
        flags = ["--instrument", "uncalibrated.toml", "--table", "raw.csv", "--truth", "truth"]
        old.produce("calibrate", *flags, "--output", name)
        yield from _decode_with(old, new, name, gears, generator)


def _decode_with(
    old: Installation, new: Installation, name: str, gears: Gears, generator: Random
) -> Iterator[Trial]:
    value = gears.value(generator)
    residues = ",".join(map(str, gears.readings(value, generator)))
    command = ["unwrap", "--instrument", name, "--residues", residues, "--json"]
    before = old.run(*command).json()
    if "estimate" in before and abs(Fraction(before["estimate"]) - value) < 0.3:
        after = new.run(*command)
        ends = {key: before[key] for key in ("low", "high", "estimate")}
        fault = str(after) if after.status else differences(ends, after.json())
        yield Trial("instrument files", name, fault)
