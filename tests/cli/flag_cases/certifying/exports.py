"""The flags of export-cases and export-requests, apart from those in shared.py."""

from flag_cases.certifying.inputs import SMALL_MARGIN, case, noted, refused

FEW = "--vectors few --op crt"
THIRDS = "--op robust_crt --moduli 9,11 --max-error 1/3 --fresh 1"
NOT_FOR_A_MARGIN = [
    "--edition 3",
    "--fresh 1",
    "--at-most 1",
    "--op crt",
    "--id crt-2",
    "--min-moduli 0",
]


def common_cases(command):
    yield case(f"{command} {SMALL_MARGIN} <<--margin>> --values 9", "margin-[0-9a-f]+", otherwise=2)
    yield case(f"{command} {SMALL_MARGIN} --margin <<--values 1>>", None)
    yield case(f"{command} {SMALL_MARGIN} --margin <<--seed 1>>", None)
    yield refused(f"{command} {FEW} <<--values 2>>", "--values goes with --margin")
    yield noted(f"{command} {FEW} <<--seed 1>>")


CASES = [
    *common_cases("export-cases out.csv"),
    *common_cases("export-requests"),
    *(
        refused(
            f"export-requests {SMALL_MARGIN} --margin <<{flag}>>", "cannot be used with --margin"
        )
        for flag in NOT_FOR_A_MARGIN
    ),
    noted(f"export-requests {FEW} <<--edition 1>>"),
    noted("export-requests --moduli 3,5 --op crt --fresh 1 <<--edition 1>>"),
    case(f"export-cases out.csv {FEW} <<--format c>>", "file out.csv\n/\\* crtref: 5 cases"),
    case(f"export-cases out.txt {FEW} <<--format memh>>", "file out.txt/cases.vh", otherwise=2),
    refused(f"export-cases out.csv {FEW} <<--format xml>>", "--format: must be one of csv, c"),
    case(f"export-cases out.csv {THIRDS} <<--fractions>>", ",1/3,"),
    noted(f"export-cases out.h {FEW} <<--fractions>>"),
    case("export-cases out.csv --vectors few --op robust_crt <<--tolerance 0.25>>", ",2.75,3.25"),
    case(f"export-cases out.csv {SMALL_MARGIN} --margin <<--tolerance 0.125>>", r",\d\.125\r"),
    noted(f"export-cases out.csv {FEW} <<--tolerance 0.25>>"),
    case(f"export-cases out.csv {FEW} <<--representative centred>>", "crt-2,.*,-7,-7"),
    refused(f"export-cases out.csv {FEW} <<--representative any>>", "cannot be exported"),
    noted("export-cases out.csv --vectors few --op robust_crt <<--representative centred>>"),
    refused(f"export-cases out.csv {SMALL_MARGIN} --margin <<--representative least>>", "--margin"),
]
