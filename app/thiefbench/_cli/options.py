"""Options that several commands share."""

from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Registry = Annotated[
    str | None,
    typer.Option(
        "--registry",
        metavar="PATH|URL",
        envvar="THIEFBENCH_REGISTRY",
        help="The registry to use. Default: your data folder and the bundled sets.",
    ),
]
Seed = Annotated[int | None, typer.Option(help="Makes the result repeatable. Default: a new one.")]
Solvers = Annotated[
    list[str] | None,
    typer.Option(
        "--solvers",
        metavar="NAMES",
        help="Solvers or definitions, separated by commas; may be repeated. "
        "See `thiefbench solvers`.",
    ),
]
Timeout = Annotated[
    float, typer.Option(metavar="SECONDS", help="The limit for one run of your own solver.")
]
