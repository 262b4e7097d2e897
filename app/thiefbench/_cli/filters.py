"""The arguments with which commands choose records."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from thiefbench_csolvers.errors import InputError

if TYPE_CHECKING:
    from thiefbench._api.selection import Records, Selection

Set = Annotated[
    str | None,
    typer.Argument(
        metavar="[SET]",
        help="NAME for the latest release, or NAME@VERSION; or a folder, a file or an id. "
        "Default: every record.",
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


class Filters(NamedTuple):
    """The options of every command that takes a set, in the order of `select` and `narrow`."""

    ranking: RankingOption = None
    target: Target = None
    where: Where = None
    per_ranking: PerRanking = None
    seed: SampleSeed = 0
    sort: Sort = None
    limit: Limit = None

    @property
    def given(self) -> list[str]:
        """The flags of those in use. A seed alone chooses nothing."""
        used = (name for name, value in self._asdict().items() if value not in (None, []))
        return [f"--{name.replace('_', '-')}" for name in used if name != "seed"]

    def refuse(self, reason: str) -> None:
        """For a command that was given something other than a set."""
        if self.given:
            raise InputError(f"{self.given[0]} chooses from a set, but {reason}")


def offered(command: Callable[..., None]) -> Callable[..., None]:
    """Put an option for each filter in place of the command's parameter `chosen: Filters`.

    A command that gives an option a further meaning declares it itself, and gets it both ways.
    """
    own, parameters = inspect.signature(command).parameters, list[inspect.Parameter]()
    options = [p for name, p in inspect.signature(Filters).parameters.items() if name not in own]
    for name, parameter in own.items():
        parameters += options if name == "chosen" else [parameter]

    @wraps(command)
    def run(**values: Any) -> None:
        chosen = Filters(*(values[name] for name in Filters._fields))
        command(chosen=chosen, **{name: values[name] for name in own if name != "chosen"})

    named = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    vars(run)["__signature__"] = inspect.Signature(named)
    run.__annotations__ = {each.name: each.annotation for each in named}
    return run


def select(
    set_: "Records",
    registry: str | None,
    ranking: str | None,
    target: str | None,
    where: list[str] | None,
    per_ranking: int | None,
    seed: int,
    sort: str | None,
    limit: int | None,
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
