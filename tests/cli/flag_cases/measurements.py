"""`unwrap`, `unwrap-span`, `best-fit` and `unwrap-several`.

On the moduli 19 and 21, the value 100 reads 5 and 16. So does 499, a period later.
"""

from flag_cases import FlagCase


def write_instruments(folder):
    gears = "version = 1\nmoduli = [19, 21]\nmax_errors = 0.1\nend = 180\n"
    (folder / "gears.toml").write_text(gears)
    (folder / "frugal.toml").write_text(gears + "budget = 1\n")


def with_files(line, shows, status=0, otherwise=0):
    return FlagCase(line, shows, status, otherwise, prepare=write_instruments)


def conflicts(command, *flags):
    """Each of these flags repeats a setting of the instrument's file, and is refused beside it."""
    return [
        with_files(
            f"{command} --instrument gears.toml <<{flag}>>",
            f"give --instrument or {flag.split()[0]}, not both",
            status=2,
        )
        for flag in flags
    ]


READINGS = "--moduli 19,21 --residues 5,16"
UNWRAP = f"unwrap {READINGS} --max-errors 0.1"
HUNDRED = r"estimate: 100\n"

UNWRAP_CASES = [
    FlagCase(
        "unwrap --moduli 19,21 <<--residues 5,16>> --max-errors 0.1 --end 180", HUNDRED, otherwise=2
    ),
    FlagCase(
        "unwrap <<--moduli 19,21>> --residues 5,16 --max-errors 0.1 --end 180", HUNDRED, otherwise=2
    ),
    FlagCase(f"unwrap {READINGS} <<--max-errors 0.2,0.1>> --end 180", "low: 99.9\n", otherwise=2),
    FlagCase(f"{UNWRAP} <<--end 180>>", HUNDRED, otherwise=2),
    FlagCase(f"{UNWRAP} <<--start 400>> --end 500", "estimate: 499\n", otherwise=1),
    FlagCase(f"{UNWRAP} --end 180 <<--unknown integer>>", "low: 100\n"),
    FlagCase(
        "unwrap --moduli 19,21 --residues 0,0 --max-errors 0.1 --end 399 <<--cyclic>>",
        "estimate: 0\n",
        otherwise=1,
    ),
    FlagCase(
        "unwrap --moduli 11,13,14,15,17 --residues 7,1,12,3,6 --max-errors 0.1 --end 60 "
        "<<--outliers 1>>",
        r"(?s)estimate: 40\n.*outliers: reading 4",
        otherwise=1,
    ),
    FlagCase(f"{UNWRAP} --end 180 <<--budget 1>>", "more than 1 steps", status=2),
    FlagCase(f"{UNWRAP} --end 180 <<--certificate c.json>>", r'file c.json\n.*"op":"unwrap"'),
    FlagCase(f"{UNWRAP} --end 180 <<--json>>", '"estimate":"100"'),
    with_files("unwrap --residues 5,16 <<--instrument gears.toml>>", HUNDRED, otherwise=2),
    # The flag overrides the file's budget, even with the default number.
    with_files(
        "unwrap --residues 5,16 --instrument frugal.toml <<--budget 2000000>>", HUNDRED, otherwise=2
    ),
    *conflicts(
        "unwrap --residues 5,16",
        "--moduli 19,21",
        "--max-errors 1",
        "--start 0",
        "--end 9",
        "--unknown real",
        "--outliers 0",
        "--cyclic",
    ),
]

# Multiples of 19 and 21 first come within 0.4 of each other at 399, and within 1.2 at 189 and 190.
SPAN = "unwrap-span --moduli 19,21 --max-errors 0.1"

SPAN_CASES = [
    FlagCase("unwrap-span <<--moduli 19,21>> --max-errors 0.1", "span: 398.8\n", otherwise=2),
    FlagCase("unwrap-span --moduli 19,21 <<--max-errors 0.3>>", "span: 189.4\n", otherwise=2),
    FlagCase(f"{SPAN} <<--unknown integer>>", "span: 399\n"),
    # One outlier in each of two observations leaves a single modulus of three to tell them apart.
    FlagCase("unwrap-span --moduli 19,21,23 --max-errors 0.1 <<--outliers 1>>", "span: 18.8\n"),
    FlagCase(f"{SPAN} <<--budget 1>>", "more than 1 steps", status=2),
    FlagCase(f"{SPAN} <<--certificate c.json>>", r'file c.json\n.*"op":"unwrap_span"'),
    FlagCase(f"{SPAN} <<--json>>", '"span":"398.8"'),
    with_files("unwrap-span <<--instrument gears.toml>>", "span: 398.8\n", otherwise=2),
    *conflicts("unwrap-span", "--unknown real", "--outliers 0"),
]

