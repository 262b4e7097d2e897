"""`campaign`."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thiefbench._cli.options import Json, RegistryOption, Resume
from thiefbench._cli.output import print_json, print_table, printable
from thiefbench._cli.progress import Show, progress_bar
from thiefbench_csolvers.errors import ThiefBenchError

if TYPE_CHECKING:
    from thiefbench._api.campaigns import CampaignSummary

app = typer.Typer()


@app.command()
def campaign(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.toml", help="What to search for.")],
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the open jobs and estimate their cost.")
    ] = False,
    resume: Resume = False,
    registry: RegistryOption = None,
    json: Json = False,
) -> None:
    """Run the searches of a plan, and publish each. Run it again to go on.

    Example: thiefbench campaign plan.toml --dry-run
    """
    from thiefbench._api import campaigns as api

    try:
        with progress_bar("instances") as show:
            summary = api.campaign(
                plan,
                jobs=jobs,
                scheduler=scheduler,
                dry_run=dry_run,
                resume=resume,
                registry=registry,
                watch=_watcher(show),
            )
    except KeyboardInterrupt:
        typer.echo(
            "Interrupted. Finished jobs are published; run again to go on, with --resume if "
            "the plan has solvers of your own.",
            err=True,
        )
        raise typer.Exit(130) from None
    if json:
        print_json(asdict(summary))
    else:
        _print_summary(summary)
    if summary.errors:
        failures = "".join(f"\n  {job}: {cause}" for job, cause in summary.errors.items())
        raise ThiefBenchError(f"these jobs failed; run the plan again to retry them:{failures}")


def _watcher(show: Show) -> Callable[["CampaignSummary"], None]:
    filled: dict[int, str] = {}  # In the order in which they filled.

    def watch(now: "CampaignSummary") -> None:
        filled.update((n, cell.cell) for n, cell in enumerate(now.cells) if cell.filled)
        latest = f", lately {next(reversed(filled.values()))}" if filled else ""
        show(
            sum(cell.instances for cell in now.cells),
            sum(cell.wanted for cell in now.cells),
            f"{len(filled)} of {len(now.cells)} cells filled{latest}",
        )

    return watch


def _print_summary(summary: "CampaignSummary") -> None:
    from thiefbench_experiments.runs.workers import in_words

    cells = summary.cells
    counts = [(c.wanted, c.instances, c.attempts, c.targets_met, c.successes) for c in cells]
    rows = [
        (cell.cell, *count, f"{cell.cpu_seconds:.1f}", cell.filled)
        for cell, count in zip(cells, counts, strict=True)
    ]
    seconds, filled = sum(cell.cpu_seconds for cell in cells), sum(cell.filled for cell in cells)
    totals = map(sum, zip(*counts, strict=True))
    print_table(
        ["cell", "wanted", "have", "attempts", "met", "successes", "CPU s", "filled"],
        [*rows, ("all", *totals, f"{seconds:.1f}", f"{filled} of {len(cells)}")],
        f"Campaign {summary.name}",
    )
    if withdrawn := sum(cell.withdrawn for cell in cells):
        print(f"Withdrawn: the records of {withdrawn} attempts, which fill no cell.")
    if summary.estimated_cpu_seconds is None:
        print(f"Published {summary.published} new records.")
        return
    certain, possible = (f"{in_words(each)} of CPU time" for each in summary.estimated_cpu_seconds)
    print("".join(f"\n{printable(job)}" for job in summary.open_jobs))
    print(f"{len(summary.open_jobs)} jobs to run: about {certain} if each spends its whole budget.")
    if possible != certain:
        print(f"If every attempt that the plan allows is needed: about {possible}.")
