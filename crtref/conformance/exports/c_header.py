"""Cases as a C99 header that checks a decoder by itself."""

from collections.abc import Iterator
from typing import Any

from crtref.conformance.exports.columns import ALSO, WORD_CODES, Cases, Column
from crtref.conformance.protocol import VERDICTS
from crtref.core.digits import Rational
from crtref.core.errors import LimitExceededError

_PRINTED = {
    "double": ("%.15g", "double"),
    "int64_t": ("%lld", "long long"),
    "uint64_t": ("%llu", "unsigned long long"),
}
_AROUND = """\
/* Returns 1 if x, moved by whole periods, is from min to max. */
static inline int crtref_around(double x, double min, double max, double period) {
    double turns = period > 0 ? (x - (min + max) / 2) / period : 0;
    if (!(-1e15 < turns && turns < 1e15)) return 0;
    x -= period * (double)(int64_t)(turns < 0 ? turns - 0.5 : turns + 0.5);
    return min <= x && x <= max;
}
"""
_RUNNER = """
/* Fills in the answer, and returns CRTREF_OK or a refusal. */
typedef int (*crtref_decoder)(const crtref_case *input, crtref_answer *answer);

#ifndef CRTREF_REPORT /* Define it yourself where there is no stdio. */
#include <stdio.h>
#define CRTREF_REPORT(failed_case) crtref_print(failed_case, verdict, &answer)
@PRINT@
#endif

/* Runs every case, and returns how many failed. */
static inline long crtref_run(crtref_decoder decode) {
    long failures = 0;
    for (long i = 0; i < CRTREF_CASES; i++) {
        crtref_answer answer;
        memset(&answer, 0xff, sizeof answer); /* What is left unset must not pass as 0. */
        int verdict = decode(&crtref_cases[i], &answer);
        if (!crtref_check(&crtref_cases[i], verdict, &answer)) {
            failures++;
            CRTREF_REPORT(&crtref_cases[i]);
        }
    }
    return failures;
}

#endif
"""


def as_c_header(cases: Cases) -> bytes:
    """Write the cases, `crtref_check` and `crtref_run`."""
    types = {
        column.name: _type(column.name, column.numbers)
        for column in (*cases.inputs, *cases.lengths)
    }
    for low, high in cases.outputs:
        # An estimate may be any number in its interval, even if the ends are whole.
        is_estimate = low.values != high.values and all(-(2**52) < x < 2**52 for x in high.numbers)
        kind = "double" if is_estimate else _type(low.name, low.numbers + high.numbers)
        types |= {low.name: kind, high.name: kind}
    columns = [
        *cases.inputs,
        *cases.lengths,
        *(column for pair in cases.outputs for column in pair),
    ]
    words = (
        f"CRTREF_{word.upper()} = {i}"
        for words in WORD_CODES.values()
        for i, word in enumerate(words)
    )
    lines = [
        f"/* crtref: {len(cases.ids)} cases of {cases.op}. {cases.about} */",
        "#ifndef CRTREF_CASES_H\n#define CRTREF_CASES_H",
        "#include <stdint.h>\n#include <string.h>\n",
        f"#define CRTREF_CASES {len(cases.ids)}L",
        f"enum {{ {', '.join(f'CRTREF_{verdict.upper()}' for verdict in VERDICTS)} }};",
        f"enum {{ {', '.join(words)} }};\n",
        "typedef struct {\n    const char *id;\n    int expected;",
        *(_declaration(types[column.name], column.name, column) for column in columns),
        "} crtref_case;\n\ntypedef struct {",
        *(_declaration("int64_t", column.name, column) for column in cases.lengths),
        *(
            _declaration(types[low.name], low.name.removesuffix("_min"), low)
            for low, _ in cases.outputs
        ),
        "} crtref_answer;\n\nstatic const crtref_case crtref_cases[CRTREF_CASES] = {",
    ]
    for index, (name, verdict) in enumerate(zip(cases.ids, cases.verdicts, strict=True)):
        values = (_literal(c.values[index], c.depth, types[c.name]) for c in columns)
        lines.append(f'    {{"{name}", {verdict}, {", ".join(values)}}},')
    runner = _RUNNER.replace("@PRINT@", "\n".join(_print(cases, types)))
    return ("\n".join([*lines, "};\n", *_check(cases)]) + "\n" + runner).encode()