FIT = f"best-fit {READINGS}"

FIT_CASES = [
    FlagCase("best-fit --moduli 19,21 <<--residues 5,16>> --end 180", HUNDRED, otherwise=2),
    FlagCase("best-fit <<--moduli 19,21>> --residues 5,16 --end 180", HUNDRED, otherwise=2),
    FlagCase(f"{FIT} <<--end 180>>", HUNDRED, otherwise=2),
    FlagCase(f"{FIT} <<--start 400>> --end 500", "estimate: 499\n"),
    FlagCase(
        "best-fit --moduli 19,21 --residues 5,16.4 --end 180 <<--weights 1,3>>", "estimate: 100.1\n"
    ),
    FlagCase(f"{FIT} --end 180 <<--runners-up 1>>", "runner-up: estimate: 80; error: 1;"),
    # Only a cycle must be a whole number of turns long.
    FlagCase(f"{FIT} --end 180 <<--cyclic>>", "invalid_input: .*cycl", status=2),
    FlagCase(f"{FIT} --end 399 <<--cyclic>>", r"(?s)estimate: 100\n.*\[0, 399\], cyclic"),
    FlagCase(f"{FIT} --end 180 <<--budget 1>>", "more than 1 steps", status=2),
    FlagCase(f"{FIT} --end 180 <<--certificate c.json>>", r'file c.json\n.*"op":"best_fit"'),
    FlagCase(f"{FIT} --end 180 <<--json>>", '"estimate":"100"'),
    with_files("best-fit --residues 5,16 <<--instrument gears.toml>>", HUNDRED, otherwise=2),
    *conflicts("best-fit --residues 5,16", "--weights 1", "--start 0", "--end 9", "--cyclic"),
]

# The values 30 and 100, on the moduli 19, 21 and 23, whose period is 9,177.
MODULI, SETS = "--moduli 19,21,23", '--residue-sets "11,5;9,16;7,8"'
SEVERAL = f"unwrap-several {MODULI} {SETS} --count 2 --max-errors 0.1"
BOTH = "estimates: 30, 100\n"

SEVERAL_CASES = [
    FlagCase(SEVERAL.replace(MODULI, f"<<{MODULI}>>") + " --end 180", BOTH, otherwise=2),
    FlagCase(SEVERAL.replace(SETS, f"<<{SETS}>>") + " --end 180", BOTH, otherwise=2),
    FlagCase(SEVERAL.replace("--count 2", "<<--count 2>>") + " --end 180", BOTH, otherwise=2),
    FlagCase(
        f"unwrap-several {MODULI} {SETS} --count 2 <<--max-errors 0.2>> --end 180",
        "lows: 29.8, 99.8\n",
        otherwise=2,
    ),
    FlagCase(f"{SEVERAL} <<--end 180>>", BOTH, otherwise=2),
    FlagCase(f"{SEVERAL} <<--start 9177>> --end 9300", "estimates: 9207, 9277\n", otherwise=1),
    FlagCase(f"{SEVERAL} --end 180 <<--unknown integer>>", "lows: 30, 100\n"),
    FlagCase(
        'unwrap-several --moduli 19,21 --residue-sets "0;0" --count 1 --max-errors 0.1 --end 399 '
        "<<--cyclic>>",
        "estimates: 0\n",
        otherwise=1,
    ),
    FlagCase(f"{SEVERAL} --end 180 <<--budget 1>>", "more than 1 steps", status=2),
    FlagCase(
        f"{SEVERAL} --end 180 <<--certificate c.json>>", r'file c.json\n.*"op":"unwrap_several"'
    ),
    FlagCase(f"{SEVERAL} --end 180 <<--json>>", r'"estimates":\["30","100"\]'),
    with_files(
        'unwrap-several --residue-sets "5;16" --count 1 <<--instrument gears.toml>>',
        "estimates: 100\n",
        otherwise=2,
    ),
    *conflicts('unwrap-several --residue-sets "5;16" --count 1', "--unknown real", "--cyclic"),
]

CASES = [*UNWRAP_CASES, *SPAN_CASES, *FIT_CASES, *SEVERAL_CASES]
