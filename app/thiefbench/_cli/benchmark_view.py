"""A benchmark as the terminal shows it."""

from collections import Counter
from pathlib import Path

from thiefbench._benchmark.result import Benchmark
from thiefbench._benchmark.tables import (
    heading,
    instance_table,
    overall_tables,
    plain_notes,
    warnings,
)
from thiefbench._cli.output import print_table, printable

_COMMANDS_SHOWN = 5


def print_benchmark(benchmark: Benchmark, folder: Path | None, command: str) -> None:
    """The long tables come first, so that the summary is what stays on the screen."""
    last = ("summary", "failures", "earlier", "skipped")
    tables = sorted(overall_tables(benchmark), key=lambda table: table.key in last)
    for table in tables if folder else (instance_table(benchmark), *tables):
        print_table(table.header, table.rows, table.caption)
        print()
    print(printable(heading(benchmark)))
    for name in benchmark[0].places:
        print(f"{name}: {_places(benchmark, name)}")
    for note in (*plain_notes(benchmark), *warnings(benchmark)):
        print(printable(note))
    print(printable(f"To repeat it: {command}"))
    if better := benchmark.improvements:
        place = Path(better[0].file).parent
        print(printable(f"\nSolutions above the set's best: {len(better):,}, saved in {place}."))
        print("To submit them, unless the registry has received better ones since:")
        for each in better[:_COMMANDS_SHOWN]:
            print(printable(f"  {each.command}"))
        if len(better) > _COMMANDS_SHOWN:
            print(
                f"  and so on; {'summary.md has' if folder else '--to and --json give'} them all."
            )
    if folder:
        print(printable(f"\nThe runs, tables and pictures are in {folder}; begin with summary.md."))


def _places(benchmark: Benchmark, name: str) -> str:
    places = Counter(placing.places[name] for placing in benchmark.instances)
    parts = [f"place {place} on {places[place]}" for place in sorted(filter(None, places))]
    parts += [f"FAILED on {places[None]}"] if places[None] else []
    own = benchmark.summary[name]
    failed = f"; {own.failed_runs:,} of {own.runs:,} runs failed" if own.failed_runs else ""
    return f"{', '.join(parts)} of {places.total()}{failed}"
