"""What a search is asked to do: the one description behind the functions, the command and plans."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from numbers import Integral
from typing import Any, Literal, get_args

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.external import DEFAULT_TIMEOUT
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.bounds import Bounds, conform
from thiefbench_generator.budget import default_budget
from thiefbench_generator.seeds import SEED_BITS, root_seed

Method = Literal["robust", "paper"]
FitnessName = Literal["explicit-ranking", "pairwise", "no-order"]

MIN_CITIES = 3
MAX_CITIES = 10_000
MAX_ITEMS_PER_CITY = 100
MAX_BUDGET = 10**12


@dataclass(frozen=True, kw_only=True)
class Task:
    """One search, checked. Short of its time limit, the same task gives the same instance.

    Attributes:
        target: Two or more of the portfolio's solvers, or None to spread them in any order.
        budget: In solver runs; None for the default.
        time_limit: In seconds.
        fitness: For the paper's method; None for the one that suits the target.
        start: The instance to continue from. It is brought into the benchmark's form, and its
            size replaces `cities` and `items_per_city`.
    """

    portfolio: Portfolio
    target: Ranking | None
    seed: int
    method: Method = "robust"
    cities: int = 200
    items_per_city: int = 1
    budget: int | None = None
    time_limit: float | None = None
    bounds: Bounds = field(default_factory=Bounds)
    fitness: FitnessName | None = None
    start: Instance | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Task":
        """The task that a user's options describe. Other keys, and None, are passed over.

        An option is a field, but `solvers`, `timeout` and `ranking` give portfolio and target.
        """
        given = {name: value for name, value in options.items() if value is not None}
        ranking = str(given["ranking"]) if "ranking" in given else None
        portfolio = Portfolio.for_ranking(
            given.get("solvers"), ranking, timeout=given.get("timeout", DEFAULT_TIMEOUT)
        )
        target = None if ranking is None else portfolio.ranking(ranking)
        given |= {
            "portfolio": portfolio,
            "target": None if given.get("fitness") == "no-order" else target,
            "seed": root_seed(given.get("seed")),
        }
        return cls(**{each.name: given[each.name] for each in fields(cls) if each.name in given})

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            raise InputError(
                f"the methods are {' and '.join(get_args(Method))}, not {self.method!r}"
            )
        if self.start is not None:
            start = conform(self.start, self.bounds)
            object.__setattr__(self, "start", start)
            object.__setattr__(self, "cities", start.cities)
            object.__setattr__(self, "items_per_city", start.items // (start.cities - 1))
        self._check_count("seed", 0, 2**SEED_BITS - 1)
        self._check_count("cities", MIN_CITIES, MAX_CITIES)
        self._check_count("items_per_city", 1, MAX_ITEMS_PER_CITY)
        if self.budget is not None:
            self._check_count("budget", 1, MAX_BUDGET)
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"a time limit is a positive number of seconds, not {self.time_limit}")
        low, high = self.bounds.coordinates
        if (high - low + 1) ** 2 < 2 * self.cities:
            raise InputError(
                f"coordinates from {low:g} to {high:g} leave too little room "
                f"for {self.cities} cities"
            )
        self._check_target()
        self._check_fitness()

    @property
    def allowed_runs(self) -> int:
        """The budget, or the default one."""
        return self.budget or default_budget(self.portfolio, self.items_per_city)

    @property
    def parameters(self) -> dict[str, object]:
        """What decides the result besides method, portfolio, target and seed, as JSON values."""
        values = {
            "cities": self.cities,
            "items_per_city": self.items_per_city,
            "budget": self.allowed_runs,
            "bounds": asdict(self.bounds),
            "fitness": self.fitness_name if self.method == "paper" else None,
            "time_limit": self.time_limit,
            "start": self.start and self.start.id,
        }
        return {name: value for name, value in values.items() if value is not None}

    @property
    def fitness_name(self) -> FitnessName:
        """The paper's fitness function for this task."""
        if self.fitness is not None:
            return self.fitness
        if self.target is None:
            return "no-order"
        return "pairwise" if len(self.target.solvers) == 2 else "explicit-ranking"

    def _check_count(self, name: str, low: int, high: int) -> None:
        value = getattr(self, name)
        if not isinstance(value, Integral) or not low <= int(value) <= high:
            raise InputError(
                f"{name.replace('_', ' ')}: a search takes a whole number "
                f"from {low:,} to {high:,}, not {value!r}"
            )
        object.__setattr__(self, name, int(value))

    def _check_target(self) -> None:
        names = self.portfolio.names
        if len(names) < 2:
            raise InputError("a search needs two or more solvers")
        if self.target is None:
            return
        Ranking.parse(str(self.target), names)
        if self.target.has_tie:
            raise InputError(f"a target has no ties, unlike {self.target}")

    def _check_fitness(self) -> None:
        fitness = self.fitness_name
        if fitness not in get_args(FitnessName):
            raise InputError(
                f"the fitness functions are {', '.join(get_args(FitnessName))}, not {fitness!r}"
            )
        if self.target is None:
            if fitness != "no-order":
                raise InputError(f"the {fitness} fitness needs a target ranking")
        elif fitness == "no-order":
            raise InputError("the no-order fitness takes no target ranking")
        elif fitness == "pairwise" and len(self.target.solvers) != 2:
            pair = Ranking(self.target.places[:2])
            raise InputError(
                f"the pairwise fitness takes a target of two solvers, such as {pair}, "
                f"not {self.target}"
            )
