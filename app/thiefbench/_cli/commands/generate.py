"""`thiefbench generate`."""

from pathlib import Path
from typing import Annotated

import typer

from thiefbench._cli.options import Json, MapScale, RegistryOption
from thiefbench._cli.output import print_json, print_table
from thiefbench_csolvers.errors import InputError

app = typer.Typer()


@app.command()
def generate(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The .ttp file to write.")
    ],
    city_map: Annotated[
        str,
        typer.Option(
            "--map",
            metavar="FAMILY|FILE|ID",
            help="uniform, clusters, grid or shaped; a map of ttp-2014, such as a280; "
            "or the cities of a .tsp, .ttp or CSV file, or of the instance with an id.",
        ),
    ] = "uniform",
    map_scale: MapScale = None,
    cities: Annotated[
        int | None, typer.Option(metavar="N", help="The size of a drawn map. Default: 200.")
    ] = None,
    knapsack: Annotated[
        str,
        typer.Option(metavar="TYPE", help="uncorrelated, similar-weights or strongly-correlated."),
    ] = "uncorrelated",
    items_per_city: Annotated[
        int, typer.Option(metavar="N", help="The items in every city but the first.")
    ] = 1,
    capacity_class: Annotated[
        int,
        typer.Option(metavar="C", help="1 to 10: the knapsack holds C/11 of all the weight."),
    ] = 5,
    seed: Annotated[
        int | None,
        typer.Option(
            metavar="S",
            help="Makes the result repeatable; 0 gives the published items. Default: a new one.",
        ),
    ] = None,
    registry: RegistryOption = None,
    json: Json = False,
) -> None:
    """Draw an instance in the style of the 2014 benchmark, without a search.

    \b
    Example:
      thiefbench generate --map clusters --items-per-city 3 --seed 1 -o drawn.ttp
    """
    from thiefbench._api import problem
    from thiefbench_experiments.runs.seeds import root_seed
    from thiefbench_generator.instances.maps import FAMILIES

    is_file = city_map.lower() not in FAMILIES and Path(city_map).is_file()
    if is_file and output.exists() and output.samefile(city_map):
        raise InputError(f"{output}: this is the map's own file; choose another for --output")
    seed = root_seed(seed)
    instance = problem.generate(
        city_map,
        map_scale=map_scale,
        cities=cities,
        knapsack=knapsack,
        items_per_city=items_per_city,
        capacity_class=capacity_class,
        seed=seed,
        registry=registry,
    )
    problem.write_instance(instance, output)
    values = {
        "id": instance.id,
        "cities": instance.cities,
        "items": instance.items,
        "capacity": int(instance.capacity),
        "renting_ratio": instance.renting_ratio,
        "edge_weight_type": instance.edge_weight_type,
        "seed": seed,
        "file": str(output),
    }
    if json:
        print_json(values)
    else:
        print_table(None, [(name.replace("_", " "), value) for name, value in values.items()])
