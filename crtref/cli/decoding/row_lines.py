"""The line that `crtref decode` prints for each row of a table."""

from dataclasses import dataclass

from crtref.conformance import protocol
from crtref.core.digits import ratio_to_decimal, to_text
from crtref.core.errors import CRTError
from crtref.files.tables.observations import Observation
from crtref.files.text import printable
from crtref.instruments.tables import Answer, RowFit

Result = Answer | RowFit | CRTError

_LONGEST_EXACT = 18


@dataclass(frozen=True)
class RowWriter:
    """Formats results. `is_measured` is true for an instrument, and false for `robust_crt`."""

    label_names: list[str]
    is_measured: bool

    def as_json(self, row: Observation, result: Result) -> str:
        """Write a row's result and labels as one JSON object."""
        extra: protocol.Json = {}
        if row.labels:
            extra["labels"] = dict(zip(self.label_names, row.labels, strict=False))
        if isinstance(result, CRTError):
            return protocol.dumps({**protocol.refusal(result), "row": str(row.row), **extra})
        if isinstance(result, RowFit):
            fit = {name: repr(number) for name, number in result._asdict().items()}
            return protocol.dumps(fit | extra)
        if result.outliers:
            extra["outliers"] = list(map(str, result.outliers))
        low, high, estimate = _as_decimals(result) if self.is_measured else _as_fractions(result)
        # Numbers need no escaping, and a long table is much quicker without the JSON encoder.
        numbers = f'"low":"{low}","high":"{high}","estimate":"{estimate}"'
        if not extra:
            return "{" + numbers + "}"
        return "{" + numbers + "," + protocol.dumps(extra).removeprefix("{")

    def as_text(self, row: Observation, result: Result) -> str:
        """Write a row's result and labels for a person to read."""
        if isinstance(result, CRTError):
            line = f"{result} [{result.code}]"
        elif isinstance(result, RowFit):
            estimate, error, second = result
            line = f"row {row.row}: {estimate:.10g} (error {error:.3g}, runner-up's {second:.3g})"
        else:
            line = f"row {row.row}: {self._answer_as_text(result)}"
        for name, label in zip(self.label_names, row.labels, strict=False):
            if label:
                line += f" | {name}: {label}"
        return printable(line)

    def _answer_as_text(self, answer: Answer) -> str:
        low, high, scale, outliers = answer
        write = _shortened if self.is_measured else ratio_to_decimal
        text = f"{write(low + high, 2 * scale)} (from {write(low, scale)} to {write(high, scale)})"
        if outliers:
            text += f", without reading {', '.join(str(index + 1) for index in outliers)}"
        return text


def _as_decimals(answer: Answer) -> tuple[str, str, str]:
    """Write the low end, the high end and the estimate as `unwrap` does."""
    low, high, scale, _ = answer
    estimate = ratio_to_decimal(low + high, 2 * scale)
    return ratio_to_decimal(low, scale), ratio_to_decimal(high, scale), estimate


def _as_fractions(answer: Answer) -> tuple[str, str, str]:
    """Write the low end, the high end and the estimate as `robust_crt` does, like "7/2"."""
    low, high = answer.low // answer.scale, answer.high // answer.scale
    total = low + high
    estimate = f"{to_text(total)}/2" if total % 2 else to_text(total // 2)
    return to_text(low), to_text(high), estimate


def _shortened(numerator: int, denominator: int) -> str:
    """Write a number exactly if that is short, or else as ~ and nine digits.

    From a million on, nine digits could hide the error bound, so the number stays exact.
    """
    text = ratio_to_decimal(numerator, denominator)
    is_long = "/" in text or len(text) > _LONGEST_EXACT
    if is_long and abs(numerator) < 10**6 * denominator:
        return f"~{numerator / denominator:.9g}"
    return text
