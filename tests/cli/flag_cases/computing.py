import re
from pathlib import Path

from flag_cases import FlagCase

# Each line has only required flags. Its answer is in the paper, or easy to check by hand.
SEARCHING = {
    "error-bound --moduli 165,341,264 --range 1000": "delta: 77/4",
    "staircase --moduli 165,341,264": "start: 165, width: 165",
    "dynamic-range --moduli 165,341,264 --max-error 10": "range: 4764",
    "robust-crt --moduli 165,341,264 --residues 45,245,36 --max-error 10": "low: 3995",
    "gcrt --moduli 7,9,11,13 --residue-sets 1,5,5;4,4,4;0,7,7;9,1,1 --count 3": "22, 40, 40",
    "robust-gcrt --moduli 70,90,110 --residue-sets 34,66;15,47;28,104 --count 2 --max-error 1": (
        "209/2, 137"
    ),
}
ANSWERS = {
    "crt --moduli 3,5 --residues 2,3": "value: 8",
    "shift-distance --moduli 10,7 --x 23 --y 20": "distance: 7",
    **SEARCHING,
}
_, _, DYNAMIC_RANGE, ROBUST_CRT, GCRT, ROBUST_GCRT = SEARCHING


def shared_flags(line, answer):
    operation = line.split()[0].replace("-", "_")
    for flag in re.findall(r"--\S+ \S+", line):
        yield FlagCase(line.replace(flag, f"<<{flag}>>"), answer, otherwise=2)
    yield FlagCase(f"{line} <<--json>>", r'^\{"\w+":')
    yield FlagCase(f"{line} <<--certificate c.json>>", rf'file c.json\n.*"op": ?"{operation}"')
    if line in SEARCHING:
        yield FlagCase(f"{line} <<--budget 1>>", "limit_exceeded", status=2)


def first_certificate(name):
    def prepare(folder):
        released = Path(__file__).parents[2] / "released" / name
        (folder / "old.json").write_text(released.read_text().splitlines()[0])

    return prepare


CASES = [
    FlagCase("<<--version>>", r"crtref \d+\.\d+", otherwise=2),
    *(case for line, answer in ANSWERS.items() for case in shared_flags(line, answer)),
    FlagCase("crt --moduli 3,5 --residues 2,3 <<--centred>>", "centred: -7"),
    FlagCase(f"{DYNAMIC_RANGE} <<--noise additive>>", "range: 4784"),
    FlagCase(f"{DYNAMIC_RANGE} --json <<--witness>>", '"witness"'),
    FlagCase(f"{ROBUST_CRT} <<--range 3000>>", "no_solution", status=1),
    # Without wrapping, 0 is not within 1 of the residue 9.
    FlagCase(
        "robust-crt --moduli 10,14 --residues 9,0 --max-error 1 --range 5 <<--noise additive>>",
        "no_solution",
        status=1,
    ),
    FlagCase(f"{GCRT} <<--range 39>>", "no_solution", status=1),
    FlagCase(f"{ROBUST_GCRT} <<--range 120>>", "no_solution", status=1),
    FlagCase(
        "check old.json <<--renew new.json>>",
        r'file new.json\n.*"version": ?"2"',
        otherwise=3,
        prepare=first_certificate("certificates-1-to-renew.jsonl"),
    ),
    FlagCase(
        "check old.json <<--budget 1>>",
        "limit_exceeded",
        status=2,
        prepare=first_certificate("certificates-2.jsonl"),
    ),
]
