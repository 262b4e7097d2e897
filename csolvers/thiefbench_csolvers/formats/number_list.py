"""A list of whole numbers in a file, which can point at any of them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.text_file import NamedText, quoted
from thiefbench_csolvers.problem.instance import MAX_ITEMS

_WORD = re.compile(r"[^\s,;]+")
_WHOLE_NUMBER = re.compile(r"([+-]?[0-9]{1,15})(?:\.0*)?")
_ONLY_DIGITS = re.compile(r"(?:[\s,;]*+[0-9]{1,15}+(?![0-9]))*+[\s,;]*+")


@dataclass(frozen=True)
class NumberList:
    """The numbers between two offsets, separated by white space, commas or semicolons."""

    file: NamedText
    start: int
    end: int

    @cached_property
    def values(self) -> NDArray[np.int64]:
        """The numbers as written."""
        if self._is_plain:
            return np.array(_WORD.findall(self.file.text, self.start, self.end), dtype=np.int64)
        words = islice(self._words(), MAX_ITEMS + 1)
        values = np.fromiter(map(self._parse, words), dtype=np.int64)
        if len(values) > MAX_ITEMS:
            raise self.error(f"a list has at most {MAX_ITEMS:,} numbers")
        return values

    @property
    def is_numeric(self) -> bool:
        """Whether every word is a whole number."""
        return self._is_plain or all(_WHOLE_NUMBER.fullmatch(word[0]) for word in self._words())

    def __len__(self) -> int:
        return self._length

    def __bool__(self) -> bool:
        return True  # An empty list is still one that was found.

    def split_first_line(self) -> tuple["NumberList", "NumberList"]:
        """The first line that has numbers, and the rest."""
        word = next(self._words(), None)
        cut = self.file.text.find("\n", word.end(), self.end) if word else -1
        cut = self.end if cut < 0 else cut
        return NumberList(self.file, self.start, cut), NumberList(self.file, cut, self.end)

    def error(self, cause: str, position: int = 0) -> InputError:
        """An error about the line that holds the number at `position`."""
        word = next(islice(self._words(), position, None), None)
        return self.file.error(cause, word.start() if word else self.start)

    def expect_distinct(
        self, values: NDArray[np.int64], noun: str, low: int, high: int, stride: int = 1
    ) -> None:
        """Check that `values`, every `stride`-th of this list, are in bounds and never repeat."""
        unknown = (values < low) | (values > high)
        if unknown.any():
            position = int(unknown.argmax())
            known = f"they count from {low} to {high}" if high >= low else "the instance has none"
            raise self.error(f"there is no {noun} {values[position]}: {known}", position * stride)
        if (repeat := first_repeat(values)) is not None:
            raise self.error(f"{noun} {values[repeat]} appears a second time", repeat * stride)

    @cached_property
    def _is_plain(self) -> bool:
        """Then it needs no look at each word, which would add milliseconds to each run."""
        is_short = self.end - self.start <= MAX_ITEMS
        return is_short and bool(_ONLY_DIGITS.fullmatch(self.file.text, self.start, self.end))

    @cached_property
    def _length(self) -> int:
        return sum(1 for _ in islice(self._words(), MAX_ITEMS + 1))

    def _words(self) -> Iterator[re.Match[str]]:
        return _WORD.finditer(self.file.text, self.start, self.end)

    def _parse(self, word: re.Match[str]) -> int:
        if number := _WHOLE_NUMBER.fullmatch(word[0]):
            return int(number[1])
        raise self.file.error(f"expected a whole number, found {quoted(word[0])}", word.start())


def first_repeat(values: NDArray[np.int64] | NDArray[np.float64]) -> int | None:
    """The first position whose value has occurred before."""
    repeated = np.ones(len(values), dtype=bool)
    repeated[np.unique(values, return_index=True)[1]] = False
    return int(repeated.argmax()) if repeated.any() else None
