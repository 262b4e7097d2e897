"""The sections that a bundled set adds to its card. They are measured once, for the release."""

import runpy
from collections import Counter, defaultdict
from pathlib import Path

from checks import NEW_SEED, with_instances

import thiefbench
from thiefbench._api.selection import view_of
from thiefbench_csolvers.solvers.builtin import BuiltinSolver

SELECTOR = Path(__file__).parents[1] / "examples" / "selector.py"


def section(title, text, table=()):
    return {"title": title, "text": text, "table": [list(row) for row in table]}


def carried(label, count):
    text = (
        f"The {count} constructed instances come from {label}. Each ordinary instance took the "
        "place of one with the same target and size, in the order of their ids. What follows is "
        "about the searches for ordinary instances alone, so a ranking that is short there has "
        "constructed ones in the set. The table under Rankings counts both kinds of search."
    )
    return section("How it was made", text)


def making(plan, settings, cells):
    hours = sum(cell.cpu_seconds for cell in cells) / 3600
    text = (
        f"The plan cards/{plan.name} ran {sum(cell.attempts for cell in cells)} searches, each on "
        f"a seed of its own. Without their assessments they took {hours:.2f} CPU-hours. "
        f"{sum(cell.successes for cell in cells)} were successes: they met their target, if they "
        "had one, are confirmed, and failed no replication."
    )
    if "lasting" in settings:
        least = settings.get("least_margin")
        floor = f", with a margin of at least {least:.0%} at the longest" if least else ""
        text += f" Here, a success also had to be confirmed at every longer rung{floor}."
    by_target = defaultdict(list)
    for cell in cells:
        by_target[cell.target_ranking or "none"].append(cell)
    rows = [(target, *_effort(own)) for target, own in sorted(by_target.items())]
    header = ["Found", "Attempts", "Target met", "Successes", "CPU-seconds"]
    yield section("How it was made", text, [["Target", *header], *rows])
    if short := [(cell.cell, *_effort([cell])) for cell in cells if not cell.filled]:
        text = (
            f"{len(short)} of the plan's {len(cells)} cells ran out of attempts. A cell's name "
            "gives its cities (n), its items per city (i), and any capacity classes (c) and rent "
            "factor (r) that its first attempt had to keep."
        )
        if len({name for name, *_ in short}) < len(short):
            text += " Cells of the same name are from different groups of the plan."
        yield section("Cells that stayed short", text, [["Cell", *header], *short])


def _effort(cells):
    def total(name):
        return round(sum(getattr(cell, name) for cell in cells))

    found, wanted = total("instances"), total("wanted")
    return (
        f"{found} of {wanted}{' (short)' if found < wanted else ''}",
        total("attempts"),
        total("targets_met") if cells[0].target_ranking else "-",
        total("successes"),
        total("cpu_seconds"),
    )


def best_known(records, budget, unbeaten):
    text = (
        f"Each instance had one run of TB with a budget of {budget:,}. That run "
        f"gave or equals the best known solution of {unbeaten} of the {len(records)} instances. "
    )
    if unbeaten < len(records):
        text += "On the others, a run of the assessment was better and is kept. "
    text += "None is a proven optimum."
    return section("How hard the instances are", text)


def _counts(values):
    return ", ".join(f"{value} {count}" for value, count in sorted(Counter(values).items()))


def _quartiles(values, form):
    return " / ".join(format(value, form) for value in values.quantile([0.25, 0.5, 0.75]))


def kinds(records):
    frame = records.to_pandas()
    groups = [("All", frame)]
    if len(set(rankings := view_of(records).counted_rankings())) > 1:
        groups[:0] = frame.assign(ranking=rankings).groupby("ranking")
    text = (
        "An ordinary instance has a drawn or a given map, and a plain draw of items, which a "
        "search only moves; a constructed one is a puzzle made to force its ranking. Instances on "
        "one map share a fold in every export."
    )
    rows = [
        (name, _counts(own.space), own.map_id.nunique(), _counts(own.family))
        for name, own in groups
    ]
    header = ("Ranking", "Space", "Maps", "Families of the maps")
    yield section("What the instances are like", text, [header, *rows])
    text = (
        "These are the ordinary instances, with the lower quartile, the median and the upper "
        "quartile. Capacity class C holds C/11 of the weight of all items. The rent is given by "
        "the feature placement_rent_to_profit, which is near 1 in the 2014 benchmark."
    )
    rows = [
        (
            name,
            _counts(own.knapsack_type),
            _quartiles(own.capacity_class.astype(float), "g"),
            _quartiles(own.placement_rent_to_profit, ".2f"),
        )
        for name, every in groups
        if len(own := every[every.space == "ordinary"])
    ]
    if rows:
        header = ("Ranking", "Knapsack types", "Capacity class", "Rent")
        yield section("What the instances are like", text, [header, *rows])


def recurrence(records):
    """Among the solvers that were tested."""
    counts = {True: Counter(), False: Counter()}
    for record, instance in with_instances(records):
        tested = thiefbench.Ranking.parse(record.target_ranking or record.achieved_ranking).solvers
        ranking = thiefbench.Ranking.parse(record.achieved_ranking).among(tested)
        if not ranking.has_tie:
            solvers = [BuiltinSolver(each.name, each.definition) for each in record.portfolio]
            again = thiefbench.rank(instance, solvers=solvers, ranking=ranking, seed=NEW_SEED)
            same = int(bool(again.target_met))
            counts[record.confirmed].update(all=1, same=same, confirmed=same * again.confirmed)
    text = (
        "Each achieved ranking without a tie was assessed again on new seeds. "
        "That did not decide what is in the set."
    )
    rows = [
        (label, own["all"], own["same"], own["confirmed"])
        for label, own in (("Confirmed", counts[True]), ("Not confirmed", counts[False]))
        if own
    ]
    header = ("Rankings", "Assessed again", "Same order", "Same order, and confirmed")
    return section("Recurrence", text, [header, *rows])


def selector_baseline(records, test):
    result = runpy.run_path(str(SELECTOR))["baseline"](records, test)
    text = (
        "examples/selector.py trains scikit-learn's random forest, with its default settings and "
        "all features, to pick a solver. A solver's loss on an instance is the best median less "
        "its own, as a share of profit plus rent. The single best solver has the least mean loss "
        "on the instances that are scored. The last column is the share of that loss which the "
        "selector avoids: 100% is a perfect choice, and below 0 it does harm. "
        "The folds keep each map's instances together."
    )
    if test:
        text += (
            f" The test set is {test.manifest.label}, for which the selector is trained on this "
            "whole set."
        )
    if any(record.longer for record in records):
        text += " The medians are those of the longest runs."
    rows = [
        (name, scored, best, f"{its:.3%}", f"{own:.3%}", f"{closed:.0%}")
        for name, scored, best, its, own, closed in result.itertuples(index=False)
    ]
    header = [name.capitalize() for name in result.columns]
    return section("A baseline for selectors", text, [header, *rows])
