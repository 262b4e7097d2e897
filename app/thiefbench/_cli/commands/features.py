"""`thiefbench features`."""

from typing import Annotated

import typer

from thiefbench._cli.options import InstanceArgument, Json, RegistryOption
from thiefbench._cli.output import print_json, print_table

app = typer.Typer()


@app.command()
def features(
    file: InstanceArgument,
    explain: Annotated[
        bool, typer.Option("--explain", help="Add each feature's meaning to the table.")
    ] = False,
    registry: RegistryOption = None,
    json: Json = False,
) -> None:
    """Compute the features of an instance: numbers that describe it without solving it.

    \b
    Example:
      thiefbench features drawn.ttp --explain
    """
    from thiefbench._api import problem
    from thiefbench_generator.features import describe_feature

    values = problem.features(file, registry=registry)
    if json:
        print_json(values)
    elif explain:
        rows = [(name, value, describe_feature(name)) for name, value in values.items()]
        print_table(("feature", "value", "meaning"), rows)
    else:
        print_table(("feature", "value"), values.items())
