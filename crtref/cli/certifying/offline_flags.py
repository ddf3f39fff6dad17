"""The flags that choose the cases for `export-cases`, `export-requests` and `grade`.

The three commands share them, so that the same flags give the same cases in each.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated

import typer

from crtref.cli.certifying import modes
from crtref.cli.certifying.help_sections import GENERATING, SELECTING
from crtref.cli.certifying.selection_flags import SelectionFlags, selection_words
from crtref.cli.certifying.suite_flags import SampleFlags, SuiteFlags, Values, parse_values
from crtref.cli.certifying.suites import SuiteSource, needed_ops, ops_of_ids
from crtref.cli.flag_groups import as_words, option
from crtref.conformance.cases.selections import fresh_suite, stratified_subsample
from crtref.conformance.confirmation import confirmed
from crtref.conformance.margin.files import CaseFile
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.vector_files import EDITION, Editions, Suite
from crtref.core.digits import Rational
from crtref.core.progress import Progress


@dataclass(frozen=True, kw_only=True)
class OfflineFlags:
    """The cases in a file: a suite, a random sample, or the cases of a margin."""

    suite: SuiteFlags
    sample: SampleFlags
    margin: Annotated[
        bool, option("--margin", None, "Use the cases that measure a margin.", GENERATING)
    ] = False
    values: Values = None
    selection: SelectionFlags
    at_most: Annotated[
        int | None,
        option("--at-most", "N", "Keep only N cases, sampled evenly by kind.", SELECTING, min=1),
    ] = None

    def check_mode(self, context: typer.Context) -> None:
        """Refuse or note the command's flags that do not apply to these cases."""
        modes.check_target(context, self.suite.target)
        if self.margin:
            modes.OFFLINE_MARGIN.check(context)
            return
        modes.OFFLINE_CERTIFYING.check(context)
        if self.sample.fresh:
            modes.OFFLINE_SAMPLE.check(context)
        else:
            modes.OFFLINE_SUITE.check(context)

    def margin_cases(self, tolerance: Rational | None) -> CaseFile:
        """Return the cases for --margin."""
        values = parse_values(self.values)
        return CaseFile(self.suite.target.make_plan(tolerance), self.sample.seed, values)

    def suite_to_export(self, source: SuiteSource, progress: Progress) -> Suite:
        """Return the suite, with its selected cases confirmed by the checker."""
        editions = self._editions(source, needed_ops(self._ops(source), self.selection))
        return confirmed(editions(self.suite.edition or EDITION), self.selection, progress)

    def editions_to_grade(self, source: SuiteSource) -> Editions:
        """Return the suite by edition. It ignores --id, as a table's rows may be numbered."""
        return self._editions(source, self._ops(source))

    def rerun_words(self) -> list[str]:
        """Return the flags that give the same cases again, without any --id."""
        words = as_words(self.suite)
        if self.sample.fresh:
            words += ["--fresh", str(self.sample.fresh), "--seed", str(self.sample.seed)]
        if self.at_most:
            words += ["--at-most", str(self.at_most)]
        return [*words, *selection_words(replace(self.selection, ids=()))]

    def depends_on_edition(self, source: SuiteSource) -> bool:
        """Say whether the editions differ in their cases, and not only in how they are judged."""
        if source.target is None:
            return False
        return not self.sample.fresh or source.target.has_wide_bounds

    def _ops(self, source: SuiteSource) -> list[str]:
        selection = self.selection
        default_ops = source.target.usual_ops if source.target else list(OPERATIONS)
        return list(dict.fromkeys([*(selection.ops or default_ops), *ops_of_ids(selection)]))

    def _editions(self, source: SuiteSource, ops: list[str]) -> Editions:
        # --id picks from the finished suite, so it must not change which cases are drawn or kept.
        selection = replace(self.selection, ids=())
        target, count, seed = source.target, self.sample.fresh, self.sample.seed

        @cache
        def suite_in(edition: int) -> Suite:
            if not count:
                suite = source.suite(ops, edition)
            elif edition == EDITION or self.depends_on_edition(source):
                suite = fresh_suite(target, ops, selection, count, seed, edition)
            else:
                return replace(suite_in(EDITION), edition=edition)
            return stratified_subsample(suite, selection, self.at_most) if self.at_most else suite

        return suite_in
