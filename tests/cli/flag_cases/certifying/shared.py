"""The flags that choose the cases, in each of the four commands that share them."""

from flag_cases.certifying.inputs import ADAPTER, case, noted, refused

# For each command, a line whose output shows how many cases there were, and the pattern for that.
COUNTING = {
    f"certify {{}} {ADAPTER}": "PASS: {} passed",
    "grade right.jsonl {}": "PASS: {} passed",
    "export-cases out.csv {}": "Wrote {} cases",
    "export-requests {}": r"\A.*hello.*\n(.+\n){{{}}}\n*\Z",
}
# How many of the five cases of crt in few/ each flag keeps.
KEPT = {
    "--id crt-2,crt-5": 2,
    "--tag non-coprime,single-modulus": 3,
    "--without no-solution": 4,
    "--max-bits 3": 2,
    "--min-moduli 3": 1,
    "--max-moduli 2": 4,
}


def selecting_cases():
    for line, count in COUNTING.items():
        for flag, kept in KEPT.items():
            yield case(line.format(f"--vectors few --op crt <<{flag}>>"), count.format(kept))
        # A file of cases holds only one operation.
        otherwise = 2 if line.startswith("export-cases") else 0
        flags = "--vectors few <<--op robust-crt>>"
        yield case(line.format(flags), count.format(1), otherwise=otherwise)
        # The golden vectors have no such id.
        yield case(line.format("<<--vectors few>> --id crt-5"), count.format(1), otherwise=2)
        if line.startswith("export"):
            yield case(line.format("--vectors few --op crt <<--at-most 3>>"), count.format(3))


def in_json(field, value):
    return rf'"{field}":[\s\[]*"{value}"'


def in_memories(field, value):
    word = 1 if value == "additive" else value
    return rf"file out/{field}.mem\n(.*\n)??0*{word:x}\b"


# For each command, a line whose output shows the cases' inputs, its status, and a pattern's maker.
# No case is answered in none.jsonl, so grade's report lists them all.
SHOWING = [
    (f"certify {{}} {ADAPTER} logs", 0, in_json),
    ("grade none.jsonl --json {}", 1, in_json),
    ("export-cases out {}", 0, in_memories),
    ("export-requests {}", 0, in_json),
]


def source_cases():
    robust = "--op robust_crt --moduli 9,11 --fresh 3"
    for line, status, shown in SHOWING:
        same_status = {"status": status, "otherwise": status}
        for flags, shows in [
            (f"{robust} <<--max-error 2>>", shown("max_error", 2)),
            (f"{robust} <<--range 5>>", shown("range", 5)),
            (f"{robust} <<--noise additive>>", shown("noise", "additive")),
            ("--op crt --max-bits 3 --moduli 2,3 <<--fresh 2>>", None),
            (f"{robust} <<--seed 1>>", None),
        ]:
            yield case(line.format(flags), shows, **same_status)
        flags = "--op robust_crt <<--moduli 13,17>> --max-error 1 --fresh 3"
        yield case(line.format(flags), shown("moduli", 13), status=status, otherwise=2)
        # In the first edition, the cases of crt ignore the range.
        flags = "--op crt --moduli 3,5 --range 6 <<--edition 1>>"
        yield case(line.format(flags), None, **same_status)


CASES = [
    *selecting_cases(),
    *source_cases(),
    case(
        "certify <<--instrument i.toml>> --exhaustive -- crtref serve",
        f"PASS: {13 * 17} passed",
        otherwise=2,
    ),
    case(
        "grade none.jsonl --json <<--instrument i.toml>> --op unwrap --fresh 2",
        in_json("moduli", 13),
        1,
        1,
    ),
    case("export-cases out <<--instrument i.toml>> --op unwrap --fresh 2", "file out/counts.mem"),
    case("export-requests <<--instrument i.toml>> --op unwrap --fresh 2", in_json("moduli", 13)),
    # All the commands check the source with the same code.
    refused(
        "export-requests --moduli 3,5 --op crt <<--instrument i.toml>>", "--instrument.*--moduli"
    ),
    refused("export-requests --moduli 3,5 --op crt <<--vectors few>>", "--vectors.*--moduli"),
    refused("export-requests --instrument i.toml --fresh 1 <<--range 2>>", "--range.*--instrument"),
    refused("export-requests --vectors few <<--noise wrapping>>", "--noise goes with --moduli"),
    refused("export-requests --vectors few <<--fresh 1>>", "--vectors.*--fresh"),
    noted("export-requests --moduli 3,5 --op crt <<--max-error 1>>"),
    noted("export-requests --moduli 3,5 --op staircase <<--range 4>>"),
    noted("export-requests --moduli 3,5 --op crt <<--noise additive>>"),
    noted("export-requests --vectors few --op crt <<--op gcrt>>"),
]
