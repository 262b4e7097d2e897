"""`plot` and `report`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from thiefbench._cli import filters
from thiefbench._cli.commands.exports import To, print_delivery
from thiefbench._cli.options import Json, RegistryOption
from thiefbench._cli.output import print_json, printable
from thiefbench._cli.progress import progress_bar
from thiefbench_csolvers.errors import InputError

app = typer.Typer()


class Format(StrEnum):
    PNG = "png"
    SVG = "svg"
    PDF = "pdf"


@app.command()
@filters.offered
def plot(
    subject: Annotated[
        str | None,
        typer.Argument(
            metavar="[FILE|ID|SET|DIR]",
            help="A file or an id may be a distribution's. "
            "DIR is the folder of `rank --to`. Default: every record.",
        ),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="Of one instance: instance, runs, trace. "
            "Of a set: space, success, rankings, runs, selector. "
            "Of a benchmark: profile, gaps, space, curves.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="One picture: .png, .svg or .pdf."),
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Every picture there is, as KIND.FORMAT.")
    ] = None,
    format: Annotated[Format, typer.Option(help="For --to.")] = Format.PNG,
    solution: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Also draw its tour, items and load; may be repeated."),
    ] = None,
    colour: Annotated[
        str | None,
        typer.Option("--colour", "--color", metavar="COLUMN", help="Colour a set's space by this."),
    ] = None,
    *,
    chosen: filters.Filters,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Draw an instance, its runs and its search, the analyses of a set, or a benchmark.

    \b
    Examples:
      thiefbench plot modern-solvers --kind space -o space.pdf
      thiefbench plot results --to figures --format svg
    """
    from thiefbench._api import pictures as api
    from thiefbench._api.problem import require_writable
    from thiefbench._pictures.style import encode, format_of
    from thiefbench_csolvers.formats.atomic import write_atomically
    from thiefbench_registry.query.view import View

    if (output is None) == (to is None):
        raise InputError("give either -o FILE for one picture, or --to DIR for all")
    if output:
        format_of(output)
        require_writable(output)
    found = api.resolve(subject, registry)
    if isinstance(found, View):
        found = chosen.select(found)
    else:
        chosen.refuse(f"{subject} is none")
    available = api.drawings(found, solution or None, registry, colour, kind)
    files: dict[Path, str | None] = {output: kind} if output else {}
    if to:
        files = {to / f"{each}.{format}": each for each in ([kind] if kind else available)}
    for file, each in files.items():
        write_atomically(file, encode(api.draw(available, each), format_of(file)))
    if as_json:
        print_json({"files": list(map(str, files))})
    else:
        print(printable(f"Written: {', '.join(map(str, files))}"))


@app.command()
@filters.offered
def report(
    to: To,
    set_: filters.Set = None,
    *,
    chosen: filters.Filters,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Write a catalogue to browse: a static site with index.html.

    \b
    Example:
      thiefbench report modern-solvers --to catalogue
    """
    from thiefbench._api.inputs.distributions import with_examples
    from thiefbench._report.site import write_site

    found = with_examples(chosen.select(set_, registry))
    given = [("--ranking", chosen.ranking), ("--target", chosen.target)]
    given += [("--where", condition) for condition in chosen.where or ()]
    options = [word for flag, value in given if value for word in (flag, value)]
    # The page adds a condition, which would act before a sample or a limit. It lists ids instead.
    if chosen.per_ranking is not None or chosen.limit is not None:
        options = []
    with progress_bar("pages") as show:
        delivery = write_site(found, to.expanduser(), show, options)
    print_delivery(delivery, as_json)
