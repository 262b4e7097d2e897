"""The `thiefbench` program."""

import gc
import importlib
import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from thiefbench._cli import commands
from thiefbench._cli.output import printable
from thiefbench._cli.parameters import ProgramGroup
from thiefbench_csolvers.errors import ThiefBenchError

# Plain help: rendering it with rich would double the time to start.
app = typer.Typer(
    cls=ProgramGroup,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for name in commands.IN_ORDER_OF_HELP:
    app.add_typer(importlib.import_module(f"{commands.__name__}.{name}").app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"thiefbench {version('thiefbench')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Traveling Thief Problem instances on which solvers finish in a prescribed order."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn what users can mend into one message."""
    gc.set_threshold(20_000)  # At the default, imports and pictures spend 0.2 s on collecting.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For names that its encoding lacks.
    try:
        app(arguments, prog_name="thiefbench")
    except ThiefBenchError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        _fail("out of memory")
    finally:
        _flush()


def _flush() -> None:
    """Left to Python's exit, a closed pipe or a full disk would print an exception."""
    try:
        print(end="", flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # The reader has had enough, as `head` does.
            sys.exit(1)
        _fail(f"standard output: {error.strerror}")


def _fail(message: str) -> NoReturn:
    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(1)
