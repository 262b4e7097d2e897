"""The summary as Markdown. What a solver printed stays plain text."""

from collections.abc import Sequence

from thiefbench._benchmark.presentation import instance_tables
from thiefbench._benchmark.presentation.fitting import REPORT
from thiefbench._benchmark.presentation.tables import about, overall_tables, plain_notes, warnings
from thiefbench._benchmark.result import Benchmark
from thiefbench_registry.cards.markdown import Blocks, as_markdown, code, escape


def summary_page(benchmark: Benchmark, pictures: Sequence[str]) -> str:
    """A page with all tables, which shows the PNG files in `pictures` and links to any others."""
    notes = (*warnings(benchmark), *plain_notes(benchmark))
    blocks: Blocks = [
        "# Benchmark",
        escape(about(benchmark)),
        "\n".join(f"- {escape(note)}" for note in notes),
        *overall_tables(benchmark),
        *(f"{'!' * name.endswith('.png')}[{name.partition('.')[0]}]({name})" for name in pictures),
        *instance_tables.all_tables(benchmark, REPORT),
    ]
    if benchmark.has_records:
        blocks.append(instance_tables.ranking_table(benchmark))
    if commands := [each.command for each in benchmark.improvements if each.command]:
        blocks.append("These commands submit the solutions that beat the best known:")
        blocks.append(code("\n".join(commands)))
    return as_markdown(blocks)
