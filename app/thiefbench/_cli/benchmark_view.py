"""A benchmark as the terminal shows it."""

from collections import Counter
from pathlib import Path

from thiefbench._benchmark.presentation.instance_tables import narrow_table, ranking_table
from thiefbench._benchmark.presentation.tables import (
    heading,
    overall_tables,
    plain_notes,
    warnings,
)
from thiefbench._benchmark.result import Benchmark
from thiefbench._cli.output import print_table, printable
from thiefbench_registry.cards.table import as_text

_COMMANDS_SHOWN = 5


def print_benchmark(benchmark: Benchmark, folder: Path | None, command: str) -> None:
    """The long tables come first, so that the summary is what stays on the screen."""
    last = ("summary", "times", "failures", "earlier", "skipped")
    tables = sorted(overall_tables(benchmark), key=lambda table: table.key in last)
    if not folder:
        tables.insert(0, (ranking_table if benchmark.has_records else narrow_table)(benchmark))
    for table in tables:
        print_table(
            table.flat_header, (list(map(as_text, row)) for row in table.rows), table.caption
        )
        print()
    print(printable(heading(benchmark)))
    for name in benchmark[0].places:
        print(f"{name}: {_places(benchmark, name)}")
    for note in (*plain_notes(benchmark), *warnings(benchmark)):
        print(printable(note))
    print(printable(f"To repeat it: {command}"))
    _print_improvements(benchmark, folder)
    if folder:
        first = "report.pdf" if (folder / "report.pdf").exists() else "summary.md"
        print(printable(f"\nThe runs, tables and pictures are in {folder}; begin with {first}."))


def _print_improvements(benchmark: Benchmark, folder: Path | None) -> None:
    if not (better := benchmark.improvements):
        return
    place = Path(better[0].file).parent
    print(printable(f"\nSolutions better than any known: {len(better):,}, saved in {place}."))
    if commands := [each.command for each in better if each.command]:
        print("To submit them, unless the registry has received better ones since:")
    for command in commands[:_COMMANDS_SHOWN]:
        print(printable(f"  {command}"))
    if len(commands) > _COMMANDS_SHOWN:
        print(f"  and so on; {'summary.md has' if folder else '--to and --json give'} them all.")


def _places(benchmark: Benchmark, name: str) -> str:
    places = Counter(placing.places[name] for placing in benchmark.instances)
    parts = [f"place {place} on {places[place]}" for place in sorted(filter(None, places))]
    parts += [f"FAILED on {places[None]}"] if places[None] else []
    own = benchmark.summary[name]
    failed = f"; {own.failed_runs:,} of {own.runs:,} runs failed" if own.failed_runs else ""
    return f"{', '.join(parts)} of {places.total()}{failed}"