def _type(name: str, numbers: list[Rational]) -> str:
    low, high = min(numbers, default=0), max(numbers, default=0)
    if all(number.denominator == 1 for number in numbers):
        if -(2**63) <= low <= high < 2**63:
            return "int64_t"
        if 0 <= low <= high < 2**64:
            return "uint64_t"
    elif -(2**52) < low <= high < 2**52:
        return "double"
    raise LimitExceededError(
        f"{name}: no C type holds its values; try --max-bits 63, or 52 for fractions"
    )


def _declaration(kind: str, name: str, column: Column) -> str:
    return f"    {kind} {name}{''.join(f'[{length}]' for length in column.shape)};"


def _literal(value: Any, depth: int, kind: str) -> str:
    if depth:
        return f"{{{', '.join(_literal(entry, depth - 1, kind) for entry in value or [None])}}}"
    if kind == "double":
        return repr(float(value or 0))
    if value == -(2**63):
        return "INT64_MIN"
    return f"{value or 0}{'u' * (kind == 'uint64_t')}"


def _check(cases: Cases) -> Iterator[str]:
    is_cyclic = any(column.name == "period" for column in cases.inputs)
    if is_cyclic:
        yield _AROUND
    yield "/* Returns 1 if a verdict and its answer are right. Lists must ascend. */"
    yield "static inline int"
    yield "crtref_check(const crtref_case *c, int verdict, const crtref_answer *a) {"
    yield "    if (verdict != CRTREF_OK || c->expected != CRTREF_OK) return verdict == c->expected;"
    for low, _ in cases.outputs:
        name, at = low.name.removesuffix("_min"), "[i]" * low.depth
        got, least, most = f"a->{name}{at}", f"c->{name}_min{at}", f"c->{name}_max{at}"
        tests = [f"({least} <= {got} && {got} <= {most})"]
        if is_cyclic:
            tests.append(f"crtref_around({got}, {least}, {most}, c->period)")
        also = [f"a->value == c->{ALSO}" for column in cases.inputs if column.name == ALSO]
        if low.depth:
            yield f"    if (a->{name}_count != c->{name}_count) return 0;"
            yield f"    for (int64_t i = 0; i < c->{name}_count; i++)"
        yield f"{'    ' * (1 + low.depth)}if (!({' || '.join([*tests, *also])})) return 0;"
    yield "    return 1;\n}"


def _print(cases: Cases, types: dict[str, str]) -> Iterator[str]:
    """Yield a function that prints a failure on one line: its id, its input and the miss."""

    def numbers(label: str, column: Column, holder: str) -> Iterator[str]:
        pattern, cast = _PRINTED[types[column.name]]
        own = column.name.removesuffix("_min") if holder == "a" else column.name
        counts = {"residue_sets": ["c->residue_sets_count", "c->residue_sets_sizes[i]"]}
        stem = own.removesuffix("_min").removesuffix("_max")
        lengths = counts.get(stem, [f"c->{stem}_count"] if f"{stem}_count" in types else [])
        loops = zip("ij", lengths or column.shape, strict=False)
        heads = "".join(f"for (int {i} = 0; {i} < {n}; {i}++) " for i, n in loops)
        place = "".join(f"[{i}]" for i in "ij"[: column.depth])
        yield f'    printf(" {label}");'
        yield f'    {heads}printf(" {pattern}", ({cast}){holder}->{own}{place});'

    names = ", ".join(f'"{verdict}"' for verdict in VERDICTS)
    yield "static inline void"
    yield "crtref_print(const crtref_case *c, int verdict, const crtref_answer *a) {"
    yield f"    static const char *const names[] = {{{names}}};"
    yield '    printf("FAIL %s", c->id);'
    for column in cases.inputs:
        if not column.name.endswith(("_count", "_sizes", ALSO)):
            yield from numbers(f"{column.name}:", column, "c")
    yield "    if (verdict != c->expected) {"
    yield f"        int is_known = verdict >= 0 && verdict < {len(VERDICTS)};"
    yield '        printf(" | got %s", is_known ? names[verdict] : "no verdict");'
    yield '        printf(", expected %s\\n", names[c->expected]);'
    yield "        return;\n    }"
    for low, high in cases.outputs:
        yield from numbers(f"| got {low.name.removesuffix('_min')}", low, "a")
        yield from numbers("| expected", low, "c")
        yield from numbers("to", high, "c") if low.values != high.values else ()
    yield '    printf("\\n");\n}'
