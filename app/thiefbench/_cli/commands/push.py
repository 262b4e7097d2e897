"""`push`."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

from thiefbench._cli.options import Json, RegistryOption
from thiefbench._cli.output import print_json, printable
from thiefbench._cli.progress import progress_bar

app = typer.Typer()


@app.command(epilog="Example: thiefbench push modern-solvers@1.0.0 OWNER/modern-solvers")
def push(
    set_: Annotated[str, typer.Argument(metavar="SET", help="NAME or NAME@VERSION.")],
    repository: Annotated[
        str, typer.Argument(metavar="OWNER/NAME", help="The dataset repository.")
    ],
    pull_request: Annotated[
        bool, typer.Option("--pull-request", help="Propose the release instead of committing it.")
    ] = False,
    private: Annotated[
        bool, typer.Option("--private", help="Make a new repository private; refuse a public one.")
    ] = False,
    card: Annotated[
        Literal["keep", "replace"] | None,
        typer.Option(
            metavar="keep|replace",
            help="What to do with a README that somebody else wrote or edited. Default: stop.",
        ),
    ] = None,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Upload a release to the Hugging Face Hub and tag it, or propose it."""
    from thiefbench._api.curation import push as api

    with progress_bar("files") as show:
        done = api.push(
            set_,
            repository,
            pull_request=pull_request,
            private=private,
            card=card,
            registry=registry,
            progress=lambda sent, total: show(sent, total, ""),
        )
    if as_json:
        print_json(asdict(done))
    else:
        action = f"Pushed {done.release} as {done.tag}" if done.tag else f"Proposed {done.release}"
        print(printable(f"{action}: {done.url}"))
