"""The arguments with which commands choose records."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from thiefbench_csolvers.errors import InputError

if TYPE_CHECKING:
    from thiefbench._api.inputs.selection import Records
    from thiefbench_registry.query.view import View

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
    """The options of every command that takes a set."""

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

    def select(self, records: "Records", registry: str | None = None) -> "View":
        """Load a set; then filter, sample, sort and limit it."""
        from thiefbench._api.inputs.selection import view_of

        view = view_of(records, registry).filter(ranking=self.ranking, target=self.target)
        for condition in self.where or ():
            view = view.filter(where=condition)
        if self.per_ranking is not None:
            view = view.sample(self.per_ranking, seed=self.seed)
        if self.sort is not None:
            view = view.sort(self.sort)
        return view if self.limit is None else view.head(self.limit)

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
