"""Random numbers that are the same on every machine and with every NumPy.

NumPy fixes only the raw bits of its generators (NEP 19). From those, this computes with integers
and with + − × ÷ √, whose results IEEE 754 fixes, one operation at a time. Code that draws from it
must do likewise: no `log`, `exp`, `cos` or `**` of a library, no matrix product, `math.fsum` in
place of `sum`, and only stable sorts. Any change to a result here changes what stored seeds mean.
"""

import math
from typing import Literal, TypeVar, overload

import numpy as np
from numpy.random import PCG64, Generator
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats

Size = int | tuple[int, ...]
Integers = NDArray[np.int64]
Real = TypeVar("Real", float, Floats)

_LOG_2 = 0.6931471805599453


class RandomSource:
    """Its methods have the names and meanings of those of NumPy's `Generator`."""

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
        return -scale * log(1 - self.random(size))

    def normal(self, loc: float | Floats, scale: float | Floats, size: Size) -> Floats:
        """Normal, by the method of Box and Muller."""
        cos, _ = cos_and_sin(self.uniform(0, math.pi, size))
        return loc + scale * (np.sqrt(self.exponential(2, size)) * cos)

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
            return self._shuffled(np.arange(end), size)
        chosen: dict[int, None] = {}  # Floyd's method, which needs no list of them all.
        for last in range(end - size, end):
            number = self.integers(last + 1)
            chosen[last if number in chosen else number] = None
        return self.permutation(np.array(list(chosen), dtype=np.int64))

    def permutation(self, values: Integers, /) -> Integers:
        """The values in random order."""
        return self._shuffled(values.copy(), len(values))

    def _shuffled(self, values: Integers, size: int) -> Integers:
        """The last `size` values after as many steps of Fisher and Yates."""
        first = len(values) - size
        for at in reversed(range(first, len(values))):
            other = self.integers(at + 1)
            values[at], values[other] = values[other], values[at]
        return values[first:]

    def _word(self, width: int) -> int:
        if width == 64:
            return self._bits.random_raw()
        if not self._spare_half:
            self._spare_half = list(divmod(self._bits.random_raw(), 2**32))
        return self._spare_half.pop()


# A search need only repeat with one version of NumPy, so it may draw from NumPy's generator.
AnySource = RandomSource | Generator


def log(values: Floats) -> Floats:
    """The natural logarithm of positive numbers, to about 15 digits."""
    fraction, exponent = np.frexp(values)
    is_low = fraction < math.sqrt(0.5)
    fraction = np.where(is_low, 2 * fraction, fraction)
    ratio = (fraction - 1) / (fraction + 1)
    series = np.zeros_like(ratio)
    for odd in range(21, 0, -2):
        series = series * (ratio * ratio) + 1 / odd
    result: Floats = (exponent - is_low) * _LOG_2 + 2 * ratio * series
    return result


def cos_and_sin(angle: Real) -> tuple[Real, Real]:
    """For angles from 0 to 2π, to about 15 decimals."""
    offset = angle - math.pi
    cos = sin = 0 * offset + 1
    for even in range(30, 0, -2):
        cos = 1 - cos * (offset * offset) / (even * (even - 1))
        sin = 1 - sin * (offset * offset) / (even * (even + 1))
    return -cos, -sin * offset
