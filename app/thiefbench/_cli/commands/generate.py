"""`thiefbench generate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thiefbench._cli.options import Json, MapScale, RegistryOption
from thiefbench._cli.output import print_json, print_table, printable
from thiefbench._cli.progress import progress_bar
from thiefbench_csolvers.errors import InputError

if TYPE_CHECKING:
    from thiefbench_csolvers.problem.instance import Instance
    from thiefbench_generator.distributions.distribution import Distribution

app = typer.Typer()

_ITEM_BYTES, _CITY_BYTES = 22, 16  # In a file.


@app.command()
def generate(
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The .ttp file to write; a folder for --count."
        ),
    ],
    distribution: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="FILE|NAME|ID",
            help="The distribution to draw from. It decides all but the size.",
        ),
    ] = None,
    count: Annotated[int | None, typer.Option(metavar="K", help="Draw so many.")] = None,
    map: Annotated[
        str | None,
        typer.Option(
            metavar="FAMILY|FILE|ID",
            help="uniform (the default), clusters, grid or shaped; a map of ttp-2014, such as "
            "a280; or the cities of a .tsp, .ttp or CSV file, or of the instance with an id.",
        ),
    ] = None,
    map_scale: MapScale = None,
    cities: Annotated[
        int | None,
        typer.Option(metavar="N", help="The size of a drawn map, up to a million. Default: 200."),
    ] = None,
    knapsack: Annotated[
        str | None,
        typer.Option(
            metavar="TYPE",
            help="uncorrelated (the default), similar-weights or strongly-correlated.",
        ),
    ] = None,
    items_per_city: Annotated[
        int | None,
        typer.Option(metavar="N", help="The items in every city but the first. Default: 1."),
    ] = None,
    capacity_class: Annotated[
        int | None,
        typer.Option(
            metavar="C", help="1 to 10: the knapsack holds C/11 of all the weight. Default: 5."
        ),
    ] = None,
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
    """Draw instances from a distribution, or in the style of the 2014 benchmark.

    \b
    Examples:
      thiefbench generate --map clusters --items-per-city 3 --seed 1 -o drawn.ttp
      thiefbench generate --from weak.toml --cities 5000 --count 100 --seed 1 -o training
    """
    options = dict(locals())
    from thiefbench._api import generation, problem
    from thiefbench_experiments.runs.seeds import root_seed
    from thiefbench_generator.instances.maps import FAMILIES

    if map and map.lower() not in FAMILIES and _is_same(output, map):
        raise InputError(f"{output}: this is the map's own file; choose another for --output")
    if output.suffix.lower() == ".toml" or (distribution and _is_same(output, distribution)):
        raise InputError(f"{output} names a distribution's file: choose another for --output")
    seed, source = root_seed(seed), generation.distribution_in(options)
    if count is not None:
        _generate_many(source, cities, count, seed, output, json)
        return
    instance = generation.one_draw(source, cities, seed)
    problem.write_instance(instance, output)
    values = _values(source, instance, seed, output)
    if json:
        print_json(values)
    else:
        print_table(None, [(name.replace("_", " "), value) for name, value in values.items()])


def _generate_many(
    source: "Distribution", cities: int | None, count: int, seed: int, folder: Path, json: bool
) -> None:
    from thiefbench._api import generation
    from thiefbench._api.problem import require_writable
    from thiefbench_csolvers.formats.ttp_file import format_instance
    from thiefbench_generator.distributions.drawing import draw_name, size_of
    from thiefbench_registry.exports.folder import writing
    from thiefbench_registry.exports.sizes import require_room

    if folder.is_file() or (folder.suffix.lower() in (".ttp", ".gz") and not folder.is_dir()):
        raise InputError(f"{folder} names a file, but --count needs a folder")
    require_writable(folder / "any.ttp")
    cities, rows = size_of(source, cities), []
    generation.seeds_for(source, cities, count, seed)
    require_room(
        folder, count, count * cities * (_CITY_BYTES + _ITEM_BYTES * source.items_per_city)
    )
    with progress_bar("draws") as show, writing(folder, "draws", add=True) as out:
        for own, instance in generation.draws(source, cities, count, seed):
            name = f"{draw_name(source, cities, own)}.ttp"
            out.write(name, format_instance(instance).encode())
            rows.append(_values(source, instance, own, folder / name))
            show(len(rows), count)
    if json:
        print_json(rows)
    else:
        print(printable(f"Written to {folder}: {count:,} draws of {cities:,} cities, seed {seed}"))


def _is_same(output: Path, given: str) -> bool:
    return Path(given).is_file() and output.exists() and output.samefile(given)


def _values(
    source: "Distribution", instance: "Instance", seed: int, file: Path
) -> dict[str, object]:
    return {
        "id": instance.id,
        "cities": instance.cities,
        "items": instance.items,
        "capacity": int(instance.capacity),
        "renting_ratio": instance.renting_ratio,
        "edge_weight_type": instance.edge_weight_type,
        "distribution": source.id,
        "seed": seed,
        "file": str(file),
    }
