"""Says why a target was missed."""

from itertools import pairwise
from statistics import median

from thiefbench_generator.assessment import Assessment
from thiefbench_generator.verdict import SIGNIFICANCE, a12, mann_whitney, rank_by


def diagnose(assessment: Assessment) -> str:
    """Which pairs failed, and whether a solver dominates. Empty if nothing failed."""
    results = assessment.results
    order = (assessment.target_ranking or assessment.achieved_ranking).solvers
    sentences = []
    for first, second in pairwise(order):
        achieved = rank_by({name: median(results[name]) for name in (first, second)})
        effect = f"A12 {a12(results[first], results[second]):.2f}"
        if achieved.has_tie:
            sentences.append(f"{first}>{second} failed: they tie ({effect}).")
        elif achieved.solvers[0] == second:
            sentences.append(f"{first}>{second} failed: {second} is ahead ({effect}).")
        elif mann_whitney(results[first], results[second]) >= SIGNIFICANCE:
            sentences.append(f"{first}>{second} holds, but not significantly ({effect}).")
    return " ".join(sentences)
