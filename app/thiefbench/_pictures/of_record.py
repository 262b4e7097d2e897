"""Pictures of a record: its runs and its search.

The trace of the default search has two panels: the pairs of solvers that are in the target's order,
and the search's score of how clear their leads are.
"""

import re
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, SymmetricalLogLocator

from thiefbench._pictures.labels import (
    GREY,
    at_budget,
    colours_of,
    firmness,
    fitness_parts,
    without_limits,
)
from thiefbench._pictures.style import MARKERS, WIDTH, Picture, legend_columns, plain
from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_registry.model.record import Record, Search


def runs(record: Record) -> Figure:
    """Each solver's objectives, at the longest budget at which the record was confirmed."""
    figure = Picture((WIDTH / 2 if len(record.solvers) <= 5 else WIDTH, 2.8))
    axes = figure.subplots()
    draw_runs(axes, record, colours_of(sorted(record.solvers)))
    axes.set_ylabel("objective")
    shown = record.longest_confirmed
    lines = [_spaced(shown.achieved_ranking), f"{firmness(record)}; effect size {shown.effect:.2f}"]
    if shown is not record:
        lines.append(f"{at_budget([record.lasts])}: {shown.limits}")
    if record.target_met is False:
        lines.append(f"target {_spaced(record.target_ranking or '')} missed")
    lines += record.warnings
    figure.suptitle(without_limits("\n".join(lines), record), size=8, wrap=True)
    return figure


def budgets(record: Record) -> Figure:
    """Each solver's median against its budget, in a band from its worst run to its best."""
    figure = Picture((WIDTH / 2, 2.9))
    axes, rungs = figure.subplots(), (record, *record.longer)
    factors, colours = (
        [1, *(rung.factor for rung in record.longer)],
        colours_of(sorted(record.solvers)),
    )
    for number, name in enumerate(Ranking.parse(record.achieved_ranking).solvers):
        runs = [np.array(rung.results[name]) for rung in rungs]
        finished = [own[np.isfinite(own)] if np.isfinite(own).any() else [np.nan] for own in runs]
        axes.fill_between(
            factors,
            list(map(min, finished)),
            list(map(max, finished)),
            color=colours[name],
            alpha=0.2,
            lw=0,
        )
        failed = sum(each.solver == name for _, each in record.every_failure)
        marker = MARKERS[number % len(MARKERS)]
        label = without_limits(name, record) + " (no budget)" * (name in record.standing)
        label += f", {failed} failed" if failed else ""
        axes.plot(
            factors,
            list(map(np.median, runs)),
            label=label,
            marker=marker,
            ms=4,
            ls="--" if name in record.standing else "-",
            color=colours[name],
        )
    axes.set_xscale("log")
    axes.set_xticks(factors, [f"× {factor:,}" for factor in factors])
    axes.minorticks_off()
    axes.set(xlabel="budget", ylabel="objective")
    claim = without_limits(record.target_ranking or record.achieved_ranking, record)
    verdict = f"lasts to × {record.lasts:,}" if record.lasts else "is no success"
    figure.suptitle("\n".join([_spaced(claim), verdict, *record.warnings]), size=8, wrap=True)
    labels = axes.get_legend_handles_labels()[1]
    figure.legend(loc="outside lower center", ncols=legend_columns(figure, labels))
    return figure


def draw_runs(axes: Axes, record: Record, colours: Mapping[str, str]) -> None:
    """A box and the runs for each solver, best first. Failed runs are counted under its name."""
    shown = record.longest_confirmed
    order, labels = Ranking.parse(shown.achieved_ranking).solvers, []
    thin = {"color": "#555555", "lw": 0.6}
    for place, name in enumerate(order):
        values = np.array(shown.results[name])
        finite = values[np.isfinite(values)]
        failed = len(values) - len(finite)
        labels.append(without_limits(name, record) + f"\n{failed} failed" * bool(failed))
        if not finite.size:
            continue
        box = axes.boxplot(
            finite,
            positions=[place],
            widths=0.7,
            usermedians=[np.median(values)],  # That of the ranking, in which failures come last.
            showfliers=False,
            showcaps=False,
            manage_ticks=False,
            boxprops=thin,
            whiskerprops=thin,
        )
        box["medians"][0].set(color="black", linewidth=1.2)
        offsets = np.linspace(-0.24, 0.24, len(finite))
        axes.scatter(place + offsets, finite, 7, colours[name], alpha=0.75, lw=0, zorder=3)
    axes.set_xticks(range(len(order)), labels)
    if max(len(without_limits(name, record)) for name in order) * len(order) > 24:
        for label in axes.get_xticklabels():
            label.set(rotation=30, ha="right")
    axes.set_xlim(-0.6, len(order) - 0.4)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def trace(record: Record, search: Search) -> Figure:
    """The fitness of the best instance so far, a panel for each of its components."""
    parts = fitness_parts(record)
    figure = Picture((WIDTH / 2, 1.1 + 1.45 * len(parts)))
    panels = figure.subplots(len(parts), sharex=True, squeeze=False)[:, 0]
    spent, phases = np.array([step.runs for step in search.trace]), [s.phase for s in search.trace]
    for axes, (name, values) in zip(panels, parts.items(), strict=True):
        axes.step([*spent, search.runs], [*values, values[-1]], where="post", color=GREY, lw=0.8)
        for k, (phase, colour) in enumerate(colours_of(phases).items()):
            own, marker = np.equal(phases, phase), MARKERS[k % len(MARKERS)]
            axes.scatter(
                spent[own],
                values[own],
                12,
                colour,
                marker=marker,
                lw=0,
                label=plain(phase),
                zorder=3,
            )
        axes.set_ylabel(name)
        _scale(axes, values[np.isfinite(values)])
    figure.suptitle(
        f"Search for {_spaced(record.target_ranking or 'any order')}", size=8, wrap=True
    )
    panels[-1].set_xlabel("solver runs")
    panels[-1].xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    figure.align_ylabels()
    if len(set(phases)) > 1:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _spaced(ranking: str) -> str:
    """So that a title can wrap."""
    return re.sub("[>=|]", r" \g<0> ", ranking)


def _scale(axes: Axes, values: Floats) -> None:
    """Logarithmic on both sides of 0 where the first steps would dwarf all that follow."""
    sizes = np.abs(values[values != 0])
    if sizes.size and sizes.max() > max(100, 100 * np.median(sizes)):
        linear = 10 ** np.floor(np.log10(np.median(sizes)))
        axes.set_yscale("symlog", linthresh=linear)
        ticks = SymmetricalLogLocator(base=10, linthresh=linear)
        ticks.set_params(numticks=5)
        axes.yaxis.set_major_locator(ticks)
        axes.autoscale()
    elif (values == values.round()).all():
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
