"""Commands that look at one instance, and run no solver."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from thiefbench._cli.options import Entry, InstanceArgument, Json, RegistryOption
from thiefbench._cli.output import print_json, print_table

app = typer.Typer()


@app.command(epilog="Example: thiefbench score instance.ttp best.sol")
def score(
    file: InstanceArgument,
    solution: Annotated[
        Path, typer.Argument(metavar="SOLUTION", help="A tour and a packing plan.")
    ],
    entry: Entry = None,
    registry: RegistryOption = None,
    json: Json = False,
) -> None:
    """Check and evaluate a solution.

    A solution over capacity is a result: it is reported as not feasible, without an objective.
    """
    from thiefbench._api import problem
    from thiefbench._api.inputs.published import values_of

    instance = problem.read_instance(file, registry=registry)
    result = problem.score(instance, solution, entry=entry)
    values = asdict(result) | {"capacity": instance.capacity} | values_of(instance)
    if json:
        print_json(values)
        return
    print_table(None, [(name.replace("_", " "), value) for name, value in values.items()])
    if not result.feasible:
        print(f"The items weigh {result.weight - instance.capacity:.10g} more than the capacity.")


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
