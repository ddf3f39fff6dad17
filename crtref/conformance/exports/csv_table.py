"""Cases as a CSV table, for MATLAB, R and spreadsheets."""

import csv
import io
from functools import lru_cache
from itertools import product

from crtref.conformance.exports.columns import Cases, Column
from crtref.conformance.protocol import VERDICTS
from crtref.core.digits import plain_decimal, to_decimal


def as_csv(cases: Cases, *, fractions: bool = False) -> bytes:
    """Write a header and one row per case. With `fractions`, 1/3 is not rounded to 17 digits."""
    # Most columns repeat a few numbers, and formatting is the slow part.
    format_number = lru_cache(maxsize=4096)(to_decimal if fractions else plain_decimal)
    headings = [heading for column in cases.columns for heading in _headings(column)]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["case", "id", "expected", "expected_code", *headings])
    padded = [column.padded(None) for column in cases.columns]
    rows = zip(cases.ids, cases.verdicts, *padded, strict=True)
    for case_number, (case_id, verdict, *values) in enumerate(rows, start=1):
        cells = ["" if x is None else format_number(x) for numbers in values for x in numbers]
        writer.writerow([case_number, case_id, VERDICTS[verdict], verdict, *cells])
    return text.getvalue().encode()


def _headings(column: Column) -> list[str]:
    """Name a column's cells. A list is spread over cells numbered from 1, like `moduli_2`."""
    positions = product(*(range(1, length + 1) for length in column.shape))
    return ["_".join([column.name, *map(str, position)]) for position in positions]
