"""What a verdict amounts to. Assessments, records and indexes all go by these rules."""

from collections.abc import Iterable

from thiefbench_csolvers.problem.ranking import Ranking

BEYOND_DOUBT = 1e-6  # A pair with a larger one-sided p-value has to be replicated.


def tested_ranking(achieved: Ranking, target: Ranking | None) -> Ranking:
    """The ranking whose pairs a verdict is about."""
    if target is None:
        return achieved
    return target if target.tiered else achieved.among(target.solvers)


def is_success(confirmed: bool, target_met: bool | None, replicated: bool | None = None) -> bool:
    """Confirmed, in the order of any target, and not refuted by a replication."""
    return bool(confirmed) and False not in (target_met, replicated)


def lasting_factor(success: bool, longer: Iterable[tuple[int, bool]] = ()) -> int | None:
    """The greatest factor up to which every rung is a success; None if the first is not."""
    lasts = 1 if success else None
    for factor, holds in longer:
        if not (lasts and holds):
            break
        lasts = factor
    return lasts
