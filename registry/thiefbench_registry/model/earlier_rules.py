"""How verdicts of assessment versions 1 and 2 read under today's rules. Their files stay.

Version 1 keeps its own test: medians tie within 1e-9 of their own size, single runs compare
exactly, and the test is always one-sided. Its seeds come from the text `SEED/assessment/ID/NAME/k`,
with the record's own seed and the solver's name.
"""

from typing import NamedTuple

from thiefbench_csolvers.problem.claims import BEYOND_DOUBT

_FIRST_STRICT_VERSION = 3


class EarlierVerdict(NamedTuple):
    """A verdict as it is stored. The fields have the names of the columns."""

    assessment_version: int
    confirmed: bool
    target_met: bool | None
    p_value: float | None
    replicated: bool | None
    failed_runs: int | None

    @property
    def is_confirmed(self) -> bool:
        """Earlier rules let a solver lose by crashing."""
        return self.confirmed and not (self._is_earlier and self.failed_runs)

    @property
    def warning(self) -> str | None:
        """What today's rules would have done otherwise, if anything."""
        if not (self.confirmed and self._is_earlier):
            return None
        if self.failed_runs:
            return (
                f"Earlier rules confirmed this ranking, although {self.failed_runs} of its runs "
                "failed. It no longer counts as confirmed."
            )
        sides = 2 if self.target_met is None and self.assessment_version > 1 else 1
        if self.replicated is None and (self.p_value or 0) >= sides * BEYOND_DOUBT:
            return (
                "This confirmation is weak, and was never replicated: `reassess --all` does that."
            )
        return None

    @property
    def _is_earlier(self) -> bool:
        return self.assessment_version < _FIRST_STRICT_VERSION
