"""`rank`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thiefbench._cli.filters import Where, select
from thiefbench._cli.options import Json, Registry, Seconds, Seed, Solvers, Timeout
from thiefbench._cli.output import print_json, print_table
from thiefbench_csolvers.errors import InputError

if TYPE_CHECKING:
    from thiefbench._api.benchmark import Placing
    from thiefbench._api.solvers import Assessment

app = typer.Typer()


@app.command()
def rank(
    source: Annotated[str, typer.Argument(metavar="FILE|SET", help="A .ttp file, or a set.")],
    solvers: Solvers = None,
    ranking: Annotated[
        str | None,
        typer.Option(help="For a file, the order expected. For a set, only records with it."),
    ] = None,
    where: Where = None,
    runs: Annotated[int, typer.Option(help="Runs per solver.")] = 30,
    seed: Seed = None,
    seconds: Seconds = None,
    timeout: Timeout = 60,
    registry: Registry = None,
    json: Json = False,
) -> None:
    """Rank solvers on an instance, or place further solvers in the rankings of a set."""
    from thiefbench_generator.seeds import root_seed

    seed = root_seed(seed)
    if Path(source).is_file() or not _is_set(source):
        from thiefbench._api import solvers as api

        if where:
            raise InputError(f"--where chooses among the records of a set, but {source} is a file")
        assessment = api.rank(
            source,
            solvers=solvers,
            ranking=ranking,
            runs=runs,
            seed=seed,
            timeout=timeout,
            seconds=seconds,
        )
        (_assessment_json if json else _assessment_table)(assessment, seed)
        return

    from thiefbench._api.benchmark import rank_set
    from thiefbench._cli.progress import progress_bar

    records = select(source, registry, ranking, None, where)
    with progress_bar("records") as show:
        placings = rank_set(
            records,
            solvers,
            runs=runs,
            seed=seed,
            timeout=timeout,
            progress=lambda done, total: show(done, total, ""),
        )
    (_placings_json if json else _placings_table)(placings, seed)


def _is_set(source: str) -> bool:
    """Whether this reads as a set's name rather than as a file that is missing."""
    return not source.lower().endswith((".ttp", ".gz", ".txt")) and Path(source).name == source


def _assessment_json(assessment: "Assessment", seed: int) -> None:
    target = assessment.target_ranking
    plain = ("target_met", "confirmed", "effect", "margin", "p_value", "results")
    print_json(
        {
            "id": assessment.id,
            "seed": seed,
            "target_ranking": target and str(target),
            "achieved_ranking": str(assessment.achieved_ranking),
            **{key: getattr(assessment, key) for key in plain},
            "seeds": {name: [run.seed for run in runs] for name, runs in assessment.runs.items()},
            "failures": [
                {"solver": name, "run": number, "status": run.status, "detail": run.detail}
                for name, runs in assessment.runs.items()
                for number, run in enumerate(runs)
                if run.status != "ok"
            ],
        }
    )


def _assessment_table(assessment: "Assessment", seed: int) -> None:
    from statistics import median

    firmness = "confirmed" if assessment.confirmed else "not confirmed"
    print(f"{assessment.achieved_ranking}: {firmness} (p = {assessment.p_value:.2g})")
    if assessment.target_ranking:
        print(f"Target {assessment.target_ranking}: {'met' if assessment.target_met else 'MISSED'}")
    print(f"Effect {assessment.effect:.3f}, margin {assessment.margin:.3%}")
    print(f"Instance {assessment.id}, seed {seed}\n")
    rows = []
    for name in assessment.achieved_ranking.solvers:
        values = assessment.results[name]
        failed = [run for run in assessment.runs[name] if run.status != "ok"]
        failures = f"{len(failed)}, first {failed[0].status}: {failed[0].detail}" if failed else 0
        rows.append((name, len(values), median(values), min(values), max(values), failures))
    print_table(["solver", "runs", "median", "worst", "best", "failed"], rows)


def _placings_json(placings: list["Placing"], seed: int) -> None:
    rankings = ("recorded_ranking", "achieved_ranking")
    rows = [vars(each) | {key: str(getattr(each, key)) for key in rankings} for each in placings]
    print_json({"seed": seed, "records": rows})


def _placings_table(placings: list["Placing"], seed: int) -> None:
    names = list(placings[0].places)
    print_table(
        ["id", "recorded", "achieved", "confirmed", *(f"place of {name}" for name in names)],
        [
            (p.id, p.recorded_ranking, p.achieved_ranking, p.confirmed, *p.places.values())
            for p in placings
        ],
    )
    print()
    for name in names:
        counts = sorted(Counter(placing.places[name] for placing in placings).items())
        shares = ", ".join(f"place {place} on {count}" for place, count in counts)
        print(f"{name}: {shares} of {len(placings)} (seed {seed})")
