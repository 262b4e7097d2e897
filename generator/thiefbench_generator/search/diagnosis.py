"""Says why a target was missed."""

from collections.abc import Mapping
from itertools import pairwise
from statistics import median

from thiefbench_generator.assessment.runs import Assessment
from thiefbench_generator.assessment.statistics import a12, mann_whitney
from thiefbench_generator.assessment.verdict import SIGNIFICANCE, rank_by

EVIDENCE = 1000  # Instances without a single lead that it takes to speak of dominance.


def diagnose(
    assessment: Assessment, tried: int, leads: Mapping[tuple[str, str], int]
) -> str | None:
    """Which pairs failed, and whether a solver dominates. None if nothing failed."""
    results = assessment.results
    sentences = []
    for first, second in pairwise(
        (assessment.target_ranking or assessment.achieved_ranking).solvers
    ):
        achieved = rank_by({name: median(results[name]) for name in (first, second)})
        effect = f"A12 {a12(results[first], results[second]):.2f}"
        if achieved.has_tie:
            sentences.append(f"{first}>{second} failed: they tie ({effect}).")
        elif achieved.solvers[0] == second:
            sentences.append(f"{first}>{second} failed: {second} is ahead ({effect}).")
        elif mann_whitney(results[first], results[second]) >= SIGNIFICANCE:
            sentences.append(f"{first}>{second} holds, but not significantly ({effect}).")
        else:
            continue
        if tried and (first, second) in leads:
            sentences.append(_dominance(first, second, leads[first, second], tried))
    return " ".join(sentences) or None


def _dominance(first: str, second: str, leads: int, tried: int) -> str:
    among = f"of the {tried:,} instances tried"
    if leads:
        return f"{second} does not dominate: {first} won a run on {leads:,} {among}."
    verdict = "seems to dominate" if tried >= EVIDENCE else "may dominate"
    return f"{second} {verdict}: {first} won a run on none {among}."
