"""The ways in which the field writes a solution: where its tour and packing plan stand."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from thiefbench_csolvers.formats.number_list import NumberList
from thiefbench_csolvers.formats.text_file import NamedText
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import Solution, look_like_flags

# One solver writes an empty plan as a lone closing bracket.
_BRACKETS = re.compile(r"\[([^\[\]]*+)\]|(?<=\])[^\S\n]*+\n\s*+()\](?=[^\S\n]*+$)|[\[\]]", re.M)
_PARENTHESES = re.compile(r"\(([^()]*+)\)|[()]")
_LINES = re.compile(r"^[^\S\n]*+(\S.*)", re.MULTILINE)
_TTPLAB = re.compile(r"picking\splan\s*+:\s*+\(", re.IGNORECASE)
_LABEL = re.compile(r"(?:(?P<tour>tour)|plan)[^\S\n]*+[:=](?!\s*+[\[(])", re.IGNORECASE)
# What `TTPSolution.printFull` of the field's Java framework prints. Other programs give the same
# labels to item numbers, but then count cities from 1.
_JAVA = re.compile(r"\b(?:tspTour|packingPlan)[ :=]*+\[([^\[\]]*+)\]")
_JAVA_TOUR = re.compile(r"\btspTour[ :=]*+\[\s*+0\b")
_NUMBER_LINE = re.compile(r"\s*+[0-9](?:[0-9,;]|[^\S\n])*+$", re.MULTILINE)


@dataclass(frozen=True)
class Layout:
    """How to find the lists of numbers in a text, and how to read a packing plan.

    Attributes:
        lists: Tours and plans, in the order written. The flag skips what is malformed.
        may_count_from_0: Only a plan of flags reads the same however its writer counts.
        may_number_items: Whether a plan that cannot be flags lists the items taken.
        follows_tour: The flags stand in the order in which the tour passes the items.
    """

    lists: Callable[[NamedText, Instance, bool], Iterator[NumberList]]
    items: Callable[[NumberList, Instance], Indices]
    may_count_from_0: bool = False
    may_number_items: bool = False
    follows_tour: bool = False

    def solution(self, cities: NumberList, plan: NumberList, instance: Instance) -> Solution:
        """The solution that a tour and a plan in this layout stand for."""
        first = 0 if self.may_count_from_0 and 0 in cities.values else 1
        tour = checked_tour(cities, instance, first)
        if tour[0] != 0:
            raise cities.error(
                f"the tour must start in city {first}, not in city {tour[0] + first}"
            )
        if self.follows_tour:
            return Solution(tour, np.sort(_along(tour, plan, instance)[self.items(plan, instance)]))
        if not (self.may_number_items and _lists_numbers(plan, instance)):
            return Solution(tour, self.items(plan, instance))
        if first == 0:
            raise plan.error(
                "the tour counts from 0, so it is unclear how these item numbers count; "
                "count both from 1, or give 0 or 1 for each item"
            )
        return Solution(tour, _items_from_numbers(plan, instance))


def layout_of(file: NamedText) -> Layout:
    """The layout of a file that holds nothing but solutions."""
    if _TTPLAB.search(file.text):
        return TTPLAB
    if _JAVA_TOUR.search(file.text):
        return JAVA
    if "[" in file.text:
        return COMPETITION
    labels = {bool(label["tour"]) for label in _LABEL.finditer(file.text)}
    return LABELLED if True in labels else LINES


def checked_tour(cities: NumberList, instance: Instance, first: int) -> Indices:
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


def _enclosed(pattern: re.Pattern[str]) -> Callable[..., Iterator[NumberList]]:
    def lists(file: NamedText, instance: Instance, lenient: bool) -> Iterator[NumberList]:
        for match in pattern.finditer(file.text):
            if match.lastindex:
                yield NumberList(file, *match.span(match.lastindex))
            elif not lenient:
                cause = f"{match[0]!r} has no partner; is the file cut short?"
                raise file.error(cause, match.start())

    return lists


def _java(file: NamedText, instance: Instance, lenient: bool) -> Iterator[NumberList]:
    if _JAVA_TOUR.search(file.text):
        yield from _enclosed(_JAVA)(file, instance, lenient)


def _along(tour: Indices, plan: NumberList, instance: Instance) -> Indices:
    """The items in the order of their cities in the tour, and then of their rows."""
    counts = np.bincount(instance.item_cities, minlength=instance.cities)
    if counts[0] or len(set(counts[1:])) > 1:
        raise plan.error(
            "the Java framework's flags need equally many items in each city but the first, "
            "which this instance lacks; print [1,3,2] and the items taken, such as [2,4]"
        )
    return np.argsort(np.argsort(tour)[instance.item_cities], kind="stable").astype(np.int32)


def _lines(file: NamedText, instance: Instance, lenient: bool) -> Iterator[NumberList]:
    for line in _LINES.finditer(file.text):
        yield NumberList(file, *line.span(1))
        if not instance.items:  # The line of flags is then blank.
            yield NumberList(file, line.end(), line.end())


def _labelled(file: NamedText, instance: Instance, lenient: bool) -> Iterator[NumberList]:
    """The lines of numbers after each label, as far as a tour or a plan needs them."""
    for label in _LABEL.finditer(file.text):
        missing, end = instance.cities if label["tour"] else instance.items, label.end()
        while missing > 0 and (line := _NUMBER_LINE.match(file.text, end)):
            missing, end = missing - len(NumberList(file, *line.span())), line.end()
        yield NumberList(file, label.end(), end)


def _lists_numbers(plan: NumberList, instance: Instance) -> bool:
    """Flags that were cut short may look like item 1, but then their line has no end."""
    values = plan.values
    if not len(values) or values.min() < 1:
        return False
    is_whole_line = plan.file.text.startswith("\n", plan.end)
    return bool(values.max() > 1 or (len(values) == 1 < instance.items and is_whole_line))


def _items_from_numbers(plan: NumberList, instance: Instance) -> Indices:
    values = plan.values
    if look_like_flags(values) and (len(values) == instance.items > 1 or len(values) > 2):
        raise plan.error(
            "these look like flags, but a plan in brackets lists the items taken, such as [2,4]. "
            "Flags go on a line without brackets, in the order of the instance's items. "
            "(The field's Java code orders them by position in the tour.)"
        )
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


COMPETITION = Layout(_enclosed(_BRACKETS), _items_from_numbers)
JAVA = Layout(_java, _items_from_flags, may_count_from_0=True, follows_tour=True)
TTPLAB = Layout(_enclosed(_PARENTHESES), _items_from_cities)
LABELLED = Layout(_labelled, _items_from_flags, may_count_from_0=True)
LINES = Layout(_lines, _items_from_flags, may_count_from_0=True, may_number_items=True)
