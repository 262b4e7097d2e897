"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
InstanceArgument = Annotated[
    Path,
    typer.Argument(
        metavar="FILE|ID|NAME", help="The instance: a .ttp file, an id, or a name from ttp-2014."
    ),
]
RegistryOption = Annotated[
    str | None,
    typer.Option(
        "--registry",
        metavar="PATH|URL",
        envvar="THIEFBENCH_REGISTRY",
        help="The registry to use. Default: your data folder and the bundled sets.",
    ),
]
Contributor = Annotated[str | None, typer.Option(metavar="NAME", help="Your name, for the credit.")]
Licence = Annotated[
    str | None,
    typer.Option(
        "--licence", "--license", metavar="NAME", help="The terms of your work, such as CC-BY-4.0."
    ),
]
Entry = Annotated[
    int | None,
    typer.Option(metavar="N", help="Which solution of a file with several, counted from 1."),
]
MapScale = Annotated[
    float | None,
    typer.Option(metavar="F", help="Multiply the file's coordinates, as distances are rounded."),
]
Seed = Annotated[
    int | None, typer.Option(metavar="N", help="Makes the result repeatable. Default: a new one.")
]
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
    float,
    typer.Option(
        metavar="SECONDS",
        help="A run of your own solver fails after this long, unless it has --seconds.",
    ),
]
Seconds = Annotated[
    float | None,
    typer.Option(
        "--seconds",
        metavar="S",
        help="Give each run S seconds in place of a work budget, if its solver can use them. "
        "A program gets them as {seconds}.",
    ),
]
Jobs = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="Run this many solvers side by side.")
]
Resume = Annotated[
    bool,
    typer.Option(
        "--resume", help="Your own solvers are unchanged, so that their earlier runs count."
    ),
]
Lasting = Annotated[
    int,
    typer.Option(
        "--lasting",
        metavar="F",
        help="Also assess the ranking at 10, 100, ... F times each solver's budget or seconds.",
    ),
]
