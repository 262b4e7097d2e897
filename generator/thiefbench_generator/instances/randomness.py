"""Random numbers that are the same on every machine and with every NumPy.

NumPy fixes only the raw bits of its generators (NEP 19). From those, this computes with integers
and with + − × ÷ √, whose results IEEE 754 fixes, one operation at a time. Code that draws from it
must do likewise: this module's `log`, `exp`, `power` and `cos_and_sin`, no `**` of floats, no
matrix product, `math.fsum` in place of `sum`, and only stable sorts. Any change to a result here
changes what stored seeds mean.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import cached_property
from typing import Literal, overload

import numpy as np
from numpy.random import PCG64, Generator
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats

Size = int | tuple[int, ...]
Integers = NDArray[np.int64]

_DECIMAL = Context(prec=20, rounding=ROUND_HALF_EVEN)  # Its exp and ln are correctly rounded.


class RandomSource:
    """It draws what NumPy 2.4's `Generator` does, but for the last digits, and always will."""

    def __init__(self, seed: int) -> None:
        self._bits = PCG64(seed)
        self._spare_half: list[int] = []

    @overload
    def random(self) -> float: ...
    @overload
    def random(self, size: Size) -> Floats: ...
    def random(self, size: Size | None = None) -> float | Floats:
        """Uniform from 0 to below 1."""
        bits = self._bits.random_raw() if size is None else self._bits.random_raw(size)
        return (bits >> 11) / 2**53

    @overload
    def uniform(self, low: float, high: float) -> float: ...
    @overload
    def uniform(self, low: float, high: float, size: Size) -> Floats: ...
    def uniform(self, low: float, high: float, size: Size | None = None) -> float | Floats:
        """Uniform from `low` to `high`."""
        return low + (high - low) * (self.random() if size is None else self.random(size))

    def exponential(self, scale: float, size: Size) -> Floats:
        """Exponential with the mean `scale`."""
        return scale * _filled(size, self._exponential)

    def normal(self, loc: float | Floats, scale: float | Floats, size: Size) -> Floats:
        """Normal with the mean `loc` and the deviation `scale`."""
        return loc + scale * _filled(size, self._normal)

    def integers(self, end: int, /) -> int:
        """A whole number from 0 to below `end`, by Lemire's method."""
        width = 32 if end <= 2**32 else 64
        while end > 1:
            number, rest = divmod(self._word(width) * end, 2**width)
            if rest >= 2**width % end:
                return int(number)
        return 0

    def choice(self, end: int, size: int, *, replace: Literal[False]) -> Integers:
        """Different whole numbers from 0 to below `end`, in random order."""
        if end > 10_000 and size > end // 50:
            return _shuffled(np.arange(end), size, self.integers)
        chosen: dict[int, None] = {}  # Floyd's method, which needs no list of them all.
        for last in range(end - size, end):
            number = self.integers(last + 1)
            chosen[last if number in chosen else number] = None
        return _shuffled(np.array(list(chosen), dtype=np.int64), size, self.integers)

    def permutation(self, values: Integers, /) -> Integers:
        """The values in random order."""
        return _shuffled(values.copy(), len(values), self._masked)

    def _masked(self, end: int) -> int:
        """Like `integers`, but as NumPy draws for a permutation."""
        number = end if end > 1 else 0
        while number >= end:
            number = self._word(32) % 2 ** (end - 1).bit_length()
        return number

    def _exponential(self) -> float:
        while True:
            steps, layer = divmod(self._word(64) >> 3, 256)
            x = _EXPONENTIAL.point(layer, steps / 2**53, self.random)
            if x is not None:
                return x if x < math.inf else _EXPONENTIAL.tail - log(1 - self.random())

    def _normal(self) -> float:
        while True:
            bits, layer = divmod(self._word(64), 256)
            x = _NORMAL.point(layer, (bits >> 1) % 2**52 / 2**52, self.random)
            while x == math.inf:
                beyond = -log(1 - self.random()) / _NORMAL.tail
                if -2 * log(1 - self.random()) > beyond * beyond:
                    x, bits = _NORMAL.tail + beyond, bits >> 9
            if x is not None:
                return -x if bits & 1 else x

    def _word(self, width: int) -> int:
        if width == 64:
            return self._bits.random_raw()
        if not self._spare_half:
            self._spare_half = list(divmod(self._bits.random_raw(), 2**32))
        return self._spare_half.pop()


# A search need only repeat with one version of NumPy, so it may draw from NumPy's generator.
AnySource = RandomSource | Generator


def log(value: float) -> float:
    """The natural logarithm."""
    return float(_DECIMAL.ln(Decimal.from_float(value)))


def exp(value: float) -> float:
    """The exponential function."""
    return float(_DECIMAL.exp(Decimal.from_float(value)))


def power(values: Floats, exponent: float) -> Floats:
    """For values from 0 to 1, by squares and roots. The exponent counts to 20 binary places."""
    whole, fraction = divmod(round(exponent * 2**20), 2**20)
    result, square, root = np.ones_like(values), values, values
    for bit in range(whole.bit_length()):
        result = result * square if whole >> bit & 1 else result
        square = square * square
    for bit in reversed(range(20) if fraction else ()):
        root = np.sqrt(root)
        result = result * root if fraction >> bit & 1 else result
    return result


def cos_and_sin(angle: float) -> tuple[float, float]:
    """For angles from 0 to 2π, to about 15 decimals."""
    offset = angle - math.pi
    cos = sin = 1.0
    for even in range(30, 0, -2):
        cos = 1 - cos * (offset * offset) / (even * (even - 1))
        sin = 1 - sin * (offset * offset) / (even * (even + 1))
    return -cos, -sin * offset


def _shuffled(values: Integers, size: int, below: Callable[[int], int]) -> Integers:
    """The last `size` values after as many steps of Fisher and Yates."""
    first = len(values) - size
    for at in reversed(range(first, len(values))):
        other = below(at + 1)
        values[at], values[other] = values[other], values[at]
    return values[first:]


def _filled(size: Size, draw: Callable[[], float]) -> Floats:
    return np.array([draw() for _ in range(int(np.prod(size)))]).reshape(size)


@dataclass(frozen=True)
class _Ziggurat:
    """Covers a falling density with 256 layers of equal `area` (Marsaglia and Tsang, 2000)."""

    density: Callable[[float], float]
    inverse: Callable[[float], float]
    tail: float
    area: float

    @cached_property
    def _corners(self) -> list[tuple[float, float]]:
        """From the top down. Layer 0 is the base, which stands for the tail too."""
        corners = [(self.tail, self.density(self.tail))]
        for _ in range(254):
            x, y = corners[-1]
            corners.append((self.inverse(y + self.area / x), y + self.area / x))
        return [(0.0, 1.0), *reversed(corners)]

    def point(self, layer: int, share: float, random: Callable[[], float]) -> float | None:
        """The x at this share of a layer's width; infinity in the tail, None above the density."""
        inner, top = self._corners[layer - 1]
        width, bottom = self._corners[layer] if layer else (self.area / top, 0.0)
        if (x := share * width) < inner:
            return x
        if not layer:
            return math.inf
        return x if (top - bottom) * random() + bottom < self.density(x) else None


_EXPONENTIAL = _Ziggurat(
    lambda x: exp(-x), lambda y: -log(y), 7.69711747013105, 0.003949659822581556
)
_NORMAL = _Ziggurat(
    lambda x: exp(-x * x / 2),
    lambda y: math.sqrt(-2 * log(y)),
    3.654152885361009,
    0.004928673233974658,
)
