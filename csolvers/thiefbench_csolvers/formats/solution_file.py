"""Reading and writing solutions, and reading tours."""

import os
import re
from itertools import islice

import numpy as np

from thiefbench_csolvers.formats.number_list import NumberList
from thiefbench_csolvers.formats.solution_layouts import layout_of
from thiefbench_csolvers.formats.text_file import FilePath, NamedText, read_text, write_text
from thiefbench_csolvers.formats.tour_layouts import cities_in_order
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import Solution, as_tour

_COMMENT = re.compile(r"^[^\S\n]*+(?:#.*|EOF[^\S\n]*+$)", re.MULTILINE | re.IGNORECASE)
_INSTANCE = re.compile(r"NODE_COORD_SECTION", re.IGNORECASE)
_VALUE = r"[+-]?[0-9][0-9.eE+-]*+"
_PAIRS_OF_VALUES = re.compile(rf"(?:\s*+{_VALUE}[ \t,;]++{_VALUE}[^\S\n]*+$)++\s*+", re.MULTILINE)
_MAX_SOLUTIONS = 100_000


def read_solution(path: FilePath, instance: Instance, *, entry: int | None = None) -> Solution:
    """Read a solution of `instance` in any of the field's formats.

    Item numbers are positions among the instance's rows. The capacity is not checked here.

    Args:
        entry: Which solution to take from a file with several, counted from 1.

    Raises:
        InputError: With the file, the line and the cause.
    """
    file, lists = _lists(read_text(path), os.fspath(path), instance)
    cities, plan = _choose(file, lists, entry)
    return layout_of(file).solution(cities, plan, instance)


def parse_solutions(text: str, instance: Instance, source: str) -> list[Solution]:
    """Each entry of a text that holds nothing but solutions."""
    file, lists = _lists(text, source, instance)
    layout, entries = layout_of(file), range(1, max(1, len(lists) // 2) + 1)
    return [layout.solution(*_choose(file, lists, entry), instance) for entry in entries]


def read_tour(path: FilePath, instance: Instance) -> Indices:
    """Read a tour in any of the field's formats, or the first tour of a solution file.

    Returns:
        The cities counted from 0, rotated to start in the first.
    """
    tour = cities_in_order(_content(read_text(path), os.fspath(path), instance, "tour"), instance)
    return as_tour(np.roll(tour, -int(tour.argmin())))


def format_solution(solution: Solution) -> str:
    """The competition's format: `[tour]`, then `[items]`, both counted from 1."""
    lists = (solution.tour + 1, solution.items + 1)
    return "".join(f"[{','.join(map(str, numbers.tolist()))}]\n" for numbers in lists)


def write_solution(solution: Solution, path: FilePath) -> None:
    """Write the competition's format, gzipped if the name ends in `.gz`."""
    write_text(path, format_solution(solution))


def _lists(text: str, source: str, instance: Instance) -> tuple[NamedText, list[NumberList]]:
    file = _content(text, source, instance, "solution")
    lists = list(islice(layout_of(file).lists(file, instance, False), 2 * _MAX_SOLUTIONS + 1))
    if len(lists) > 2 * _MAX_SOLUTIONS:
        raise file.error(f"a file holds at most {_MAX_SOLUTIONS:,} solutions")
    return file, lists


def _content(text: str, source: str, instance: Instance, kind: str) -> NamedText:
    """The text without comments. Files that are often given by mistake are refused by name."""
    file = NamedText(source, _COMMENT.sub("", text))
    if not file.text.strip():
        raise file.error("the file is empty")
    if _INSTANCE.search(file.text):
        raise file.error(f"this is an instance, where a {kind} was expected")
    named_so = source.lower().endswith(".f")
    looks_so = instance.cities > 2 and kind == "solution" and "." in file.text
    if (named_so or looks_so) and _PAIRS_OF_VALUES.fullmatch(file.text):
        companion = f"{source[:-2]}.x" if named_so else "the .x file that comes with it"
        raise file.error(
            f"these are objective values (a time and a profit on each line), not a {kind}; "
            f"the solutions are in {companion}"
        )
    return file


def _choose(
    file: NamedText, lists: list[NumberList], entry: int | None
) -> tuple[NumberList, NumberList]:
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
    return lists[2 * entry - 2], lists[2 * entry - 1]
