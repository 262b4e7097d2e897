"""Reading and writing solutions, and reading tours."""

import os
import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from thiefbench_csolvers.formats.number_list import NumberList
from thiefbench_csolvers.formats.text_file import FilePath, NamedText, read_text, write_text
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import Solution, as_tour

_BRACKETS = re.compile(r"\[([^\[\]]*+)\]|[\[\]]")
_PARENTHESES = re.compile(r"\(([^()]*+)\)|[()]")
_LINES = re.compile(r"^[^\S\n]*+(\S.*)", re.MULTILINE)
_COMMENT = re.compile(r"^[^\S\n]*+(?:#.*|EOF[^\S\n]*+$)", re.MULTILINE | re.IGNORECASE)
_TTPLAB = re.compile(r"picking\splan\s*+:\s*+\(", re.IGNORECASE)
_TOUR_SECTION = re.compile(r"TOUR[_ ]SECTION[^\S\n]*+:?", re.IGNORECASE)
_TOUR_END = re.compile(r"(?<!\S)-1(?:\s++-1)?\s*+\Z")
_INSTANCE = re.compile(r"NODE_COORD_SECTION", re.IGNORECASE)
_MAX_SOLUTIONS = 100_000


def read_solution(path: FilePath, instance: Instance, *, entry: int | None = None) -> Solution:
    """Read a solution of `instance` in any of the field's formats.

    Item numbers are positions among the instance's rows. The capacity is not checked here.

    Args:
        entry: Which solution to take from a file with several, counted from 1.

    Raises:
        InputError: With the file, the line and the cause.
    """
    file = _open(path, "solution")
    packing: Callable[[NumberList, Instance], Indices]
    if _TTPLAB.search(file.text):
        pattern, packing = _PARENTHESES, _items_from_cities
    elif "[" in file.text:
        pattern, packing = _BRACKETS, _items_from_numbers
    else:
        pattern, packing = _LINES, _items_from_flags
    lists = _lists(file, pattern)
    if pattern is _LINES and not instance.items:  # The line of flags is then blank.
        lists = [part for tour in lists for part in (tour, NumberList(file, 0, 0))]
    cities, plan = _choose(file, lists, entry)
    # Only a plan of flags reads the same whether its writer counts from 0 or from 1.
    first = 0 if pattern is _LINES and 0 in cities.values else 1
    tour = _tour(cities, instance, first)
    if tour[0] != 0:
        raise cities.error(f"the tour must start in city {first}, not in city {tour[0] + first}")
    return Solution(tour, packing(plan, instance))


def read_tour(path: FilePath, instance: Instance) -> Indices:
    """Read city numbers from 1, a TSPLIB tour, or the tour of a competition solution.

    Returns:
        The cities counted from 0, rotated to start in the first.
    """
    file = _open(path, "tour")
    section = _TOUR_SECTION.search(file.text)
    if not section and "[" in file.text:
        cities = _lists(file, _BRACKETS)[0]
    else:
        start = section.end() if section else 0
        end = _TOUR_END.search(file.text, start)
        cities = NumberList(file, start, end.start() if end else len(file.text))
    tour = _tour(cities, instance, first=1)
    return as_tour(np.roll(tour, -int(tour.argmin())))


def format_solution(solution: Solution) -> str:
    """The competition's format: `[tour]`, then `[items]`, both counted from 1."""
    lists = (solution.tour + 1, solution.items + 1)
    return "".join(f"[{','.join(map(str, numbers.tolist()))}]\n" for numbers in lists)


def write_solution(solution: Solution, path: FilePath) -> None:
    """Write the competition's format, gzipped if the name ends in `.gz`."""
    write_text(path, format_solution(solution))


def _open(path: FilePath, kind: str) -> NamedText:
    file = NamedText(os.fspath(path), _COMMENT.sub("", read_text(path)))
    if not file.text.strip():
        raise file.error("the file is empty")
    if _INSTANCE.search(file.text):
        raise file.error(f"this is an instance, where a {kind} was expected")
    return file


def _lists(file: NamedText, pattern: re.Pattern[str]) -> list[NumberList]:
    lists = []
    for match in islice(pattern.finditer(file.text), 2 * _MAX_SOLUTIONS + 1):
        if match[1] is None:
            raise file.error(f"{match[0]!r} has no partner; is the file cut short?", match.start())
        lists.append(NumberList(file, *match.span(1)))
    if len(lists) > 2 * _MAX_SOLUTIONS:
        raise file.error(f"a file holds at most {_MAX_SOLUTIONS:,} solutions")
    return lists


def _choose(file: NamedText, lists: list[NumberList], entry: int | None) -> list[NumberList]:
    """The tour and the packing plan of one entry."""
    count, unpaired = divmod(len(lists), 2)
    if unpaired or not count:
        raise file.error(
            "a solution is a tour and then a packing plan, such as [1,3,2] and [2], "
            "but the last plan is missing; is the file cut short?",
            len(file.text.rstrip()),
        )
    if entry is None and count > 1:
        raise file.error(f"the file holds {count} solutions; choose one with --entry 1 to {count}")
    entry = 1 if entry is None else entry
    if not 1 <= entry <= count:
        raise file.error(f"there is no entry {entry}: the file holds entries 1 to {count}")
    return lists[2 * entry - 2 : 2 * entry]


def _tour(cities: NumberList, instance: Instance, first: int) -> Indices:
    """Every city once, counted from 0. A closing return to the start is dropped."""
    tour = cities.values
    if len(tour) == instance.cities + 1 and tour[0] == tour[-1]:
        tour = tour[:-1]
    cities.expect_distinct(tour, "city", first, first + instance.cities - 1)
    if len(tour) < instance.cities:
        missing = np.setdiff1d(np.arange(instance.cities) + first, tour)[0]
        raise cities.error(
            f"the tour has {len(tour)} of the instance's {instance.cities} cities: "
            f"city {missing} is missing"
        )
    return (tour - first).astype(np.int32)


def _items_from_numbers(plan: NumberList, instance: Instance) -> Indices:
    plan.expect_distinct(plan.values, "item", 1, instance.items)
    return (plan.values - 1).astype(np.int32)


def _items_from_flags(plan: NumberList, instance: Instance) -> Indices:
    return _marked_items(plan, np.ones(instance.items, dtype=np.int32), "1")


def _items_from_cities(plan: NumberList, instance: Instance) -> Indices:
    return _marked_items(plan, instance.item_cities + 1, "its city")


def _marked_items(plan: NumberList, marks: Indices, meaning: str) -> Indices:
    """The items of a plan that has one entry for each: its mark if it is taken, else 0."""
    if len(plan.values) != len(marks):
        raise plan.error(
            f"expected 0 or {meaning} for each of the instance's {len(marks)} items, "
            f"found {len(plan.values)} entries"
        )
    wrong = np.flatnonzero((plan.values != 0) & (plan.values != marks))
    if len(wrong):
        item = int(wrong[0])
        raise plan.error(
            f"expected 0 or {marks[item]} for item {item + 1}, found {plan.values[item]}", item
        )
    return np.flatnonzero(plan.values).astype(np.int32)
