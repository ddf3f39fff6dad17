import numpy as np
from openpyxl import Workbook

from flag_cases import FlagCase

FILES = "--instrument i.toml --output o.toml"
ARRAYS = f"calibrate r.npy {FILES}"
FORTY = "from 40 observations"


def save_inputs(folder):
    """Write 40 observations whose readings both have the offset 3, in each form of input."""
    values = np.random.default_rng(0).uniform(0, 140, 40).round(2)
    readings = ((values + 3) % [[10], [14]]).round(2)
    (folder / "i.toml").write_text("version = 1\nmoduli = [10, 14]\ncyclic = true")
    np.save(folder / "r.npy", readings)
    np.save(folder / "x.npy", values)
    rows = readings.T.tolist()
    lines = [f"{a},{b}" for a, b in rows]
    with_truth = [f"{line},{value}" for line, value in zip(lines, values, strict=True)]
    (folder / "r.csv").write_text("\n".join(lines))
    (folder / "x.csv").write_text("\n".join(["a,b,x", *with_truth]))
    commas = [f"{a:.2f}\t{b:.2f}".replace(".", ",") for a, b in rows]
    (folder / "commas.txt").write_text("\n".join(["a\tb", *commas]))
    book = Workbook()
    for sheet, part in ((book.active, rows[:20]), (book.create_sheet("all"), rows)):
        for row in (["a", "b"], *part):
            sheet.append(row)
    book.save(folder / "r.xlsx")


def case(line, shows, **statuses):
    return FlagCase(line, shows, prepare=save_inputs, **statuses)


CASES = [
    case("calibrate r.npy <<--instrument i.toml>> --output o.toml", r"\[10, 14\]", otherwise=2),
    case("calibrate r.npy --instrument i.toml <<--output o.toml>>", "file o.toml", otherwise=2),
    case(f"{ARRAYS} <<--truth x.npy>>", "offsets: 3, 3"),
    case(f"{ARRAYS} <<--plot p.svg>>", r"file p.svg\n.*xml"),
    case(f"{ARRAYS} <<--json>>", r'"observations": ?"40"'),
    case(f"calibrate {FILES} <<--table r.csv>>", FORTY, otherwise=2),
    case(f"{ARRAYS} <<--table r.csv>>", "either .npy files or --table", status=2),
    case(f"calibrate {FILES} --table x.csv --columns a,b <<--truth x>>", "offsets: 3, 3"),
    case(f"calibrate {FILES} --table x.csv <<--columns a,b>>", FORTY, otherwise=2),
    case(f"calibrate {FILES} --table commas.txt <<--decimal point>>", "not a number", status=2),
    case(f"calibrate {FILES} --table r.csv <<--skip-rows 10>>", "from 30 observations"),
    case(f"calibrate {FILES} --table r.xlsx <<--sheet all>>", FORTY),
    *(
        case(f"{ARRAYS} <<{flag}>>", f"{flag.split()[0]} has no effect without --table")
        for flag in ("--columns 1,2", "--decimal comma", "--skip-rows 1", "--sheet all")
    ),
]
