from flag_cases import FlagCase

SWEEP = "sweep lemma-7 --size 3"
IN_THE_MAIN_PROCESS = """
import os
from proofs_checks import Claim, Domain

main = os.getpid()
claim = Claim(
    id="here",
    text="It runs in the process that read this file.",
    domain=Domain(x=lambda c: range(3)),
    predicate=lambda c: os.getpid() == main,
)
"""

CASES = [
    FlagCase("verify lemma-7 --no-coq <<--list>>", "^lemma-7: "),
    FlagCase("verify lemma-7 --list <<--json>>", r'^\{"lemma-7"'),
    # What these two do in a real run is tested in test_ledger.py, with a stand-in for Coq.
    FlagCase("verify --list <<--no-coq>>", "--no-coq has no effect"),
    FlagCase("verify --list <<--workers 1>>", "--workers has no effect"),
    FlagCase("sweep lemma-7 --workers 1 <<--size 3>>", "at size 3: 5 cases"),
    # A deep sweep is long, so test_ledger.py checks only the size that it takes.
    FlagCase(f"{SWEEP} <<--deep>>", "give --size or --deep", status=2),
    FlagCase("sweep --file examples/my_claim.py <<--deep>>", "--deep has no effect"),
    FlagCase(f"{SWEEP} <<--checkpoint c.json>>", r"file c.json\n.*lemma-7"),
    FlagCase(f"{SWEEP} <<--json>>", '"format": "crtref-sweep"'),
    # test_sweeps.py has a real cluster.
    FlagCase(f"{SWEEP} <<--scheduler no-such-scheme://>>", "scheduler: cannot reach", status=2),
    FlagCase(
        "sweep coprime-pairs --size 4 <<--file examples/my_claim.py>>",
        "checked +coprime-pairs",
        otherwise=2,
    ),
    FlagCase(
        "sweep --file here.py <<--workers 1>>",
        "checked +here",
        otherwise=1,
        prepare=lambda folder: (folder / "here.py").write_text(IN_THE_MAIN_PROCESS),
    ),
    # A whole comparison takes minutes, and is in test_vectors.py.
    FlagCase(
        "generate-vectors examples/gears.toml <<--check>>",
        "no such folder to compare with",
        status=2,
        otherwise=2,
    ),
]
