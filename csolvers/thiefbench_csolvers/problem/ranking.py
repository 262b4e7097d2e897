"""Orders of solvers, such as `S4>C2>S2`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

from thiefbench_csolvers.errors import InputError

# No separator of rankings may occur in a name, and names become parts of column names.
SOLVER_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")

Pair = tuple[str, str]


@dataclass(frozen=True)
class Ranking:
    """Solvers from best to worst. Those that share a place are tied.

    Attributes:
        tiered: The places are the tiers of a target instead: within one, any order will do.
    """

    places: tuple[tuple[str, ...], ...]
    tiered: bool = False

    @classmethod
    def strict(cls, solvers: Iterable[str]) -> "Ranking":
        """The ranking without ties that has `solvers` in this order."""
        return cls(tuple((solver,) for solver in solvers))

    @classmethod
    def parse(cls, text: str, solvers: Sequence[str] | None = None) -> "Ranking":
        """Read `S4>C2=S2`, `S4,C2,S2` or `S4-C2-S2`; or tiers, as in `C2>S2|S4`.

        Given `solvers`, names are matched to them in any letter case, and others are refused.
        """
        places = [list(map(str.strip, re.split("[=|]", each))) for each in re.split("[>,-]", text)]
        names = [name for place in places for name in place]
        if len(names) < 2 or not all(SOLVER_NAME.fullmatch(name) for name in names):
            raise InputError(
                f"{text!r} is not a ranking: name two or more solvers, best first, "
                "as in S4,C2,S2 or, in quotes, 'S4>C2>S2'"
            )
        if len({name.lower() for name in names}) < len(names):
            raise InputError(f"the ranking {text!r} names a solver twice")
        if "|" in text and (len(places) < 2 or "=" in text):
            raise InputError(
                f"{text!r} is not a ranking with tiers: it needs two or more and no =, "
                "as in 'C2>S2|S4'"
            )
        known = {name.lower(): name for name in (names if solvers is None else solvers)}
        for name in names:
            if name.lower() not in known:
                raise InputError(
                    f"the ranking {text!r} names {name}, "
                    f"but the solvers are {', '.join(known.values())}"
                )
        spelled = tuple(tuple(known[name.lower()] for name in place) for place in places)
        return cls(spelled, "|" in text)

    @property
    def solvers(self) -> tuple[str, ...]:
        """Every solver named, best first."""
        return tuple(solver for place in self.places for solver in place)

    @property
    def has_tie(self) -> bool:
        """Whether any solvers share a place."""
        return not self.tiered and any(len(place) > 1 for place in self.places)

    @property
    def pairs(self) -> tuple[Pair, ...]:
        """Each solver with each one of the next place."""
        return tuple(pair for both in pairwise(self.places) for pair in product(*both))

    def among(self, solvers: Iterable[str]) -> "Ranking":
        """This ranking with all other solvers left out."""
        keep = set(solvers)
        places = (tuple(solver for solver in place if solver in keep) for place in self.places)
        return replace(self, places=tuple(place for place in places if place))

    def __str__(self) -> str:
        return ">".join(("|" if self.tiered else "=").join(place) for place in self.places)
