"""Commands that take records out of a registry."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thiefbench._cli import filters
from thiefbench._cli.options import Json, RegistryOption
from thiefbench._cli.output import print_json, printable
from thiefbench._cli.progress import progress_bar

if TYPE_CHECKING:
    from thiefbench_registry.exports.folder import Delivery

app = typer.Typer()

To = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write in.")]


@app.command(epilog="Example: thiefbench download modern-solvers --per-ranking 2 --to instances")
@filters.offered
def download(
    to: To,
    set_: filters.Set = None,
    *,
    chosen: filters.Filters,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Get instances as .ttp files, with best known solutions, a table and the licence."""
    from thiefbench._api import exports as api

    found = chosen.select(set_, registry)
    with progress_bar("instances") as show:
        delivery = api.download(found, to=to, progress=show)
    print_delivery(delivery, as_json)


@app.command(epilog="Example: thiefbench export modern-solvers --format aslib --to scenario")
@filters.offered
def export(
    to: To,
    set_: filters.Set = None,
    format: Annotated[
        str,
        typer.Option(
            metavar="hf|aslib|csv",
            help="A Hugging Face dataset, an ASlib scenario, or an instance space table.",
        ),
    ] = "hf",
    *,
    chosen: filters.Filters,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Write records in another ecosystem's format."""
    from thiefbench._api import exports as api

    found = chosen.select(set_, registry)
    with progress_bar("instances") as show:
        delivery = api.export(found, to=to, format=format, progress=show)
    print_delivery(delivery, as_json)


def print_delivery(delivery: "Delivery", as_json: bool) -> None:
    """Say what was written, and where."""
    if as_json:
        print_json(vars(delivery) | {"folder": str(delivery.folder)})
    else:
        counts = f"instances: {delivery.instances:,}"
        counts += f", records: {delivery.records:,}" if delivery.records else ""
        print(printable(f"Written to {delivery.folder} ({counts})"))
