"""An explanation in plain words."""

import math
from collections.abc import Iterator
from statistics import fmean, median

import numpy as np

from thiefbench_experiments.assessment.verdict import SIGNIFICANCE
from thiefbench_experiments.explanation.result import Explanation, Longer, leader_first

_DIGITS = 3  # Of the difference. Every objective gets the decimals that these take.
_NOTABLE_CHANGE = 0.005


class Wording:
    """Says everything from the side of the leader, whichever was given first."""

    def __init__(self, explanation: Explanation) -> None:
        self._of, self._within = explanation, explanation._tolerance
        self._leader, self._loser = leader_first(explanation)
        self._sign = 1 if self._leader is explanation.sides[0] else -1
        self._lead = self._sign * explanation.difference
        self._tour, self._packing = self._sign * explanation.tour, self._sign * explanation.packing
        size = self._lead if explanation.ahead else max(abs(self._leader.objective), 1) / 100
        self._decimals = max(0, _DIGITS - 1 - math.floor(math.log10(size)))
        self._averages = any(len(side.objectives) > 1 for side in explanation.sides)

    def number(self, value: float) -> str:
        """An objective, or a difference of two."""
        rounded = round(value, self._decimals) + 0.0
        if not rounded and abs(value) > self._within:
            return f"{value:.1g}"
        return f"{rounded:,.{self._decimals}f}"

    def parts(self) -> tuple[str, str, str]:
        """The lead, the tour's part and the packing's, rounded so that they add up."""
        rest = round(self._lead, self._decimals) - round(self._tour, self._decimals)
        return self.number(self._lead), self.number(self._tour), self.number(rest or self._packing)

    def sentences(self) -> tuple[str, ...]:
        """A short paragraph for each question."""
        if self._of.ahead:
            parts = [self._verdict(), self._causes(), self._backwards()]
            parts += [self._recorded(), self._budgets()]
        else:
            parts = [self._tie(), self._recorded()]
        return tuple(filter(None, map(" ".join, (*parts, self._limit()))))

    def headline(self) -> str:
        """The finding in a line, without the names."""
        return {
            "tour": "The tour is the cause",
            "packing": "The packing is the cause",
            "both": "Tour and packing both count",
            None: "The cause is open" if self._of.ahead else "A tie",
        }[self._of.cause]

    def is_noise(self) -> bool:
        """Whether a test was possible, and did not find the difference."""
        return _is_insignificant(self._of.p_value)

    def _verdict(self) -> Iterator[str]:
        leader, loser, number = self._leader, self._loser, self.number
        sizes = [len(side.objectives) for side in (leader, loser) if side.is_solver]
        runs = " and ".join(map(str, dict.fromkeys(sizes))) + " runs"
        runs += " that did not fail" * bool(leader.failed_runs + loser.failed_runs)
        yield (
            f"{leader.name} is ahead of {loser.name} by {number(self._lead)}: "
            f"{number(leader.objective)} against {number(loser.objective)}"
            + (f", in the mean of {runs}." if self._averages else ".")
        )
        if leader.failed_runs >= len(leader.objectives):
            yield f"But {leader.name} failed in at least half its runs, and so loses in a ranking."
        if (p_value := self._of.p_value) is not None and self.is_noise():
            yield (f"That may be chance (p = {p_value:.2g}); more runs would tell.")
        elif p_value is not None:
            yield f"That is more than chance (p = {p_value:.2g})."
        elif len(sizes) == 2:
            yield "So few runs cannot tell that from chance."
        elif self._averages:
            ahead = sum(a > b + self._within for a in leader.objectives for b in loser.objectives)
            yield f"It is ahead in {'all' if ahead == sizes[0] else ahead} of them."
        if median(leader.objectives) < median(loser.objectives) - self._within:
            yield f"By the median, which rankings use, {loser.name} is ahead."

    def _causes(self) -> Iterator[str]:
        leader, loser, number = self._leader.name, self._loser.name, self.number
        headline = self.headline()
        yield f"In these runs, {headline.lower()}." if self.is_noise() else f"{headline}."
        if self._has_one_tour():
            yield "Both have the same tour."
        elif abs(self._tour) <= self._within:
            yield "Packed exactly, their tours are worth the same."
        elif self._tour < 0:
            yield (
                f"Packed exactly, the tour of {loser} is in fact the better one, by "
                f"{number(-self._tour)}, but its packing loses {self.parts()[2]} more."
            )
        elif self._packing < -self._within:
            yield (
                f"With both tours packed exactly, {leader} is ahead by even more, "
                f"{number(self._tour)}, since {loser} packs better, by {number(-self._packing)}."
            )
        elif self._packing <= self._within:
            yield "With both tours packed exactly, the whole difference remains."
        else:
            yield (
                f"With both tours packed exactly, {number(self._tour)} remains "
                f"({_percent(self._tour / self._lead)}), and the other {self.parts()[2]} is "
                "packing."
            )
        if self._of.cause != "packing":
            yield from self._lengths()
            if _is_insignificant(self._of.tour_p_value) and not self.is_noise():
                yield f"The tours' part may be chance (p = {self._of.tour_p_value:.2g})."
        if self._of.cause != "tour":
            lost = [side.packed - side.objective for side in (self._loser, self._leader)]
            yield (
                f"Exact packing gains {number(lost[0])} for {loser}, and "
                f"{number(lost[1]) if lost[1] > self._within else 'nothing'} for {leader}."
            )

    def _lengths(self) -> Iterator[str]:
        first, second = (each.solution.tour for each in self._of._shown)
        if not self._averages and np.array_equal(first[1:], second[:0:-1]):
            yield "It is one tour, in opposite directions."
        leader, loser = self._leader, self._loser
        length = _unlike(leader.tour_length, loser.tour_length, "longer", "shorter")
        way = _unlike(leader.carried, loser.carried, "farther", "less far")
        facts = [f"is {length}"] * bool(length) + [f"carries its load {way}"] * bool(way)
        if facts:
            agree = (leader.tour_length < loser.tour_length) == (leader.carried < loser.carried)
            yield f"The tour of {leader.name} {(' and ' if agree else ', but ').join(facts)}."

    def _backwards(self) -> Iterator[str]:
        loser, number = self._loser, self.number
        subject = f"Running the tour of {loser.name} backwards"
        if not loser.better_backwards:
            worse = loser.packed - loser.backwards
            amount = f"{number(worse)} less" if worse > self._within else "the same"
            yield f"{subject} would not help: packed exactly, it is then worth {amount}."
            return
        runs, gain = len(loser.objectives), number(loser.either_way - loser.packed)
        gains = f"gains {gain}"
        if runs > 1:
            gains = (
                f"gains in {loser.better_backwards} of {runs} runs, which adds {gain} to the mean"
            )
        reached = f"{number(loser.either_way)}, against {number(self._leader.objective)}"
        if self._of.cause == "packing" or loser.packed >= self._leader.objective - self._within:
            yield f"{subject} {gains}, on top of exact packing."
        elif self._of.backwards_suffices:
            yield f"{subject} would do. It {gains}, and with exact packing reaches {reached}."
        else:
            yield (
                f"{subject} would not do. It {gains}, but even with exact packing reaches only "
                f"{reached}."
            )

    def _budgets(self) -> Iterator[str]:
        leader, loser = self._leader, self._loser
        if loser.is_solver and not loser.has_budget:
            yield f"{loser.name} has no budget or seconds to multiply, so no longer runs were made."
        rungs = [each for each in self._of.longer if not math.isnan(each.left)]
        if not rungs:
            factor, are_both = self._of.record_factor, len(self._of.record_limits) == 2
            if factor > 1 and are_both and not self.is_noise():
                yield f"Even {factor:,} times the budget does not close the gap."
            return
        if closing := next((each for each in rungs if each.closes), None):
            yield f"{closing.factor:,} times the budget closes the gap."
        elif _is_insignificant(rungs[-1].p_value) and rungs[-1].left < self._lead / 2:
            yield "A larger budget may close the gap, since what is left of it may be chance."
        else:
            yield f"Even {rungs[-1].factor:,} times the budget does not close the gap."
        reached = ", and ".join(
            f"{self.number(leader.objective - each.left)} with {each.factor:,} times"
            f"{' its budget' * (each is rungs[0])} ({self._closed(each)})"
            for each in rungs
        )
        yield f"{loser.name} reaches {reached}."
        lead = self._sign * rungs[-1].difference
        if leader.has_budget and not math.isnan(lead):
            both = f"When both get {rungs[-1].factor:,} times as much"
            ahead = f"{(leader if lead > 0 else loser).name} is ahead by {self.number(abs(lead))}"
            yield f"{both}, {ahead if abs(lead) > self._within else 'they tie'}."

    def _recorded(self) -> Iterator[str]:
        limits, factor = self._of.record_limits, self._of.record_factor
        listed = " and ".join(f"{limit} for {name}" for name, limit in limits.items())
        if factor > 1:
            yield (
                f"The runs have the longest budget at which the record was confirmed, {factor:,} "
                f"times its first: {listed}."
            )
        elif limits:
            yield f"The runs have the record's budget: {listed}."

    def _closed(self, rung: Longer) -> str:
        if rung.closes:
            return "level" if rung.left >= -self._within else f"{self.number(-rung.left)} ahead"
        return f"{self.number(rung.left)} behind"

    def _tie(self) -> Iterator[str]:
        first, second = self._of.sides
        means = " in the mean" * self._averages
        yield f"{first.name} and {second.name} tie{means}, at {self.number(first.objective)}."
        if abs(self._tour) > self._within:
            tour, packing = (first, second) if self._tour > 0 else (second, first)
            yield (
                f"But {tour.name} has the better tour, by {self.number(abs(self._tour))} when both "
                f"are packed exactly, and {packing.name} makes that up in its packing."
            )
        elif not self._averages and len({each.solution for each in self._of._shown}) == 1:
            yield "They are the same solution."
        elif (gain := fmean(s.packed - s.objective for s in self._of.sides)) > self._within:
            yield f"Exact packing gains {self.number(gain)} for each."

    def _limit(self) -> Iterator[str]:
        if self._of.exact:
            return
        yield "Exact packing hit its limit, so some plans are good but not proven best."
        if self._of.uncertainty > self._within:
            step = 10.0**-self._decimals
            most = self.number(math.ceil(self._of.uncertainty / step) * step)
            yield f"The parts of tour and packing may be off by up to {most}."
        else:
            yield "That leaves the parts of tour and packing as they are."

    def _has_one_tour(self) -> bool:
        first, second = (each.solution.tour for each in self._of._shown)
        return not self._averages and np.array_equal(first, second)


def _is_insignificant(p_value: float | None) -> bool:
    return p_value is not None and p_value >= SIGNIFICANCE


def _unlike(value: float, other: float, more: str, less: str) -> str:
    """Such as `7.1 % shorter`; empty if that is not worth saying."""
    if not value or not other or abs(change := value / other - 1) < _NOTABLE_CHANGE:
        return ""
    return f"{_percent(abs(change))} {more if change > 0 else less}"


def _percent(share: float) -> str:
    value = 100 * share
    return f"{value:.1f} %" if value < 10 or 99 < value < 100 else f"{value:,.0f} %"
