from flag_cases import FlagCase

CASES = [
    FlagCase("<<--version>>", r"crtref \d+\.\d+", otherwise=2),
    FlagCase("crt --moduli 3,5 --residues 2,3 <<--json>>", r'"value": ?"8"'),
]
