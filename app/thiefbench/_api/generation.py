"""Drawing instances without a search."""

from thiefbench_csolvers.formats.text_file import FilePath
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.generate.flaws import distortion, triviality, warn
from thiefbench_generator.generate.instances import generate_instance
from thiefbench_generator.generate.maps import CityMap, family_or_map, scaled
from thiefbench_generator.seeds import root_seed


def generate(
    map: FilePath | Instance = "uniform",
    *,
    cities: int | None = None,
    knapsack: str = "uncorrelated",
    items_per_city: int = 1,
    capacity_class: int = 5,
    seed: int | None = None,
    map_scale: float | None = None,
) -> Instance:
    """Draw an instance in the style of the 2014 benchmark, without a search.

    Args:
        map: A family to draw the cities from (`uniform`, `clusters`, `grid` or `shaped`), or a
            `.tsp` file, a `.ttp` file, a CSV file or an instance whose cities are kept.
        cities: The size of a drawn map, 200 by default.
        knapsack: `uncorrelated`, `similar-weights` or `strongly-correlated`.
        items_per_city: The number of items in every city but the first.
        capacity_class: From 1 to 10. The knapsack holds that many elevenths of all the weight.
        seed: Makes the result repeatable. 0 gives the items of the published files.
        map_scale: Multiplies the coordinates of a map of your own, whose distances are rounded.

    Raises:
        InputError: An argument is not valid, or the map's distances are not Euclidean.
    """
    city_map = family_or_map(map)
    if map_scale is not None:
        city_map = scaled(city_map, map_scale)
    if isinstance(city_map, CityMap):
        warn([distortion(city_map, map_scale)])
    instance = generate_instance(
        city_map,
        cities=cities,
        knapsack=knapsack,
        items_per_city=items_per_city,
        capacity_class=capacity_class,
        seed=root_seed(seed),
    )
    warn([triviality(instance)])
    return instance
