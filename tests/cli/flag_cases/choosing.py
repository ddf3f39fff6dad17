import numpy as np

from flag_cases import FlagCase

INTEGERS = "design --range 100 --max-error 0"
CAPPED = f"{INTEGERS} --max-moduli 2"
REAL = "design --from 18:22:1 --choose 2 --end 180 --max-error 0.2"
MODULI = "explain --moduli 350,450,550,650 --max-error 4"
GEARS = "explain --instrument examples/gears.toml --trials 40"


def required(line, shows, *flags, **options):
    """Return a case for each flag without which the line is refused."""
    marked = (line.replace(flag, f"<<{flag}>>") for flag in flags)
    return [FlagCase(line, shows, otherwise=2, **options) for line in marked]


def save_phases(folder):
    columns = np.arange(6.0).reshape(2, 3)
    np.save(folder / "p.npy", [2 * np.pi * columns / period for period in (91, 84, 78)])


DESIGN = [
    # 10 and 11 are the smallest coprime pair whose product exceeds 100.
    *required(CAPPED, "search: 10,11 reach 109", "--range 100", "--max-error 0", "--max-moduli 2"),
    FlagCase(f"{INTEGERS} <<--max-modulus 7>>", r"search: \d,\d,7 reach", otherwise=2),
    FlagCase(f"{INTEGERS} --max-modulus 300 <<--count 2>>", "last bound covers|best found"),
    FlagCase(f"{CAPPED} <<--keep 4>>", "search: 4,27 reach 107"),
    FlagCase(f"{CAPPED} <<--effort 0>>", "The search did not finish"),
    FlagCase(f"{CAPPED} <<--json>>", r'"optimal": ?true'),
    FlagCase("design --range 100 --max-error 1 --max-moduli 2 <<--noise additive>>", None),
    FlagCase("design --range 1000 --max-error 1 --max-moduli 2 --effort 0 <<--seed 1>>", None),
    FlagCase(f"{CAPPED} --keep 4 <<--seed 1>>", "--seed has no effect"),
    FlagCase(f"{INTEGERS} --max-modulus 300 --count 2 <<--seed 1>>", "--seed has no effect"),
    *required(REAL, "18, 22: tolerates errors below 0.5", "--from 18:22:1", "--choose 2"),
    *required(REAL, r"in \[0, 180\]", "--end 180"),
    FlagCase(f"{REAL} <<--start 100>>", "tolerates errors below 1"),
    FlagCase(f"{REAL} <<--keep 23>>", "21, 23: tolerates"),
    FlagCase(f"{REAL} <<--accuracy 0.1>>", "no_solution", status=1),
    FlagCase(f"{REAL} <<--unit degrees>>", "18, 22: tolerates errors below 9 degrees"),
    FlagCase(f"{REAL} --unit counts <<--counts-per-turn 720>>", "below 18 counts", otherwise=2),
    FlagCase(
        "design --from 2,3 --choose 2 --end 1 --max-error 0.01 <<--speed 6>>", r"moduli = \[3, 2\]"
    ),
    *(
        FlagCase(f"{REAL} <<{flag}>>", "is for integers, not --from", status=2)
        for flag in ("--range 9", "--count 2", "--max-modulus 9", "--max-moduli 2")
    ),
    *(
        FlagCase(f"{REAL} <<{flag}>>", "has no effect with --from")
        for flag in ("--noise additive", "--seed 1", "--effort 5")
    ),
    FlagCase(f"{CAPPED} <<--unit radians>>", "needs --from, --choose and --end", status=2),
]

EXPLAIN = [
    *required(MODULI, "up to 450441", "--moduli 350,450,550,650", "--max-error 4"),
    *required(GEARS, "The readings repeat every 399", "--instrument examples/gears.toml"),
    FlagCase(f"{MODULI} <<--count 3>>", "covers 3 integers up to 1593"),
    FlagCase(f"{MODULI} <<--json>>", r'"lcm": ?"450450"'),
    FlagCase("explain --moduli 165,341,264 --max-error 10 <<--budget 1>>", "limit_exc", status=2),
    FlagCase(f"{MODULI} <<--sigma 1>>", "--sigma needs --instrument", status=2),
    FlagCase(f"{MODULI} <<--seed 1>>", "--seed has no effect"),
    FlagCase(f"{MODULI} <<--trials 9>>", "--trials has no effect"),
    FlagCase(f"{GEARS} <<--sigma 1>>", "Gaussian errors of that size: right 100%"),
    FlagCase(f"{GEARS} <<--count 2>>", "give --instrument or --count", status=2),
    FlagCase(f"{GEARS} <<--budget 1>>", "limit_exceeded", status=2),
    # The JSON does not repeat the seed, so only the rates can differ.
    FlagCase(f"{GEARS} --json <<--seed 1>>", None),
    FlagCase("explain --instrument examples/gears.toml --json <<--trials 40>>", r'"trials": ?"40"'),
]

LINES = "plot lines --moduli 10,7 --output p.svg"
STAIRS = "plot staircase --moduli 10,7 --output p.svg"
CIRCLE = "plot circle --moduli 350,450 --residue-sets 64,247;206,192 --max-error 4 --output p.svg"
NOISE = "plot noise --moduli 10,7 --range 20 --output p.svg"
MAP = "plot map p.npy --instrument examples/projector.toml --output p.svg"

# Matplotlib writes each text of an SVG as a comment too.
PLOTS = [
    *required(LINES, "The integers 0 to 69 lie", "--moduli 10,7", "--output p.svg"),
    FlagCase(f"{LINES} <<--range 20>>", "The integers 0 to 20 lie"),
    *required(STAIRS, r"moduli \[10, 7\]", "--moduli 10,7", "--output p.svg"),
    FlagCase(
        "plot staircase <<--instrument examples/gears.toml>> --output p.svg",
        "moduli 19, 21",
        otherwise=2,
    ),
    *required(
        CIRCLE,
        "Γ = 50: the gap exceeds 2t = 8",
        *("--moduli 350,450", "--residue-sets 64,247;206,192", "--max-error 4", "--output p.svg"),
    ),
    *required(
        f"{NOISE} --trials 2",
        r"Moduli \[10, 7\], range 20",
        *("--moduli 10,7", "--range 20", "--output p.svg"),
    ),
    FlagCase(f"{NOISE} <<--trials 2>>", ", 2 trials"),
    FlagCase(f"{NOISE} --trials 5 <<--seed 1>>", None),
    FlagCase(f"{NOISE} --trials 5 <<--noise additive>>", None),
    *required(
        MAP,
        "6 of 6 pixels decoded",
        *("--instrument examples/projector.toml", "--output p.svg"),
        prepare=save_phases,
    ),
]

CASES = [*DESIGN, *EXPLAIN, *PLOTS]
