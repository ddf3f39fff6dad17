"""Answers to the cases that a release exported with `--margin`, and its margin reports."""

import json
from collections.abc import Iterable, Iterator
from fractions import Fraction
from random import Random

from compat import answers
from compat.installation import Installation, Json, Trial, differences, lost_keys
from compat.instruments import draw_gears

# An instrument has tens of thousands of cases, and integer moduli have thousands.
_INSTRUMENTS = 1
_SETS_OF_MODULI = 3


def check_margins(old: Installation, new: Installation, generator: Random) -> Iterator[Trial]:
    """Right answers, and those of a decoder that gives way early, must get the same figures."""
    if not old.offers("export-cases", "--margin"):
        return
    for number, flags in enumerate(_margin_flags(old, generator)):
        for name, text in _answer_files(old, f"margin-{number}", flags, generator).items():
            (old.folder / name).write_text(text)
            command = ["grade", name, *flags, "--json"]
            before, after = json.loads(old.produce(*command)), new.run(*command)
            subject = f"{name} ({' '.join(flags)})"
            if after.status:
                yield Trial("answers for a margin", subject, str(after))
                continue
            fault = differences(_figures(before), _figures(after.json()))
            yield Trial("answers for a margin", subject, fault)
            lost = lost_keys(before, after.json())
            yield Trial("margin reports", subject, f"{lost[0]} is gone" if lost else None)


def _margin_flags(old: Installation, generator: Random) -> Iterator[list[str]]:
    for number in range(_INSTRUMENTS + _SETS_OF_MODULI):
        flags = ["--margin", "--seed", str(generator.choice([0, generator.randrange(100)]))]
        if number < _INSTRUMENTS:
            draw_gears(generator).save(old.folder / f"margin-gears-{number}.toml")
            yield [*flags, "--instrument", f"margin-gears-{number}.toml"]
        else:
            factor = generator.randint(9, 30)
            moduli = ",".join(str(factor * m) for m in generator.sample([2, 3, 5, 7], 2))
            yield [*flags, "--moduli", moduli, "--max-error", "2"]


def _answer_files(
    old: Installation, name: str, flags: list[str], generator: Random
) -> dict[str, str]:
    """Return right and faulty answers, in tables and as JSON Lines."""
    old.produce("export-cases", f"{name}-cases.csv", *flags)
    cases = (old.folder / f"{name}-cases.csv").read_text()
    requests = old.produce("export-requests", *flags)
    (old.folder / f"{name}-requests.jsonl").write_text(requests)
    served = old.produce("serve", stdin=f"{name}-requests.jsonl")
    is_faulty = _giving_way(answers.rows_of(cases), Fraction(generator.randint(3, 8), 10))
    first, second = generator.sample(["id", "case"], 2)
    return {
        f"{name}-right.csv": answers.table(cases, first, lambda row: False),
        f"{name}-faulty.csv": answers.table(cases, second, is_faulty),
        f"{name}-faulty.jsonl": answers.replies(requests, served, is_faulty),
    }


def _giving_way(rows: Iterable[Json], share: Fraction) -> answers.IsFaulty:
    """Return a fault that strikes once the error bound is past a share of the largest."""
    threshold = share * max(map(_bound, rows))
    return lambda case: _bound(case) > threshold


def _bound(case: Json) -> Fraction:
    return Fraction(case.get("max_error") or case.get("max_errors_1") or case["max_errors"][0])


def _figures(report: Json) -> Json:
    keys = ("limit", "tolerated", "share", "accepts_junk", "cases")
    figures = {key: report.get(key) for key in keys}
    figures["the share at the ends"] = (report.get("ends") or {}).get("share")
    for key in ("first_wrong", "first_refusal"):
        figures[key] = (report.get(key) or {}).get("residues")
    return figures
