"""The table of records: best known objectives beside the published values."""

from collections import Counter
from dataclasses import dataclass
from statistics import median_low

from thiefbench_registry.model.best_known import BestKnown, format_work
from thiefbench_registry.model.published import Standing, standing
from thiefbench_registry.query.view import View

TITLE = "Best known and published values"
HEADER = ("Instance", "Best known", "Published", "Source", "Difference", "Found by")


@dataclass(frozen=True)
class Line:
    """One instance. `source` is the number that `sources` gives to that of its published value."""

    name: str
    best: BestKnown | None
    published: float | None
    source: int | None

    @property
    def standing(self) -> Standing | None:
        """Of the best known objective, if there are both values."""
        if self.best is None or self.published is None:
            return None
        return standing(self.best.objective, self.published)

    @property
    def difference(self) -> str:
        """Best known less published, and that as a share of the published value."""
        if self.best is None or self.published is None:
            return "–"
        if self.standing == "level":
            return "level"
        lead = self.best.objective - self.published
        share = f" ({lead / abs(self.published):+.2%})" if self.published else ""
        return f"{lead:+,.2f}{share}".replace("-", "−")

    @property
    def cells(self) -> tuple[str, ...]:
        """The texts under `HEADER`."""
        return (
            self.name,
            f"{self.best.objective:,.2f}" if self.best else "–",
            "–" if self.published is None else f"{self.published:,.12g}",
            str(self.source or "–"),
            self.difference,
            (self.best and self.best.found_by) or "–",
        )


def compared(view: View) -> View:
    """The instances on which papers compare solvers."""
    return view.keep(view.values("category"))


def sources(view: View) -> dict[str, int]:
    """A number for each source of a published value."""
    named = dict.fromkeys(filter(None, view.values("published_source")))
    return {source: number for number, source in enumerate(named, 1)}


def lines(view: View) -> list[Line]:
    """A line for each instance."""
    numbers = sources(view)
    rows = zip(view.entries(), *map(view.values, ("published", "published_source")), strict=True)
    return [
        Line(entry.name or entry.id, entry.best_known(), published, numbers.get(source))
        for entry, published, source in rows
    ]


def summary(table: list[Line]) -> str:
    """What the table shows, and how far it may be trusted."""
    counts = Counter(line.standing for line in table)
    solved = sum(line.best is not None for line in table)
    text = f"The registry holds a solution for {solved:,} of these {len(table):,} instances."
    if len(table) > counts[None]:
        text += (
            f" It is above the best published value that we know of on {counts['above']:,}, "
            f"level with it on {counts['level']:,} and below it on {counts['below']:,}."
        )
    return (
        f"{text} The published runs were made on another machine, so this compares solutions and "
        "not the speed of solvers. Published values are rounded, and an objective that could have "
        "been printed as one counts as level."
    )


def work_done(view: View) -> str | None:
    """How much work is behind the solutions, since a second's best is no ten minutes' best."""
    unproven = view.keep(not each for each in view.values("optimal"))
    files = [file for entry in unproven.entries() if (file := entry.solution_file)]
    stated = (file.work if file.is_packed else file.read().work for file in files)
    work = sorted(filter(None, stated))
    if not work:
        return None
    least, middle, most = map(format_work, (work[0], median_low(work), work[-1]))
    amount = least if least == most else f"{least} to {most}, with a median of {middle}"
    return (
        f"Solutions that state the work of the run that found them, and are not proven optimal: "
        f"{len(work):,}. That work is {amount}. A core does about 1e9 a second, and longer runs "
        "may well find better solutions."
        " A seed repeats a run only with the solver's version that is named. Better solutions may "
        "come with any release of ThiefBench, so cite its version beside that of the set."
    )
