"""The summary as Markdown. What a solver printed stays plain text."""

from collections.abc import Sequence

from thiefbench._benchmark.presentation import instance_tables
from thiefbench._benchmark.presentation.table import Bold, Table, as_text
from thiefbench._benchmark.presentation.tables import about, overall_tables, plain_notes, warnings
from thiefbench._benchmark.result import Benchmark
from thiefbench_registry.cards.markdown import escape


def as_markdown(benchmark: Benchmark, pictures: Sequence[str]) -> str:
    """A page with all tables, which shows the PNG files in `pictures` and links to any others."""
    notes = (*warnings(benchmark), *plain_notes(benchmark))
    blocks = ["# Benchmark", escape(about(benchmark))]
    blocks.append("\n".join(f"- {escape(note)}" for note in notes))
    for table in overall_tables(benchmark):
        blocks += _table(table)
    for name in pictures:
        blocks.append(f"{'!' * name.endswith('.png')}[{name.partition('.')[0]}]({name})")
    for table in instance_tables.all_tables(benchmark):
        blocks += _table(table)
    if benchmark.has_records:
        blocks += _table(instance_tables.ranking_table(benchmark))
    if commands := [each.command for each in benchmark.improvements if each.command]:
        blocks.append("These commands submit the solutions that beat the best known:")
        blocks.append("\n".join(f"    {line}" for line in "\n".join(commands).splitlines()))
    return "\n\n".join(blocks) + "\n"


def _table(table: Table) -> list[str]:
    rule = ["---:" if kind == "r" else "---" for kind in table.columns]
    rows = (row if row[1:] else [Bold(row[0]), *[""] * len(rule[1:])] for row in table.rows)
    header, *body = (list(map(_cell, row)) for row in (table.flat_header, *rows))
    grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body))
    remarks = [escape(" ".join(table.remarks))] if table.remarks else []
    return [escape(table.caption), grid, *remarks]


def _cell(cell: str) -> str:
    return f"**{escape(cell)}**" if isinstance(cell, Bold) else escape(as_text(cell))
