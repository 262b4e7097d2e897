"""Which item lies in which city, in a few dozen numbers.

Two smooth fields over the map, plus noise, give every slot for an item two values. Items are dealt
to slots by rank: the first field orders them along one direction in the plane of log profit and
log weight, and the second across it. So one number moves many items, and no item ever changes.
Moves then take a few good items to a chosen place. The fields find a ranking, and moves widen it.
"""

import math
from functools import lru_cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats, Indices
from thiefbench_generator.spaces.space import clipped

Ranks = NDArray[np.intp]

MOST_BUMPS = 8
_LOG_RADII = (-4.5, -0.3)  # In widths of the map: from a single city to half of the map.
_LOG_NOISES = (-4.0, 1.0)
MOST_MOVES = 40
_WIDEST_MOVE = 1 / 40  # Of the cities.
_MOVING = (0.3, 0.8)  # The share of mutations that concern moves, without any and with some.


class Bump(NamedTuple):
    """A Gaussian around a city, with a height in each of the two fields."""

    city: int
    log_radius: float
    height: float
    cross_height: float


class Move(NamedTuple):
    """So many cities around one swap their items for those at a rank by profit per weight.

    Attributes:
        rank: From 0, for the best item, to 1.
    """

    city: int
    cities: int
    rank: float


class Placement(NamedTuple):
    """The genes of a placement.

    Attributes:
        angle: The first field's direction: 0 is profit, a right angle is lightness.
        by_city: The share of the noise that a city's slots have in common.
        noise_seed: None takes the ranks of the items as they lie for noise, which keeps them
            there but for the bumps.
    """

    bumps: tuple[Bump, ...]
    angle: float
    log_noise: float
    by_city: float
    noise_seed: int | None
    moves: tuple[Move, ...] = ()


AS_GIVEN = Placement((), math.pi / 4, 0.0, 0.0, None)


class Bag:
    """Items, apart from where they lie."""

    def __init__(self, profits: Floats, weights: Floats, header: str) -> None:
        self.profits, self.weights, self.header = profits, weights, header
        logs = np.log1p(np.array([profits, weights]))
        self._logs = (logs - logs.mean(axis=1, keepdims=True)) / (logs.std(axis=1).max() or 1)
        self.best_first = (logs[1] - logs[0]).argsort(kind="stable")
        self.order = lru_cache(64)(self._order)

    def _order(self, angle: float) -> Ranks:
        cosine, sine = math.cos(angle), math.sin(angle)
        profits, weights = self._logs
        return _by_two_keys(cosine * profits - sine * weights, sine * profits + cosine * weights)


