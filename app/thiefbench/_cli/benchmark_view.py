"""A benchmark as the terminal shows it."""

import sys
from collections import Counter
from pathlib import Path

from thiefbench._benchmark.presentation.instance_tables import narrow_table, ranking_table
from thiefbench._benchmark.presentation.published_tables import solver_credits
from thiefbench._benchmark.presentation.tables import (
    heading,
    overall_tables,
    plain_notes,
    warnings,
)
from thiefbench._benchmark.result import Benchmark, known_values
from thiefbench._cli.output import print_table, printable
from thiefbench._cli.verdict_view import print_runs, print_values, verdict_facts
from thiefbench_registry.cards.table import Table, as_text
from thiefbench_registry.model.outcome import Findings

_COMMANDS_SHOWN = 5


def print_benchmark(benchmark: Benchmark, folder: Path | None, command: str) -> None:
    """A single instance's verdict, or else the tables."""
    if benchmark.verdict:
        _print_verdict(benchmark, benchmark.verdict)
    else:
        _print_tables(benchmark, folder)
        print(printable(f"To repeat it: {command}"))
    _print_improvements(benchmark, folder)
    if folder:
        first = "report.pdf" if (folder / "report.pdf").exists() else "summary.md"
        print(printable(f"\nThe runs, tables and pictures are in {folder}; begin with {first}."))


def print_warnings(benchmark: Benchmark) -> None:
    """Beside a JSON document."""
    for warning in warnings(benchmark):
        print(printable(warning), file=sys.stderr)


def _print_verdict(benchmark: Benchmark, verdict: Findings) -> None:
    further = [each for each in benchmark.setup.warnings if each not in verdict.warnings]
    for label, fact in (*verdict_facts(verdict), *(("WARNING", each) for each in further)):
        print(printable(f"{label} {fact}"))
    print(f"Instance {benchmark[0].id}, seed {benchmark.setup.seed}\n")
    print_runs(verdict)
    if benchmark.published_solvers:
        print()
        _print(narrow_table(benchmark))
    for table in overall_tables(benchmark):
        if table.key in ("times", "changes", "earlier"):
            print()
            _print(table)
    if benchmark[0].published or benchmark[0].best_known:
        print_values(known_values(benchmark[0]))
    for credit in solver_credits(benchmark):
        print(credit)


def _print(table: Table) -> None:
    print_table(table.flat_header, (list(map(as_text, row)) for row in table.rows), table.caption)


def _print_tables(benchmark: Benchmark, folder: Path | None) -> None:
    """The long ones come first, so that the summary is what stays on the screen."""
    last = ("verdicts", "summary", "published", "times", "failures", "earlier", "skipped")
    tables = sorted(overall_tables(benchmark), key=lambda table: table.key in last)
    if not folder:
        tables.insert(0, (ranking_table if benchmark.has_records else narrow_table)(benchmark))
    for table in tables:
        _print(table)
        print()
    print(printable(heading(benchmark)))
    for name in benchmark[0].places:
        print(f"{name}: {_places(benchmark, name)}")
    for note in (*plain_notes(benchmark), *solver_credits(benchmark), *warnings(benchmark)):
        print(printable(note))


def _print_improvements(benchmark: Benchmark, folder: Path | None) -> None:
    better = benchmark.improvements
    if not better or (benchmark.verdict and better[0].previous is None):
        return
    place = Path(better[0].file).parent
    print(printable(f"\nNew best solutions: {len(better):,}, saved in {place}."))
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
