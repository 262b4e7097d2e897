"""The ways in which the field writes a tour: where its cities stand."""

import re
from itertools import islice

import numpy as np

from thiefbench_csolvers.formats.number_list import NumberList
from thiefbench_csolvers.formats.solution_layouts import (
    COMPETITION,
    LABELLED,
    LINES,
    checked_tour,
    layout_of,
)
from thiefbench_csolvers.formats.text_file import NamedText
from thiefbench_csolvers.problem.instance import Indices, Instance

_TOUR_SECTION = re.compile(r"TOUR[_ ]SECTION[^\S\n]*+:?", re.IGNORECASE)
_TOUR_END = re.compile(r"(?<!\S)-1(?:\s++-1)?\s*+\Z")
_LIST_IN_BRACKETS = re.compile(r"\[\s*+[0-9][0-9.]*+[\s,;]++[0-9]")
_NUMBER_LINE = re.compile(r"^[^\S\n]*+[+-]?[0-9].*", re.MULTILINE)


def cities_in_order(file: NamedText, instance: Instance) -> Indices:
    """The tour in a tour file, or the first in a solution file, counted from 0."""
    cities = _tsplib(file) or _of_solution(file, instance) or _numbers(file)
    heading, rest = cities.split_first_line()
    count = instance.cities
    if len(heading) == 2 and len(rest) == 3 * heading.values[1] and len(cities) > count + 1:
        return _from_edges(heading, rest, instance)
    if len(heading) == 1 and len(rest) >= count and heading.values[0] == len(rest):
        cities = rest  # Concorde's solver puts the count first.
    return checked_tour(cities, instance, first=0 if 0 in cities.values else 1)


def _tsplib(file: NamedText) -> NumberList | None:
    section = _TOUR_SECTION.search(file.text)
    return _up_to_end_mark(file, section.end(), len(file.text)) if section else None


def _of_solution(file: NamedText, instance: Instance) -> NumberList | None:
    layout = layout_of(file)
    if layout is COMPETITION and not _LIST_IN_BRACKETS.search(file.text):
        return None  # The brackets belong to a title.
    lists = list(islice(layout.lists(file, instance, False), 2))
    if layout is LINES:
        flags = len(lists) == 2 and len(lists[1]) == instance.items and lists[1].is_numeric
        whole = lists[0].is_numeric and len(lists[0]) >= instance.cities
        return lists[0] if flags and whole and np.isin(lists[1].values, (0, 1)).all() else None
    if layout is LABELLED and len(lists[0].split_first_line()[0]) == 1:
        below = _numbers(file)
        if below.start > lists[0].start:
            return below  # The label is a title, as in "Length of the tour: 152".
    return lists[0] if lists else None


def _numbers(file: NamedText) -> NumberList:
    """From the first line of numbers to the last: text above and below describes the tour."""
    spans = [line.span() for line in _NUMBER_LINE.finditer(file.text)]
    return _up_to_end_mark(file, *((spans[0][0], spans[-1][1]) if spans else (0, len(file.text))))


def _up_to_end_mark(file: NamedText, start: int, end: int) -> NumberList:
    mark = _TOUR_END.search(file.text, start, end)
    return NumberList(file, start, mark.start() if mark else end)


def _from_edges(counts: NumberList, edges: NumberList, instance: Instance) -> Indices:
    """Concorde's linkern writes the numbers of cities and edges, then from, to and length."""
    if (counts.values != instance.cities).any():
        raise counts.error(
            f"this is a list of {counts.values[1]} edges between {counts.values[0]} cities, "
            f"but a tour of the instance has {instance.cities} of each"
        )
    starts, ends = edges.values[0::3], edges.values[1::3]
    broken = np.flatnonzero(ends != np.roll(starts, -1))
    if len(broken):
        edge = int(broken[0])
        raise edges.error(
            f"this edge ends in city {ends[edge]}, but the next does not start there", 3 * edge
        )
    first = 0 if 0 in starts else 1
    edges.expect_distinct(starts, "city", first, first + instance.cities - 1, stride=3)
    return (starts - first).astype(np.int32)