class Slots:
    """The places for items on a map."""

    def __init__(self, coordinates: Floats, item_cities: Indices) -> None:
        self.item_cities = item_cities
        self._points = coordinates / (float(np.ptp(coordinates, axis=0).max()) or 1)
        self._around = lru_cache(256)(self._slots_around)

    def deal(self, bag: Bag, placement: Placement) -> Ranks:
        """The item of the bag that each slot gets."""
        items = bag.order(placement.angle)
        fields = math.exp(placement.log_noise) * self._noise(items, placement)
        if placement.bumps:
            bumps = np.array(placement.bumps)
            offsets = self._points - self._points[bumps[:, :1].astype(np.intp)]
            squares = np.einsum("bcx,bcx->bc", offsets, offsets) * np.exp(-2 * bumps[:, 1:2])
            shapes = np.exp(-np.minimum(squares / 2, 50))
            fields += np.einsum("bf,bc->fc", bumps[:, 2:], shapes)[:, self.item_cities]
        dealt = np.empty_like(items)
        dealt[_by_two_keys(*fields)] = items
        if placement.moves:
            self._move(dealt, bag.best_first, placement.moves)
        return dealt

    def _move(self, dealt: Ranks, best_first: Ranks, moves: tuple[Move, ...]) -> None:
        places = np.empty_like(dealt)
        places[dealt] = np.arange(len(dealt))
        for move in moves:
            slots = self._around(move.city, move.cities)
            first = int(move.rank * (len(dealt) - len(slots) + 1))
            for slot, item in zip(slots, best_first[first : first + len(slots)], strict=True):
                source, other = places[item], dealt[slot]
                dealt[slot], dealt[source] = item, other
                places[item], places[other] = slot, source

    def _slots_around(self, city: int, cities: int) -> list[int]:
        distances = ((self._points - self._points[city]) ** 2).sum(axis=1)[self.item_cities]
        count = max(1, cities * len(distances) // (len(self._points) - 1))
        return list(distances.argsort(kind="stable")[:count].tolist())

    def _noise(self, items: Ranks, placement: Placement) -> Floats:
        slots = len(items)
        if placement.noise_seed is None:
            ranks, stratum = np.argsort(items), _stratum_size(slots)
            return np.array([ranks / slots, ranks % stratum / stratum]) * 3
        rng = np.random.default_rng(placement.noise_seed)
        shared = rng.standard_normal((2, len(self._points)))[:, self.item_cities]
        own = rng.standard_normal((2, slots))
        return math.sqrt(placement.by_city) * shared + math.sqrt(1 - placement.by_city) * own


def draw_placement(cities: int, random: Random) -> Placement:
    """From almost pure chance to almost pure design."""
    return Placement(
        tuple(_draw_bump(cities, random) for _ in range(random.randint(1, 5))),
        _draw_angle(random),
        random.uniform(-3, 0.5),
        random.choice((0.0, 1.0, random.random())),
        random.getrandbits(32),
    )


def mutate_placement(placement: Placement, cities: int, random: Random) -> Placement:
    """One change, of a random strength."""
    if random.random() < _MOVING[bool(placement.moves)]:
        return placement._replace(moves=_mutate_moves(placement.moves, cities, random))
    bumps, choice = list(placement.bumps), random.random()
    step = random.gauss(0, math.exp(random.uniform(-1.5, 0.3)))
    if choice < 0.1:
        log_noise = clipped(placement.log_noise + 1.5 * step, *_LOG_NOISES)
        return placement._replace(log_noise=log_noise)
    if choice < 0.2:
        angle = placement.angle + step / 2 if choice < 0.17 else _draw_angle(random)
        return placement._replace(angle=angle)
    if choice < 0.23:
        return placement._replace(by_city=clipped(placement.by_city + step, 0, 1))
    if choice < 0.28:
        return placement._replace(noise_seed=random.getrandbits(32))
    if not bumps or (choice < 0.55 and len(bumps) < MOST_BUMPS):
        return placement._replace(bumps=(*bumps, _draw_bump(cities, random)))
    bump = bumps.pop(random.randrange(len(bumps)))
    if 0.55 <= choice < 0.65:
        return placement._replace(bumps=tuple(bumps))
    changed = random.choice(
        [
            bump._replace(city=random.randrange(cities)),
            bump._replace(log_radius=clipped(bump.log_radius + step, *_LOG_RADII)),
            bump._replace(height=bump.height + step),
            bump._replace(cross_height=bump.cross_height + step),
        ]
    )
    return placement._replace(bumps=(*bumps, changed))


def _mutate_moves(moves: tuple[Move, ...], cities: int, random: Random) -> tuple[Move, ...]:
    if moves and (len(moves) == MOST_MOVES or random.random() < 0.1):
        lost = random.randrange(len(moves))
        return moves[:lost] + moves[lost + 1 :]
    size = int(max(_WIDEST_MOVE * cities, 1) ** random.random())
    # Mostly a good item, since the others stay where they are in any plan.
    return (*moves, Move(random.randrange(cities), size, random.random() ** 2.5))


def _draw_bump(cities: int, random: Random) -> Bump:
    # Around the first city a bump means the same in both directions of a tour.
    city = 0 if random.random() < 0.3 else random.randrange(cities)
    low, high = _LOG_RADII
    return Bump(city, random.triangular(low, high, -1.3), random.gauss(0, 1.5), random.gauss(0, 1))


def _draw_angle(random: Random) -> float:
    """Often that of profit per weight, by which solvers choose."""
    return math.pi / 4 if random.random() < 0.5 else random.uniform(0, math.pi)


def _by_two_keys(first: Floats, second: Floats) -> Ranks:
    """In strata by the first key, and within each by the second."""
    order = first.argsort(kind="stable")
    strata = np.arange(len(order)) // _stratum_size(len(order))
    within = second[order]
    return order[np.argsort(strata * (np.ptp(within) + 1) + within, kind="stable")]


def _stratum_size(count: int) -> int:
    return max(math.isqrt(count), 1)
