"""The flags of certify, apart from those in shared.py, and the flag of serve."""

from flag_cases.certifying.inputs import ADAPTER, case, noted, refused

FEW = "certify --vectors few"
GIVEN = """--case '{"op":"crt","input":{"moduli":["3","5"],"residues":["2","3"]}}'"""
GIVEN_UNWRAP = (
    """--case '{"op":"unwrap","input":{"moduli":["13","17"],"residues":["1","1"],"""
    """"max_errors":["0.2","0.2"],"start":"0","end":"3","unknown":"real","outliers":"0"}}'"""
)
SMALL_INPUTS = "certify --op crt --max-moduli 2 --max-bits 4 --without invalid-input"
RANDOM_INPUTS = "certify --op crt --max-bits 4"
READINGS = "certify --op crt --moduli 3,5"

SUITE_ONLY = [
    "--id crt-2",
    "--vectors few",
    "--known-failures known.txt",
    "--write-known-failures out",
]
# A line in each mode, some flags that the mode refuses, and those that it has no use for.
MODES = [
    (FEW, [], ["--seed 1", "--max-cases 1", "--in-flight 1"]),
    (
        f"certify {GIVEN}",
        [*SUITE_ONLY, "--fresh 1", "--exhaustive 2"],
        ["--seed 1", "--max-cases 1", "--in-flight 1", "--moduli 7,9", "--instrument i.toml"],
    ),
    (f"certify {GIVEN} --moduli 7,9", [], ["--max-error 1", "--range 5", "--noise additive"]),
    (
        f"{RANDOM_INPUTS} --fresh 1",
        ["--id crt-2", "--exhaustive 2"],
        ["--max-cases 1", "--in-flight 1"],
    ),
    (f"{READINGS} --fresh 1", ["--known-failures known.txt", "--exhaustive"], ["--max-cases 1"]),
    (f"{SMALL_INPUTS} --exhaustive 2", ["--vectors few"], ["--seed 1", "--in-flight 1"]),
    (f"{READINGS} --exhaustive", ["--write-known-failures out"], ["--seed 1"]),
]


def unused_flags():
    for line, refused_flags, ignored_flags in MODES:
        for flag in refused_flags:
            yield refused(f"{line} <<{flag}>> {ADAPTER}", f"{flag.split()[0]} cannot be used")
        for flag in ignored_flags:
            yield noted(f"{line} <<{flag}>> {ADAPTER}")


CASES = [
    case(f"{FEW} --id crt-2 <<--peer sympy>>", "Implementation: sympy", otherwise=2),
    refused(f"{FEW} --id crt-2 --peer sympy <<--python ./absent>>", "cannot start './absent'"),
    refused(f"{FEW} <<--python python>> {ADAPTER}", "--python goes with --peer"),
    case(f"{FEW} --id crt-2 <<--timeout 0.01>> {ADAPTER} stalls", "crt, timeout", status=1),
    case(f"{READINGS} --exhaustive <<--in-flight 4>> {ADAPTER} counts", "read 4 at once"),
    refused(f"{FEW} <<--max-reply-bytes 20>> {ADAPTER}", "did not answer hello"),
    case(f"{FEW} <<--max-restarts 1>> {ADAPTER} crashes", "restarted too often", 1, 1),
    case(f"{FEW} <<--tolerance 0.001>> {ADAPTER} rounded", "PASS: 6 passed", otherwise=1),
    noted(f"{FEW} --op crt <<--tolerance 0.001>> {ADAPTER}"),
    case(f"{FEW} <<--known-failures known.txt>> {ADAPTER} wrong", "PASS: 5 passed", otherwise=1),
    case(
        f"{FEW} <<--write-known-failures out>> {ADAPTER} wrong", r"file out\n(.*\n)*crt-2\n", 1, 1
    ),
    case(f"{FEW} <<--junit out.xml>> {ADAPTER}", r'file out.xml\n(?s:.*)tests="6"'),
    case(f"{FEW} <<--markdown out.md>> {ADAPTER}", r"file out.md\n(?s:.*)6 passed"),
    case(f"{FEW} <<--json>> {ADAPTER}", r'"passed": 6'),
    case(f"{READINGS} <<{GIVEN}>> {ADAPTER}", "PASS: 1 passed"),
    case(
        f"certify {GIVEN_UNWRAP} <<--instrument tolerant.toml>> -- crtref serve", "tolerance 0.01"
    ),
    case(f"{RANDOM_INPUTS} <<--fresh 7>> --tag non-coprime {ADAPTER}", "PASS: 7 passed"),
    case(f"{RANDOM_INPUTS} --fresh 2 <<--seed 1>> {ADAPTER} logs", None),
    # Moduli up to 3 have 1 + 2 + 3 residues, and pairs of them have the square of that.
    case(f"{SMALL_INPUTS} <<--exhaustive 3>> --max-cases 42 {ADAPTER}", "PASS: 42 passed"),
    refused(f"{SMALL_INPUTS} --exhaustive 3 <<--max-cases 41>> {ADAPTER}", "more than 41 cases"),
    case(
        f"certify --op robust_crt --moduli 5,7 --max-error 0 <<--exhaustive>> {ADAPTER}",
        "kind exhaustive(?s:.*)PASS: 35 passed",
    ),
    refused(f"{READINGS} --exhaustive <<--max-cases 14>> {ADAPTER}", "there are 15 readings"),
    refused(f"{READINGS} <<--exhaustive 3>> {ADAPTER}", "takes no number"),
    refused(f"{FEW} <<--exhaustive>> {ADAPTER}", "needs the largest modulus"),
    *unused_flags(),
    case(
        "serve <<--budget 1>>",
        "limit_exceeded",
        stdin=b'{"id":"1","op":"staircase","input":{"moduli":["101","103","107"]}}\n',
    ),
]
