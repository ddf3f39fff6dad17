"""The flags of margin."""

from flag_cases.certifying.inputs import ADAPTER, SMALL_MARGIN, case, noted, refused

SMALL = f"margin {SMALL_MARGIN}"
# This has just too many cases to be run exhaustively unless that is asked for.
LARGE = "margin --moduli 90,110 --max-error 2 --range 870"

CASES = [
    refused(f"{SMALL} <<--peer sympy>>", "does not offer robust_crt", otherwise=2),
    refused(f"{SMALL} --peer modint <<--python ./absent>>", "cannot start './absent'", otherwise=2),
    case(f"{SMALL} <<--timeout 0.1>> {ADAPTER} stalls", "crash"),
    case(f"{SMALL} <<--in-flight 4>> {ADAPTER} counts", "read 4 at once"),
    case(
        "margin <<--instrument examples/fringes.toml>> --values 1 -- python examples/cascade.py",
        "Cases: kind instrument, model moduli 64, 72, 81",
        otherwise=2,
    ),
    case(
        f"margin <<--moduli 5,7>> --max-error 1 {ADAPTER}", "tolerates errors up to 1,", otherwise=2
    ),
    case(f"margin --moduli 5,7 <<--max-error 1>> {ADAPTER}", "range 4", otherwise=2),
    case(f"{SMALL} <<--range 3>> {ADAPTER} logs", '"range":"3"'),
    case(f"{SMALL} <<--noise additive>> {ADAPTER} logs", '"noise":"additive"'),
    case(f"{SMALL} <<--seed 1>> {ADAPTER} logs", None),
    case(f"{LARGE} <<--values 10>> {ADAPTER}", "widest gap"),
    noted(f"{SMALL} <<--values 10>> {ADAPTER}"),
    case(f"{LARGE} <<--exhaustive>> --values 1 {ADAPTER}", "margin is exact"),
    case(f"{SMALL} <<--tolerance 0.001>> --at-least 1 {ADAPTER} rounded", "PASS", otherwise=1),
    case(f"{SMALL} <<--at-least 1>> {ADAPTER} rounded", "FAIL: less than 1 of the limit", status=1),
    case(f"{SMALL} <<--plot out.svg>> {ADAPTER}", r"file out.svg\n(?s:.*)<svg"),
    case(f"{SMALL} <<--json>> {ADAPTER}", r'"format": "crtref-margin"'),
]
