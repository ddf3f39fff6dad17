"""Building the suite that the flags describe, in any edition."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from crtref.cli.certifying.suite_flags import SuiteFlags
from crtref.conformance.cases.fixed_suites import Target
from crtref.conformance.scope import Selection
from crtref.conformance.vector_files import Suite, builtin_suite, load_suite
from crtref.core.digits import Rational


class SuiteSource:
    """A target that cases are made for, or else vector files."""

    def __init__(self, suite_flags: SuiteFlags, tolerance: Rational | None) -> None:
        self.target: Target | None = suite_flags.target.make_target(tolerance)
        self._directory = suite_flags.vectors

    def suite(self, ops: Sequence[str], edition: int) -> Suite:
        """Return the suite. A target's is slow to make, so it has only these operations."""
        if self.target:
            return self.target.suite(ops, edition)
        return replace(self._vector_files, edition=edition)

    @cached_property
    def _vector_files(self) -> Suite:
        return load_suite(self._directory) if self._directory else builtin_suite()


def ops_of_ids(selection: Selection) -> list[str]:
    """Return the operations of the ids that are selected. An id starts with its operation."""
    return [vector_id.partition("-")[0] for vector_id in selection.ids]


def needed_ops(ops: Sequence[str], selection: Selection) -> list[str]:
    """Drop the operations that cannot have any of the selected ids."""
    if not selection.ids:
        return list(ops)
    return [op for op in ops if op in ops_of_ids(selection)]
