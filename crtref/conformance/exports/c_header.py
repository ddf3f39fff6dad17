"""Cases as a C99 header, with the code that runs a decoder on them and checks its answers."""

from collections.abc import Iterator
from typing import Any

from crtref.conformance.exports.columns import SECOND_VALUE, WORD_CODES, Cases, Column
from crtref.conformance.protocol import VERDICTS
from crtref.core.digits import Rational
from crtref.core.errors import LimitExceededError

# For each C type, its printf conversion and the type that the conversion takes.
_PRINTF = {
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
    """Write the cases, and the functions `crtref_check` and `crtref_run`."""
    types = _column_types(cases)
    lines = [
        *_preamble(cases),
        *_structs(cases, types),
        *_case_array(cases, types),
        *_check_function(cases),
        _RUNNER.replace("@PRINT@", "\n".join(_print_function(cases, types))),
    ]
    return "\n".join(lines).encode()


def _column_types(cases: Cases) -> dict[str, str]:
    """Choose a C type for each column."""
    types = {}
    for column in (*cases.inputs, *cases.lengths):
        types[column.name] = _type_for(column.name, column.numbers)
    for low, high in cases.outputs:
        # An estimate may be any number in its interval, even if the ends are whole.
        is_estimate = low.values != high.values
        if is_estimate and all(-(2**52) < number < 2**52 for number in high.numbers):
            c_type = "double"
        else:
            c_type = _type_for(low.name, low.numbers + high.numbers)
        types[low.name] = types[high.name] = c_type
    return types


def _type_for(name: str, numbers: list[Rational]) -> str:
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


def _output_name(low: Column) -> str:
    return low.name.removesuffix("_min")


def _preamble(cases: Cases) -> Iterator[str]:
    verdicts = [f"CRTREF_{verdict.upper()}" for verdict in VERDICTS]
    word_codes = [
        f"CRTREF_{word.upper()} = {code}"
        for words in WORD_CODES.values()
        for code, word in enumerate(words)
    ]
    yield f"/* crtref: {len(cases.ids)} cases of {cases.op}. {cases.about} */"
    yield "#ifndef CRTREF_CASES_H\n#define CRTREF_CASES_H"
    yield "#include <stdint.h>\n#include <string.h>\n"
    yield f"#define CRTREF_CASES {len(cases.ids)}L"
    yield f"enum {{ {', '.join(verdicts)} }};"
    yield f"enum {{ {', '.join(word_codes)} }};\n"


def _structs(cases: Cases, types: dict[str, str]) -> Iterator[str]:
    yield "typedef struct {\n    const char *id;\n    int expected;"
    for column in cases.columns:
        yield _member(types[column.name], column.name, column.shape)
    yield "} crtref_case;\n"
    yield "typedef struct {"
    for column in cases.lengths:
        yield _member("int64_t", column.name, column.shape)
    for low, _ in cases.outputs:
        yield _member(types[low.name], _output_name(low), low.shape)
    yield "} crtref_answer;\n"


def _member(c_type: str, name: str, shape: tuple[int, ...]) -> str:
    dimensions = "".join(f"[{length}]" for length in shape)
    return f"    {c_type} {name}{dimensions};"


def _case_array(cases: Cases, types: dict[str, str]) -> Iterator[str]:
    columns = cases.columns
    yield "static const crtref_case crtref_cases[CRTREF_CASES] = {"
    for index, (case_id, verdict) in enumerate(zip(cases.ids, cases.verdicts, strict=True)):
        values = (_literal(c.values[index], c.depth, types[c.name]) for c in columns)
        yield f'    {{"{case_id}", {verdict}, {", ".join(values)}}},'
    yield "};\n"


def _literal(value: Any, depth: int, c_type: str) -> str:
    """Write an initialiser. An absent value is 0, and so is an empty list, as C99 has no `{}`."""
    if depth > 0:
        entries = (_literal(entry, depth - 1, c_type) for entry in value or [None])
        return "{" + ", ".join(entries) + "}"
    number = value or 0
    if c_type == "double":
        return repr(float(number))
    if c_type == "uint64_t":
        return f"{number}u"
    return "INT64_MIN" if number == -(2**63) else str(number)


def _check_function(cases: Cases) -> Iterator[str]:
    input_names = {column.name for column in cases.inputs}
    if "period" in input_names:
        yield _AROUND
    yield "/* Returns 1 if a verdict and its answer are right. Lists must ascend. */"
    yield "static inline int"
    yield "crtref_check(const crtref_case *c, int verdict, const crtref_answer *a) {"
    yield "    if (verdict != CRTREF_OK || c->expected != CRTREF_OK) return verdict == c->expected;"
    for low, _ in cases.outputs:
        name = _output_name(low)
        if low.depth == 0:
            yield f"    if (!({_is_accepted(name, '', input_names)})) return 0;"
        else:
            yield f"    if (a->{name}_count != c->{name}_count) return 0;"
            yield f"    for (int64_t i = 0; i < c->{name}_count; i++)"
            yield f"        if (!({_is_accepted(name, '[i]', input_names)})) return 0;"
    yield "    return 1;\n}"


def _is_accepted(name: str, index: str, input_names: set[str]) -> str:
    """Return the C condition under which one number of an answer is correct."""
    got, low, high = f"a->{name}{index}", f"c->{name}_min{index}", f"c->{name}_max{index}"
    alternatives = [f"({low} <= {got} && {got} <= {high})"]
    if "period" in input_names:
        alternatives.append(f"crtref_around({got}, {low}, {high}, c->period)")
    if SECOND_VALUE in input_names:
        alternatives.append(f"a->value == c->{SECOND_VALUE}")
    return " || ".join(alternatives)


def _print_function(cases: Cases, types: dict[str, str]) -> Iterator[str]:
    """Yield a function that prints a failure on one line: its id, input, answer and interval."""
    verdict_names = ", ".join(f'"{verdict}"' for verdict in VERDICTS)
    yield "static inline void"
    yield "crtref_print(const crtref_case *c, int verdict, const crtref_answer *a) {"
    yield f"    static const char *const names[] = {{{verdict_names}}};"
    yield '    printf("FAIL %s", c->id);'
    for column in cases.inputs:
        if not column.name.endswith(("_count", "_sizes", SECOND_VALUE)):
            yield from _print_numbers(f"{column.name}:", f"c->{column.name}", column, types)
    yield "    if (verdict != c->expected) {"
    yield f"        int is_known = verdict >= 0 && verdict < {len(VERDICTS)};"
    yield '        printf(" | got %s", is_known ? names[verdict] : "no verdict");'
    yield '        printf(", expected %s\\n", names[c->expected]);'
    yield "        return;\n    }"
    for low, high in cases.outputs:
        name = _output_name(low)
        yield from _print_numbers(f"| got {name}", f"a->{name}", low, types)
        yield from _print_numbers("| expected", f"c->{low.name}", low, types)
        if low.values != high.values:
            yield from _print_numbers("to", f"c->{high.name}", high, types)
    yield '    printf("\\n");\n}'


def _print_numbers(label: str, member: str, column: Column, types: dict[str, str]) -> Iterator[str]:
    """Yield statements that print a label, and then a member that is laid out as the column is."""
    conversion, cast = _PRINTF[types[column.name]]
    loops, indices = "", ""
    for index, length in zip("ij", _loop_lengths(column, types), strict=False):
        loops += f"for (int {index} = 0; {index} < {length}; {index}++) "
        indices += f"[{index}]"
    yield f'    printf(" {label}");'
    yield f'    {loops}printf(" {conversion}", ({cast}){member}{indices});'


def _loop_lengths(column: Column, types: dict[str, str]) -> list[str]:
    """Return a C expression for each dimension: the case's own length, if a column holds it."""
    name = column.name.removesuffix("_min").removesuffix("_max")
    if f"{name}_sizes" in types:
        return [f"c->{name}_count", f"c->{name}_sizes[i]"]
    if f"{name}_count" in types:
        return [f"c->{name}_count"]
    return [str(length) for length in column.shape]
