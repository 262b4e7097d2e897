"""Says why a target was missed, and what may help.

A solver seems to dominate if the other never won on the same seed, among a thousand instances or
more. The assessment can still show their runs overlapping, since there each has seeds of its own.
"""

from collections.abc import Mapping
from statistics import median

from thiefbench_experiments.assessment.assess import Assessment
from thiefbench_experiments.assessment.statistics import a12, mann_whitney
from thiefbench_experiments.assessment.verdict import SIGNIFICANCE, rank_by, tolerance
from thiefbench_generator.search.stopping import StopReason
from thiefbench_generator.task.task import Task

EVIDENCE = 1000  # Instances without a single lead that it takes to speak of dominance.

Pair = tuple[str, str]


def diagnose(
    task: Task,
    assessment: Assessment,
    stopped_by: StopReason,
    tried: int,
    leads: Mapping[Pair, int],
    advice: str | None,
) -> str | None:
    """Which pairs failed, whether a solver dominates, and one piece of advice that follows."""
    failures = _failures(assessment)
    if not failures:
        return None
    sentences = []
    for pair, failure in failures.items():
        sentences.append(failure)
        if tried and pair in leads:
            sentences.append(_dominance(pair, leads[pair], tried, assessment))
    hopeless = tried >= EVIDENCE and any(leads.get(pair) == 0 for pair in failures)
    return " ".join([*sentences, _advice(task, stopped_by, tried, advice, hopeless=hopeless)])


def _failures(assessment: Assessment) -> dict[Pair, str]:
    results, tie, failures = assessment.results, tolerance(assessment.scale), {}
    for pair in assessment.target_ranking.pairs if assessment.target_ranking else ():
        first, second = pair
        achieved = rank_by({name: median(results[name]) for name in pair}, assessment.scale)
        effect = f"A12 {a12(results[first], results[second], tie):.2f}"
        if achieved.has_tie:
            failures[pair] = f"{first}>{second} failed: they tie ({effect})."
        elif achieved.solvers[0] == second:
            failures[pair] = f"{first}>{second} failed: {second} is ahead ({effect})."
        elif mann_whitney(results[first], results[second], tie) >= SIGNIFICANCE:
            failures[pair] = (
                f"{first}>{second} holds for the medians, but may be chance ({effect})."
            )
    return failures


def _dominance(pair: Pair, leads: int, tried: int, assessment: Assessment) -> str:
    first, second = pair
    among = f"of the {tried:,} instances tried"
    if leads:
        return f"Given the same seed, {first} won on {leads:,} {among}, so it can win."
    text = f"Given the same seed, {first} won on none {among}, "
    text += f"so {second} seems to dominate." if tried >= EVIDENCE else "which are too few to tell."
    if max(assessment.results[first]) > min(assessment.results[second]):
        text += (
            f" In the assessment each solver has seeds of its own, so a lucky run of {first} "
            f"does beat an unlucky one of {second} there."
        )
    return text


def _advice(
    task: Task, stopped_by: StopReason, tried: int, own: str | None, *, hopeless: bool
) -> str:
    if stopped_by == "interrupted":
        return "The search was cut short: run it again to its end."
    if stopped_by == "strong-effect":
        return "The search's own runs showed the ranking, so this was luck: try another --seed."
    if own:
        return own
    limit = "--time-limit" if stopped_by == "time-limit" else "--budget"
    if task.shape.spaces == ("ordinary",) and tried >= EVIDENCE:
        if hopeless:
            return "This ranking seems out of reach among ordinary instances of this kind."
        return (
            "This ranking is rare among ordinary instances of this kind. "
            f"A larger {limit} may help, and so may fixing less of the instance."
        )
    if hopeless:
        return "A larger budget is unlikely to help: choose a target without that pair."
    return f"A larger {limit} may help."
