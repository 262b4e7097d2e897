"""Drawing instances without a search."""

from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

from thiefbench._api.inputs.lookup import is_id, read_instance
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.text_file import FilePath
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_experiments.runs.seeds import root_seed
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.drawing import draw, draw_seeds, size_of
from thiefbench_generator.distributions.file import write_distribution
from thiefbench_generator.instances.flaws import require_undistorted, triviality, warn
from thiefbench_generator.instances.maps import CityMap, family_or_map, scaled
from thiefbench_generator.task.shape import option

if TYPE_CHECKING:  # A plain draw starts sooner without the registry.
    from thiefbench._api.inputs.distributions import DistributionSource

__all__ = ["Distribution", "generate", "generate_many", "write_distribution"]

MAX_DRAWS = 100_000

_OF_PLAIN = ("map", "map_scale", "knapsack", "items_per_city", "capacity_class")


def generate(
    map: FilePath | Instance | None = None,
    *,
    distribution: "DistributionSource | None" = None,
    cities: int | None = None,
    knapsack: str | None = None,
    items_per_city: int | None = None,
    capacity_class: int | None = None,
    seed: int | None = None,
    map_scale: float | None = None,
    registry: FilePath | None = None,
) -> Instance:
    """Draw an instance from a distribution, or else in the style of the 2014 benchmark.

    Args:
        map: A family to draw the cities from (`uniform`, `clusters`, `grid` or `shaped`), or a
            `.tsp` file, a `.ttp` file, a CSV file, an instance or an id whose cities are kept;
            or a map of the 2014 benchmark, such as `a280`. By default `uniform`.
        distribution: A TOML file, or a name or id in the registry. It decides all but the size.
        cities: The size of a drawn map, 200 by default.
        knapsack: `uncorrelated`, which is the default, `similar-weights` or `strongly-correlated`.
        items_per_city: The number of items in every city but the first, 1 by default.
        capacity_class: From 1 to 10, and 5 by default: so many elevenths of all the weight.
        seed: Makes the result repeatable. 0 gives the items of the published files.
        map_scale: Multiplies the coordinates of a map of your own, whose distances are rounded.

    Raises:
        InputError: An argument is not valid, or the map's distances are not Euclidean, or
            so short that rounding ruins them.
    """
    return one_draw(distribution_in(locals()), cities, root_seed(seed))


def generate_many(
    count: int, *, cities: int | None = None, seed: int | None = None, **options: Any
) -> list[Instance]:
    """Like `generate`, but `count` draws. No two values of `seed` give any of the same."""
    for name in options.keys() - {*_OF_PLAIN, "distribution", "registry"}:
        raise TypeError(f"generate_many() got an unexpected keyword argument {name!r}")
    return [each for _, each in draws(distribution_in(options), cities, count, root_seed(seed))]


def one_draw(distribution: Distribution, cities: int | None, seed: int) -> Instance:
    """A flaw is told."""
    instance = draw(distribution, cities, seed)
    warn([triviality(instance)])
    return instance


def draws(
    distribution: Distribution, cities: int | None, count: int, seed: int
) -> Iterator[tuple[int, Instance]]:
    """Each draw, with the seed that gives it alone. A flaw is told once."""
    is_told = False
    for own in seeds_for(distribution, cities, count, seed):
        instance = draw(distribution, cities, own)
        if not is_told and (flaw := triviality(instance)):
            warn([flaw])
            is_told = True
        yield own, instance


def seeds_for(distribution: Distribution, cities: int | None, count: int, seed: int) -> list[int]:
    """Those of so many draws, if that is allowed."""
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= count <= MAX_DRAWS:
        raise InputError(
            f"count must be a whole number from 1 to {MAX_DRAWS:,}, not {count!r:.100}"
        )
    return draw_seeds(seed, size_of(distribution, cities), count)


def distribution_in(options: Mapping[str, Any]) -> Distribution:
    """The one that the options of `generate` name or describe."""
    city_map, scale, knapsack, per_city, capacity = (options.get(name) for name in _OF_PLAIN)
    registry = options.get("registry")
    if (source := options.get("distribution")) is not None:
        from thiefbench._api.inputs.distributions import read_distribution

        for name in (name for name in _OF_PLAIN if options.get(name) is not None):
            raise InputError(
                "a distribution decides the map, the items and the knapsack: "
                f"leave out {option(name)}, or change the distribution's file"
            )
        return read_distribution(source, registry=registry)
    if city_map is not None:
        is_named = is_id(city_map)
        city_map = family_or_map(
            read_instance(city_map, registry=registry) if is_named else city_map
        )
    if scale is not None:
        city_map = scaled(city_map, scale)
    if isinstance(city_map, CityMap):
        require_undistorted(city_map, scale)
    return Distribution.plain(city_map, knapsack, items_per_city=per_city, capacity_class=capacity)
