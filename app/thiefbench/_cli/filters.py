"""The arguments with which commands choose records."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from thiefbench._api.selection import Selection

Set = Annotated[
    str | None,
    typer.Argument(
        metavar="[SET]", help="NAME for the latest release, or NAME@VERSION. Default: every record."
    ),
]
RankingOption = Annotated[
    str | None,
    typer.Option(
        "--ranking",
        metavar="R",
        help="The achieved ranking: S4,C2,S2; a part of it, 'S4>C2'; or its winner, 'S2>*'.",
    ),
]
Target = Annotated[
    str | None, typer.Option("--target", metavar="R", help="The same for the target ranking.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="EXPR",
        help="A condition such as 'confirmed and items > 500'; may be repeated. "
        "See `thiefbench columns`.",
    ),
]
PerRanking = Annotated[
    int | None,
    typer.Option("--per-ranking", metavar="N", help="Sample up to N records of each ranking."),
]
SampleSeed = Annotated[int, typer.Option("--seed", metavar="N", help="Chooses the sample.")]
Sort = Annotated[
    str | None,
    typer.Option(
        "--sort", metavar="COLUMNS", help="Sort by these; -margin puts the largest first."
    ),
]
Limit = Annotated[
    int | None, typer.Option("--limit", metavar="N", help="Keep the first N records.")
]


def select(
    set_: "Selection | str | None",
    registry: str | None,
    ranking: str | None,
    target: str | None,
    where: list[str] | None,
    per_ranking: int | None = None,
    seed: int = 0,
    sort: str | None = None,
    limit: int | None = None,
) -> "Selection":
    """Load a set, and `narrow` it."""
    from thiefbench._api.sets import load

    whole = load(set_, registry=registry)
    return narrow(whole, ranking, target, where, per_ranking, seed, sort, limit)


def narrow(
    selection: "Selection",
    ranking: str | None,
    target: str | None,
    where: list[str] | None,
    per_ranking: int | None,
    seed: int,
    sort: str | None,
    limit: int | None,
) -> "Selection":
    """Filter, then sample, then sort, then limit."""
    selection = selection.filter(ranking=ranking, target=target)
    for condition in where or ():
        selection = selection.filter(where=condition)
    if per_ranking is not None:
        selection = selection.sample(per_ranking, seed=seed)
    if sort is not None:
        selection = selection.sort(sort)
    return selection if limit is None else selection.head(limit)
