"""What the paper says of itself, and what it only cites. The wording and verdicts are ours."""

from typing import NamedTuple


class Assessment(NamedTuple):
    """A claim made in words, where it is made, our verdict, and the entries that bear on it."""

    claim: str
    place: str
    verdict: str
    entries: tuple[str, ...] = ()


OWN_CLAIMS = [
    Assessment(
        "A pseudo-metric gives the trade-off between error bound and range, for any moduli.",
        "abstract, I, VII",
        "Holds, for additive errors. δ(K) always suffices; it can be below the largest error "
        "that is tolerated.",
        ("definition-1", "corollary-2", "theorem-3", "corollary-2-exact-printed"),
    ),
    Assessment(
        "Decoding several noisy integers reduces to the case without errors.",
        "I",
        "Holds for the quotients, with moduli Γ·M_l and δ < Γ/4N. The common residues must then be "
        "matched to them, a step that is not spelled out.",
        ("theorem-8", "matching-printed", "matching-private"),
    ),
    Assessment(
        "Most cases take polynomial time.",
        "abstract",
        "Algorithm 2 does, under the range condition and if each list keeps all N residues: "
        "O(N²·L) products, N CRTs, and root finding, whose cost is cited. Repeats are rare once "
        "the least modulus is well above N²·L. But that is proved only without noise, and for "
        "integers uniform below the lcm, which seldom meet the range condition. So for the inputs "
        "that it decodes, *most* is plausible, and not proved. With collapsed lists, crtref's "
        "version of the cited method tries up to N^⌈L/N⌉ CRTs.",
        ("algorithm-2", "algorithm-2-cost", "no-repeats"),
    ),
    Assessment(
        "The bound on the moduli is exponentially sharper than an earlier one.",
        "I; in milder words, VII",
        "Holds against the first condition of Section VI-B: for d ≥ 2N, the term in d is 2^N times "
        "smaller. The term Σq̃ is the same, and the bound is still exponential in N. We did not "
        "compare it with the earlier paper itself.",
        ("range-condition", "range-condition-sharper"),
    ),
    Assessment(
        "The decoder performs like N separate reconstructions.",
        "end of VI",
        "Holds for the estimates, once the residues are matched correctly: each is its integer "
        "plus the rounded mean of its errors. As the paper says, this needs δ < Γ/4N, where one "
        "integer needs δ < Γ/4. The range condition is stricter too.",
        ("theorem-8", "section-6-separate"),
    ),
    Assessment(
        "The solution is complete.",
        "I, VII",
        "Nearly. The abstract, and the end of Section VII, claim only a step towards one, and that "
        "holds. The decoder needs one more hypothesis, that each quotient has a modulus where no "
        "other collides with it, which is automatic up to N = 7. Without it, or if repeated "
        "residues hide an integer, some inputs have no right answer. Reading residues from a noisy "
        "spectrum is taken as given.",
        (
            "section-6-decoder",
            "matching-up-to-seven",
            "matching-always-printed",
            "last-bound-decoder",
        ),
    ),
    Assessment(
        "The known result for two moduli has a shorter proof.",
        "I",
        "The result holds. Our proof is a different one, and we did not compare lengths.",
        ("lemma-3", "theorem-4"),
    ),
    Assessment(
        "A search corrects errors, and random moduli succeed with a known probability.",
        "I",
        "The search holds after repairs. The two printed probabilities do not hold, but a bound of "
        "the same kind does. For large primes, its chance of failure falls exponentially in L.",
        ("algorithm-1", "algorithm-1-cost", "theorem-6-below-lcm", "theorem-6", "remark-4-decay"),
    ),
    Assessment(
        "This is the first robust CRT for any number of integers, a problem open for 20 years.",
        "abstract, I, VII",
        "Not assessed: it is a claim about the literature.",
    ),
]

CITED = [
    Assessment(
        "The closed-form decoder for one integer.",
        "I, II",
        "Proved here, with the last formula of the summary corrected.",
        ("section-2-estimate",),
    ),
    Assessment("The steps of δ(K) for two moduli.", "I, IV", "Proved here.", ("theorem-4",)),
    Assessment("The theorems of Viète and Newton.", "VI-B", "Proved here.", ("lemma-5", "lemma-6")),
    Assessment(
        "The last bound, for repeated residues.",
        "I, VI-B",
        "Proved here for the different quotients. It does not fix every integer to within δ.",
        ("last-bound-quotients", "last-bound-decoder", "collapsed-printed"),
    ),
    Assessment(
        "Repeated residues are improbable.",
        "VI-A",
        "The bound of Section VI-B is proved here; the cited one is not checked.",
        ("no-repeats",),
    ),
    Assessment(
        "The CRT extends to real residues.",
        "VI-B",
        "Not checked as cited. It does not carry over to the products of Algorithm 2.",
        ("algorithm-2-step-3-printed",),
    ),
    Assessment(
        "The costs of finding roots, by lattice reduction and by Evdokimov's method.",
        "VI-B",
        "Not checked. crtref finds roots with FLINT.",
    ),
    Assessment("The variance of the noise in a spectrum.", "II", "Not checked."),
    Assessment(
        "The other earlier decoders: narrow-band, symmetric, search-based, multistage, "
        "maximum-likelihood, lattice, polynomial and two-integer. Also the optimal choice of "
        "moduli.",
        "I",
        "Not checked.",
    ),
]
