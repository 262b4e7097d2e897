"""Finding a solution in what a program printed, among its log lines."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.number_list import NumberList
from thiefbench_csolvers.formats.solution_file import parse_solutions
from thiefbench_csolvers.formats.solution_layouts import (
    COMPETITION,
    JAVA,
    LABELLED,
    LINES,
    TTPLAB,
    Layout,
)
from thiefbench_csolvers.formats.text_file import NamedText, with_unix_line_ends
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution, score

_COLOUR = re.compile(r"\x1b\[[0-9;]*+[A-Za-z]")
_NAMES_A_PLAN = re.compile(r"plan|item|pack|pick|knapsack", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d]")
_ONLY_NUMBERS = re.compile(r"[0-9\s,;]++")
_LABEL_LENGTH = 200


@dataclass(frozen=True)
class _Candidate:
    layout: Layout
    cities: NumberList
    plan: NumberList

    def solution(self, instance: Instance) -> Solution:
        return self.layout.solution(self.cities, self.plan, instance)


def last_solution(text: str, instance: Instance) -> Solution:
    """The last solution of `instance` in `text`, in any layout that `read_solution` reads.

    Programs print ever better solutions, so an earlier one never stands in for a faulty last one.

    Raises:
        InputError: There is none, or the last is faulty.
    """
    file = NamedText("standard output", _COLOUR.sub("", with_unix_line_ends(text)))
    if last := _last_candidate(file, instance):
        return last.solution(instance)
    # Among log lines, bare item numbers could be any figures.
    if _ONLY_NUMBERS.fullmatch(file.text):
        with suppress(InputError):
            return parse_solutions(file.text, instance, file.name)[-1]
    raise file.error(
        f"found no solution: a tour of all {instance.cities} cities and then a packing plan, "
        "such as [1,3,2] and [2]"
    )


def best_solution(text: str, instance: Instance, source: str) -> Solution:
    """The best solution in a file that a program wrote, which may be a front or a log."""
    file = NamedText(source, _COLOUR.sub("", text))
    try:
        found = parse_solutions(text, instance, source)
    except InputError:
        if not (last := _last_candidate(file, instance)):
            raise
        found = [each.solution(instance) for each in _candidates(file, last.layout, instance, -1)]

    def worth(solution: Solution) -> float:
        scored = score(instance, solution)
        return scored.objective if scored.feasible else -math.inf

    return max(found, key=worth)


def _last_candidate(file: NamedText, instance: Instance) -> _Candidate | None:
    last = None
    # Of two readings of the same numbers, the one that knows their labels comes first and stays.
    for layout in (JAVA, COMPETITION, TTPLAB, LABELLED, LINES):
        last = next(_candidates(file, layout, instance, last.plan.end if last else -1), last)
    return last


def _candidates(
    file: NamedText, layout: Layout, instance: Instance, beyond: int
) -> Iterator[_Candidate]:
    """Each tour with a plan that ends past `beyond`. Searches backwards, as logs are long."""
    lists = list(layout.lists(file, instance, True))
    following: list[NumberList] = []
    while lists and (following or lists[-1].end > beyond):
        found = lists.pop()
        if not found.is_numeric:
            continue
        if len(found) - instance.cities in (0, 1) and _may_be_tour(found, layout, instance):
            for plan in reversed(following):
                if _is_plan_of(found, plan, layout, instance):
                    yield _Candidate(layout, found, plan)
                    break
            following = []
        if found.end > beyond:
            following.append(found)


def _may_be_tour(cities: NumberList, layout: Layout, instance: Instance) -> bool:
    """A bare line may be any statistic, and a list in brackets may be a plan."""
    if layout is COMPETITION:
        return not _NAMES_A_PLAN.search(_label(cities)) or "tour" in _label(cities).lower()
    if layout is not LINES:
        return "tour" in _label(cities).lower()
    visited = set(cities.values.tolist())
    return visited in (set(range(instance.cities)), set(range(1, instance.cities + 1)))


def _is_plan_of(cities: NumberList, plan: NumberList, layout: Layout, instance: Instance) -> bool:
    if layout is LINES:
        return len(plan) == instance.items and set(plan.values.tolist()) <= {0, 1}
    text, label = plan.file.text, _label(plan)
    if _NAMES_A_PLAN.search(label):
        return True
    if layout is not COMPETITION or "tour" in label.lower():
        return False
    if "\n" not in text[cities.end : plan.start]:
        return not _WORD.search(label)
    # Not the [12] of "[12] searching", nor of "step [12]".
    stands_last = not _WORD.search(text[plan.end : plan.end + _LABEL_LENGTH].partition("\n")[0])
    return stands_last and _WORD.findall(label) in ([], _WORD.findall(_label(cities)))


def _label(numbers: NumberList) -> str:
    """The text before a list on its line, back to the previous list."""
    before = numbers.file.text[max(0, numbers.start - _LABEL_LENGTH) : numbers.start]
    return re.split(r"\n|[0-9][\])]", before)[-1]
