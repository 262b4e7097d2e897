"""What a search is asked to do: the one description behind the functions, the command and plans."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, ClassVar, Literal, Self, get_args

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.assessment.assess import longer_factors
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.seeds import SEED_BITS, root_seed
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.drawing import DEFAULT_CITIES, size_of
from thiefbench_generator.features import FeatureSubset
from thiefbench_generator.task.bounds import Bounds
from thiefbench_generator.task.cost import default_budget, run_seconds, work_for
from thiefbench_generator.task.shape import Shape, SpaceName, option

Method = Literal["robust", "paper"]
FitnessName = Literal["explicit-ranking", "pairwise", "no-order"]

SEARCH_VERSION = 3  # Rises whenever a seeded search gives other instances.

DEFAULT_SPREAD = ("placement_ratio_clustering", "placement_ratio_distance_correlation")
EXACT_CITIES = 12  # The default with an exact solver: quick to prove, and to study by eye.
EXACT_MARGIN = 0.2  # Likewise. Built-in solvers are quick enough at that size to search so long.
MIN_CITIES = 3
MAX_CITIES = 10_000
MAX_ITEMS_PER_CITY = 100
MAX_BUDGET = 10**12
MAX_COUNT = 1_000
MAX_SPREAD = 4
MAX_JOBS = 1_024

_WINNER = re.compile(r"\s*(\w+)\s*[>,]\s*\*\s*")
_QUICKEST_RUN = 1e-5  # Seconds.
_SLOW_RUN = 1e-3  # Seconds. With slower runs, it pays to try candidates side by side,
_SIDE_BY_SIDE = 8  # so many at a time.


@dataclass(frozen=True, kw_only=True)
class Task:
    """One search, checked. Short of its time limit, the same task gives the same instances.

    Attributes:
        method: Each has its subclass, in `search/`.
        target: Two or more of the portfolio's solvers, or None to spread them in any order.
        winner: In place of a target, the solver that is to lead any full order.
        cities: The shape's map or instance decides it, and an instance `items_per_city` too.
        budget: In solver runs; None for the default.
        time_limit: In seconds.
        fitness: For the paper's method; None for the one that suits the target.
        count: The instances wanted, each from another cell of a grid over the features `spread`.
        part: A seed for the grid, and the number of the one cell that this search is to fill.
        jobs: The cores to use, which change nothing but the time.
        margin: Go on after the first proof until the margin is so wide, or for the whole budget.
        lasting: The ranking is to hold at each power of ten times the budgets, up to this one.
    """

    method: ClassVar[Method]

    portfolio: Portfolio
    target: Ranking | None
    seed: int
    winner: str | None = None
    cities: int = DEFAULT_CITIES
    items_per_city: int = 1
    shape: Shape = field(default_factory=Shape)
    budget: int | None = None
    time_limit: float | None = None
    fitness: FitnessName | None = None
    count: int = 1
    spread: tuple[str, ...] = ()
    part: tuple[int, int] | None = None
    jobs: int = 1
    margin: float | Literal["max"] | None = None
    lasting: int = 1

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """The task that a user's options describe. Other keys, and None, are passed over.

        An option is a field, here or in `Shape`; but `solvers`, `timeout`, `seconds` and `ranking`
        give portfolio and target.
        """
        given = {name: value for name, value in options.items() if value is not None}
        if isinstance(origin := given.get("start"), Distribution):
            given["origin"] = given.pop("start")
            if not given.get("distribution"):
                given.setdefault("items_per_city", origin.items_per_city)
            if origin.target and given.get("fitness") != "no-order":
                given.setdefault("ranking", origin.target)
        ranking = str(given["ranking"]) if "ranking" in given else None
        if winner := _WINNER.fullmatch(ranking or ""):
            ranking = None
        limits = {"timeout": given.get("timeout", DEFAULT_TIMEOUT), "seconds": given.get("seconds")}
        shape = Shape(**_fields_of(Shape, given))
        portfolio = Portfolio.for_ranking(given.get("solvers"), ranking, **limits)
        if any(each.is_exact for each in portfolio.solvers):
            given = _for_counterexample(given, portfolio, shape)
        if shape.origin or given.get("distribution"):
            cities = size_of(shape.plain, shape.sizes.get("cities") or given.get("cities"))
            limits["work"] = work_for(cities, shape.plain.items_per_city)
            portfolio = Portfolio.for_ranking(given.get("solvers"), ranking, **limits)
        target = None if ranking is None else portfolio.ranking(ranking)
        for name, size in shape.sizes.items():
            if given.get(name, size) != size:
                raise InputError(
                    f"the {'instance' if shape.model else 'map'} has {size:,} "
                    f"{name.replace('_', ' ')}, not {given[name]!r}: leave out {option(name)}"
                )
        given |= {
            "portfolio": portfolio,
            "target": None if given.get("fitness") == "no-order" else target,
            "seed": root_seed(given.get("seed")),
            "shape": shape,
            "winner": winner and _solver_called(winner[1], portfolio),
        }
        return cls(**_fields_of(cls, given))

    def __post_init__(self) -> None:
        for name, size in self.shape.sizes.items():
            object.__setattr__(self, name, size)
        self._check_count("seed", 0, 2**SEED_BITS - 1)
        self._check_count("cities", MIN_CITIES, MAX_CITIES)
        self._check_count("items_per_city", 1, MAX_ITEMS_PER_CITY)
        self._check_count("count", 1, MAX_COUNT)
        self._check_count("jobs", 1, MAX_JOBS)
        if self.budget is not None:
            self._check_count("budget", 1, MAX_BUDGET)
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"a time limit is a positive number of seconds, not {self.time_limit}")
        low, high = self.shape.bounds.coordinates
        if not self.shape.fixed_map and (high - low + 1) ** 2 < 2 * self.cities:
            raise InputError(
                f"coordinates from {low:g} to {high:g} leave too little room "
                f"for {self.cities} cities"
            )
        for solver in self.portfolio.solvers:
            solver.require_size(self.cities, self.items)
        self._check_origin()
        self._check_margin()
        object.__setattr__(self, "lasting", self.lengths[-1])
        self._check_target()
        self._check_fitness()
        self._check_spread()

    @property
    def items(self) -> int:
        """How many an instance has."""
        model = self.shape.model
        return model.items if model else (self.cities - 1) * self.items_per_city

    @property
    def compared(self) -> list[Solver]:
        """The solvers that the search runs: those of the target, or all."""
        target = self.target
        return [
            each for each in self.portfolio.solvers if not target or each.name in target.solvers
        ]

    @property
    def is_built_in(self) -> bool:
        """Whether all solvers run in this process."""
        return all(isinstance(each, BuiltinSolver) for each in self.portfolio.solvers)

    @property
    def lengths(self) -> tuple[int, ...]:
        """The multiples of the solvers' budgets at which the ranking is to hold."""
        return (1, *longer_factors(self.lasting, self.portfolio))

    @property
    def least_margin(self) -> float | None:
        """The margin that ends the search."""
        return math.inf if self.margin == "max" else self.margin

    def costs(self, length: float = 1) -> list[float]:
        """The rough seconds of a run of each compared solver, at `length` times its budget."""
        return [run_seconds(each.scaled(length), self.cities, self.items) for each in self.compared]

    @property
    def workers(self) -> int:
        """The candidates tried side by side, whatever the number of cores."""
        return _SIDE_BY_SIDE if max(self.costs(self.lasting)) >= _SLOW_RUN else 1

    def default_runs(self, spaces: Sequence[SpaceName]) -> int:
        """The budget for one instance from these spaces, if the user names none."""
        solvers = self.portfolio.solvers
        return default_budget(solvers, self.items_per_city, spaces, shortens=True)

    @property
    def usual_runs(self) -> int:
        """The default budget."""
        usual = self.default_runs(self.shape.spaces)
        return usual * (1 if self.part else 1 + self.count // 5)

    @property
    def allowed_runs(self) -> int:
        """The budget, or the default one. Whoever gives a margin and a time means that time."""
        if self.budget is None and self.margin and self.time_limit:
            return min(max(self.usual_runs, round(self.time_limit / _QUICKEST_RUN)), MAX_BUDGET)
        return self.budget or self.usual_runs

    @property
    def parameters(self) -> dict[str, object]:
        """What decides the result besides method, portfolio, target and seed, as JSON values."""
        values = {
            "cities": self.cities,
            "items_per_city": self.items_per_city,
            "budget": self.allowed_runs,
            **self.shape.parameters,
            **self.method_parameters,
            "winner": self.winner,
            "time_limit": self.time_limit,
            "margin": self.margin,
            "lasting": self.lasting if self.lasting > 1 else None,
            "count": self.count if self.count > 1 else None,
            "spread": self.spread or None,
            "part": self.part,
            "search_version": SEARCH_VERSION,
        }
        return {name: value for name, value in values.items() if value is not None}

    @property
    def method_parameters(self) -> dict[str, object]:
        """Those that only its method has."""
        return {}

    @property
    def fitness_name(self) -> FitnessName:
        """The paper's fitness function for this task."""
        if self.fitness is not None:
            return self.fitness
        if self.target is None:
            return "no-order"
        return "pairwise" if len(self.target.solvers) == 2 else "explicit-ranking"

    def _check_origin(self) -> None:
        if (origin := self.shape.origin) is None:
            return
        shape = self.shape
        given = [
            n for n in ("map", "knapsack", "capacity_class", "rent_factor") if getattr(shape, n)
        ]
        given += ["items_per_city"] * (self.items_per_city != origin.items_per_city)
        given += ["bounds"] * (shape.bounds != Bounds())
        if given:
            raise InputError(
                f"--from takes the map, the items and the knapsack from its distribution: "
                f"leave out {option(given[0])}, or change the distribution's file"
            )

    def _check_margin(self) -> None:
        given: Any = self.margin
        if given is None or (isinstance(given, str) and given.strip().lower() == "max"):
            object.__setattr__(self, "margin", given and "max")
            return
        if isinstance(given, bool) or not isinstance(given, Real) or given <= 0 or not given < 100:
            raise InputError(f"margin: expected a share such as 0.02, or max, not {given!r:.100}")
        if (share := float(given)) >= 1:
            raise InputError(
                f"a margin is a share of profit plus rent: for {share:g} %, write {share / 100:g}"
            )
        object.__setattr__(self, "margin", share)

    def _check_spread(self) -> None:
        given: Any = self.spread
        names = given.split(",") if isinstance(given, str) else list(given)
        names = [name.strip() for name in names if name.strip()]
        if names and self.count == 1:
            raise InputError("--spread sets several instances apart: say how many with --count")
        if len(names) > MAX_SPREAD:
            raise InputError(f"--spread takes at most {MAX_SPREAD} features, not {len(names)}")
        if self.count > 1:
            object.__setattr__(self, "spread", FeatureSubset(names or DEFAULT_SPREAD).names)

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


def require_heuristics(portfolio: Portfolio) -> None:
    """Refuse an exact solver in a distribution's evidence."""
    if any(each.is_exact for each in portfolio.solvers):
        raise InputError(
            "a distribution is assessed at five times its size too, where OPT mostly "
            "cannot finish: let TB stand in for it"
        )


def _for_counterexample(
    given: dict[str, Any], portfolio: Portfolio, shape: Shape
) -> dict[str, Any]:
    """The options, with the defaults of a search that has an exact solver."""
    if given.get("distribution"):
        require_heuristics(portfolio)
    is_quick = all(isinstance(each, BuiltinSolver) for each in portfolio.solvers)
    margin = EXACT_MARGIN if is_quick and given.get("method") != "paper" else None
    return {"cities": shape.sizes.get("cities", EXACT_CITIES), "margin": margin} | given


def _solver_called(name: str, portfolio: Portfolio) -> str:
    if meant := portfolio.name_meant(name):
        return meant
    raise InputError(f"the ranking names {name}, but the solvers are {', '.join(portfolio.names)}")


def _fields_of(kind: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    return {each.name: options[each.name] for each in fields(kind) if each.name in options}
