"""The flags of grade, apart from those in shared.py."""

from flag_cases.certifying.inputs import SMALL_MARGIN, case, noted, refused

RIGHT, WRONG = "grade right.jsonl --vectors few", "grade wrong.jsonl --vectors few"
MARGIN = f"grade margin.jsonl {SMALL_MARGIN} --margin"
ROUNDED_MARGIN = f"grade rounded-margin.jsonl {SMALL_MARGIN} --margin"
NOT_FOR_A_MARGIN = [
    *("--known-failures known.txt", "--write-known-failures out", "--junit out", "--markdown out"),
    "--representative least",
]

CASES = [
    case("grade none.jsonl --vectors few <<--at-most 3>>", "FAIL: 3 failed", 1, 1),
    case("grade rounded.jsonl --vectors few <<--tolerance 0.001>>", "PASS: 6 passed", otherwise=1),
    noted(f"{RIGHT} --op crt <<--tolerance 0.001>>"),
    case(
        "grade centred.csv --vectors few --id crt-2 <<--representative centred>>",
        "PASS: 1 passed",
        otherwise=1,
    ),
    noted(f"{RIGHT} --op robust_crt <<--representative centred>>"),
    # Without the flag, 3,000 might be three thousand.
    case(
        "grade commas.csv --vectors few --op robust_crt <<--decimal comma>>",
        "PASS: 1 passed",
        otherwise=1,
    ),
    noted(f"{RIGHT} <<--decimal comma>>"),
    noted(f"{MARGIN} <<--decimal comma>>"),
    noted(f"{RIGHT} <<--seed 1>>"),
    case(f"{WRONG} <<--known-failures known.txt>>", "PASS: 5 passed", otherwise=1),
    case(f"{WRONG} <<--write-known-failures out>>", r"file out\n(.*\n)*crt-2\n", 1, 1),
    case(f"{RIGHT} <<--junit out.xml>>", r'file out.xml\n(?s:.*)tests="6"'),
    case(f"{RIGHT} <<--markdown out.md>>", r"file out.md\n(?s:.*)6 passed"),
    case(f"{RIGHT} <<--json>>", r'"passed": 6'),
    case(
        f"grade margin.jsonl {SMALL_MARGIN} <<--margin>> --at-least 1",
        "tolerates errors up to 1,",
        otherwise=2,
    ),
    # The answers were made for the default, so they do not fit the cases of another value.
    refused(f"{MARGIN} <<--values 1>>", "no case is named"),
    refused(f"{MARGIN} <<--seed 1>>", "no case is named"),
    case(f"{ROUNDED_MARGIN} <<--at-least 1>>", "FAIL: less than 1 of the limit", status=1),
    case(f"{ROUNDED_MARGIN} --at-least 1 <<--tolerance 0.001>>", "PASS", otherwise=1),
    case(f"{MARGIN} <<--plot out.svg>>", r"file out.svg\n(?s:.*)<svg"),
    case(f"{MARGIN} <<--json>>", r'"format": "crtref-margin"'),
    *(refused(f"{MARGIN} <<{flag}>>", "cannot be used with --margin") for flag in NOT_FOR_A_MARGIN),
    *(
        refused(f"{RIGHT} <<{flag}>>", "goes with --margin")
        for flag in ("--values 2", "--at-least 1", "--plot out.svg")
    ),
]
