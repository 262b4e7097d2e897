"""Orders of solvers, such as `S4>C2>S2`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from thiefbench_csolvers.errors import InputError

# No separator of rankings may occur in a name, and names become parts of column names.
SOLVER_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")


@dataclass(frozen=True)
class Ranking:
    """Solvers from best to worst. Those that share a place are tied."""

    places: tuple[tuple[str, ...], ...]

    @classmethod
    def strict(cls, solvers: Iterable[str]) -> "Ranking":
        """The ranking without ties that has `solvers` in this order."""
        return cls(tuple((solver,) for solver in solvers))

    @classmethod
    def parse(cls, text: str, solvers: Sequence[str] | None = None) -> "Ranking":
        """Read `S4>C2=S2`, `S4,C2,S2` or `S4-C2-S2`.

        Given `solvers`, names are matched to them in any letter case, and others are refused.
        """
        places = [[name.strip() for name in place.split("=")] for place in re.split(r"[>,-]", text)]
        names = [name for place in places for name in place]
        if len(names) < 2 or not all(SOLVER_NAME.fullmatch(name) for name in names):
            raise InputError(
                f"{text!r} is not a ranking: name two or more solvers, best first, "
                "as in S4,C2,S2 or, in quotes, 'S4>C2>S2'"
            )
        if len({name.lower() for name in names}) < len(names):
            raise InputError(f"the ranking {text!r} names a solver twice")
        known = {name.lower(): name for name in (names if solvers is None else solvers)}
        for name in names:
            if name.lower() not in known:
                raise InputError(
                    f"the ranking {text!r} names {name}, "
                    f"but the solvers are {', '.join(known.values())}"
                )
        return cls(tuple(tuple(known[name.lower()] for name in place) for place in places))

    @property
    def solvers(self) -> tuple[str, ...]:
        """Every solver named, best first."""
        return tuple(solver for place in self.places for solver in place)

    @property
    def has_tie(self) -> bool:
        """Whether any solvers share a place."""
        return any(len(place) > 1 for place in self.places)

    def among(self, solvers: Iterable[str]) -> "Ranking":
        """This ranking with all other solvers left out."""
        keep = set(solvers)
        places = (tuple(solver for solver in place if solver in keep) for place in self.places)
        return Ranking(tuple(place for place in places if place))

    def __str__(self) -> str:
        return ">".join("=".join(place) for place in self.places)
