"""How each of the paper's numbered results stands, and the counts that the README gives."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

from proofs_checks.engine.claims import Entry

Standing = Literal["as printed", "as meant", "repaired", "refuted", "unsettled"]

_NUMBERED = ("definition", "lemma", "theorem", "corollary", "algorithm")


def standings(ledger: Sequence[Entry]) -> dict[str, Standing]:
    """Return the standing of each numbered statement but the remarks and the examples."""
    names = dict.fromkeys(e.statement for e in ledger if e.statement.startswith(_NUMBERED))
    return {
        name: _standing([e for e in ledger if e.statement == name and e.source == "paper"])
        for name in names
    }


def _standing(entries: Sequence[Entry]) -> Standing:
    """Only Coq settles a result: by a proof of the paper's claim, or else by a refutation."""
    if not any(entry.coq and not entry.repair for entry in entries):
        return "refuted" if any(entry.coq for entry in entries) else "unsettled"
    kinds = {entry.kind for entry in entries if entry.kind}
    if not kinds:
        return "as printed"
    return "as meant" if kinds == {"clarification"} else "repaired"


def headline(ledger: Sequence[Entry]) -> str:
    """Return the counts in words, as the README and the ledger's page give them."""
    results = standings(ledger)
    count = Counter(results.values())
    sorts = Counter(name.partition("-")[0] for name in results)
    proved = count["as printed"] + count["as meant"] + count["repaired"]
    return (
        f"The paper has {len(results)} numbered results, apart from its remarks: "
        f"{sorts['lemma'] + sorts['theorem'] + sorts['corollary']} lemmas, theorems and "
        f"corollaries, {sorts['definition']} definition and {sorts['algorithm']} algorithms. "
        f"Of these, {proved} are proved in Coq for every size: {count['as printed']} as printed, "
        f"{count['as meant']} as meant and {count['repaired']} repaired. "
        f"Coq refutes {count['refuted']}."
    )
