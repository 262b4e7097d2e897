"""`push`."""

from dataclasses import asdict
from typing import Annotated

import typer

from thiefbench._cli.options import Json, Registry
from thiefbench._cli.output import print_json, printable

app = typer.Typer()


@app.command()
def push(
    set_: Annotated[str, typer.Argument(metavar="SET", help="NAME or NAME@VERSION.")],
    repository: Annotated[
        str, typer.Argument(metavar="OWNER/NAME", help="The dataset repository.")
    ],
    pull_request: Annotated[
        bool, typer.Option("--pull-request", help="Propose the release instead of committing it.")
    ] = False,
    private: Annotated[
        bool, typer.Option("--private", help="Make a new repository private.")
    ] = False,
    registry: Registry = None,
    as_json: Json = False,
) -> None:
    """Upload a release to the Hugging Face Hub and tag it, or propose it."""
    from thiefbench._api import hub as api

    done = api.push(set_, repository, pull_request=pull_request, private=private, registry=registry)
    if as_json:
        print_json(asdict(done))
    else:
        action = f"Pushed {done.release} as {done.tag}" if done.tag else f"Proposed {done.release}"
        print(printable(f"{action}: {done.url}"))
