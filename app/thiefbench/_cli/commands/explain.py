"""`explain`."""

import shutil
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thiefbench._cli.options import (
    Jobs,
    Json,
    RegistryOption,
    Resume,
    Seconds,
    Seed,
    Solvers,
    Timeout,
)
from thiefbench._cli.output import print_json, print_table, printable

if TYPE_CHECKING:
    from thiefbench_experiments.explanation.result import Explanation

app = typer.Typer()

_WIDEST = 100
_COLUMNS = {
    "objective": "objective",
    "packed": "packed exactly",
    "backwards": "and backwards",
    "either_way": "the better way",
    "profit": "profit",
    "rent": "rent",
}


@app.command()
def explain(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE|ID", help="The instance: a .ttp file, an id, or a name from ttp-2014."
        ),
    ],
    solvers: Solvers = None,
    solution: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A solution in place of a solver; may be given twice."),
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", help="Runs of each solver.")] = 10,
    seed: Seed = None,
    seconds: Seconds = None,
    lasting: Annotated[
        int,
        typer.Option(
            metavar="F", help="Also run at 10, 100, ... F times the budget or seconds; 1 for none."
        ),
    ] = 100,
    timeout: Timeout = 60,
    jobs: Jobs = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The picture, as .png, .svg or .pdf. Default: in ThiefBench's cache.",
        ),
    ] = None,
    resume: Resume = False,
    registry: RegistryOption = None,
    json: Json = False,
) -> None:
    """Say why one solver or solution is ahead of another.

    Each tour is packed exactly. The difference that remains is due to the tour, and the rest to
    the packing.

    \b
    Examples:
      thiefbench explain a.ttp --solvers TB,CoCoP -o why.png
      thiefbench explain a.ttp --solution best.sol --solution mine.sol
    """
    from thiefbench._api import explanation as api
    from thiefbench._api.problem import require_writable

    if output:
        from thiefbench._pictures.style import format_of

        format_of(output)
        require_writable(output, spare=(Path(file), *(solution or ())))
    found = api.explain(
        file,
        solvers,
        solutions=solution or (),
        runs=runs,
        seed=seed,
        seconds=seconds,
        lasting=lasting,
        timeout=timeout,
        jobs=1 if jobs is None else jobs,
        resume=resume,
        registry=registry,
    )
    if json:
        print_json(found.to_dict() | {"file": output and str(output)})
    else:
        _print(found)
    if output or not json:
        picture = _draw(found, output)
        if not json:
            print(printable(f"Picture: {picture}"))


def _print(found: "Explanation") -> None:
    from thiefbench_experiments.explanation.sentences import Wording

    width = min(_WIDEST, shutil.get_terminal_size((_WIDEST, 0)).columns)
    for paragraph in (*found.sentences, *(f"Warning: {each}" for each in found.warnings)):
        text = printable(paragraph).replace(" %", "\0%").replace("p = ", "p\0=\0")
        lines = textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
        print(lines.replace("\0", " "), end="\n\n")
    number = Wording(found).number
    print_table(
        ["", *_COLUMNS.values(), "tour length"],
        [
            [
                side.name,
                *(number(getattr(side, key)) for key in _COLUMNS),
                f"{side.tour_length:,.0f}",
            ]
            for side in found.sides
        ],
    )
    print("" if found.seed is None else f"\nSeed: {found.seed}")


def _draw(found: "Explanation", output: Path | None) -> Path:
    import hashlib

    from thiefbench._api.pictures import plot
    from thiefbench._pictures.style import encode, format_of
    from thiefbench_csolvers.formats.atomic import write_atomically
    from thiefbench_csolvers.formats.paths import cache_folder

    data = encode(plot(found), format_of(output) if output else "png")
    name = f"{found.id}-{hashlib.sha256(data).hexdigest()[:6]}.png"
    write_atomically(path := output or cache_folder() / "explanations" / name, data)
    return path
