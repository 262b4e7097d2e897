"""`evolve`."""

import re
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from thiefbench._cli.distribution_view import print_distribution
from thiefbench._cli.options import (
    Contributor,
    Jobs,
    Json,
    Lasting,
    Licence,
    MapScale,
    RegistryOption,
    Resume,
    Seconds,
    Seed,
    Solvers,
    Timeout,
)
from thiefbench._cli.output import print_json, printable
from thiefbench._cli.progress import progress_bar
from thiefbench._cli.record_view import print_record, print_records
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.typed_numbers import comma_advice

if TYPE_CHECKING:
    from thiefbench._api.evolution import Bounds, Evolved, EvolvedDistribution
    from thiefbench_generator.search.method import SearchTask
    from thiefbench_registry.model.record import Record

app = typer.Typer()


def _option(metavar: str | None, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text)


@app.command()
def evolve(
    ranking: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,C",
            help="The target, best first, as in C2,S4,S2; a winner, as in 'C2>*'; "
            "or tiers, as in 'C2>S2|S4'.",
        ),
    ] = None,
    distribution: Annotated[
        bool,
        typer.Option(
            "--distribution",
            help="Evolve a distribution, from which `generate --from` draws at any size.",
        ),
    ] = False,
    all_rankings: Annotated[
        bool, typer.Option("--all-rankings", help="One search for every ranking of the solvers.")
    ] = False,
    margin: Annotated[
        str | None,
        typer.Option(
            metavar="M|max",
            help="Go on until the smallest gap is this share of profit plus rent, such as 0.02.",
        ),
    ] = None,
    lasting: Lasting = 1,
    solvers: Solvers = None,
    seconds: Seconds = None,
    timeout: Timeout = 60,
    seed: Seed = None,
    space: Annotated[
        Literal["ordinary", "constructed"] | None,
        _option(None, "Default: ordinary instances first, then constructed ones."),
    ] = None,
    map: Annotated[
        str | None,
        _option(
            "FAMILY|FILE",
            "uniform, clusters, grid or shaped; a map of ttp-2014, such as a280; "
            "or the cities of a .tsp, .ttp or CSV file.",
        ),
    ] = None,
    map_scale: MapScale = None,
    cities: Annotated[int | None, _option("N", "3 to 10,000. Default: 200.")] = None,
    items_per_city: Annotated[int | None, _option("N", "1 to 100. Default: 1.")] = None,
    knapsack: Annotated[
        str | None,
        _option("TYPE", "uncorrelated, similar-weights or strongly-correlated."),
    ] = None,
    capacity_class: Annotated[
        str | None,
        _option("C", "Elevenths of the items' weight: 1 to 10, or a range as in 5-10."),
    ] = None,
    rent_factor: Annotated[
        float | None, _option("F", "The rent, as 0.25 to 4 times the benchmark's rule.")
    ] = None,
    like: Annotated[
        str | None,
        _option("FILE|ID", "Keep all of this instance but which item lies where."),
    ] = None,
    start: Annotated[
        str | None,
        _option(
            "FILE|ID",
            "Continue from this instance, at its size; or start from a distribution.",
            "--from",
        ),
    ] = None,
    where: Annotated[
        str | None, _option("CONDITION", "Only instances whose features meet this.")
    ] = None,
    bounds: Annotated[
        list[str] | None,
        _option(
            "NAME=LOW:HIGH",
            "The range of coordinates, weights, profits, renting-ratio or capacity-share; "
            "may be repeated.",
        ),
    ] = None,
    count: Annotated[int | None, _option("N", "Find so many instances that lie apart.")] = None,
    spread: Annotated[
        str | None, _option("A,B", "The features in which they are to lie apart.")
    ] = None,
    budget: Annotated[
        int | None, _option("RUNS", "Default: a few CPU-minutes at 200 cities.")
    ] = None,
    time_limit: Annotated[float | None, _option("SECONDS", "Also stop after this time.")] = None,
    jobs: Jobs = None,
    resume: Resume = False,
    method: Annotated[
        Literal["robust", "paper"],
        _option(None, "Our search, or that of Bossek and Wagner's paper."),
    ] = "robust",
    fitness: Annotated[
        Literal["explicit-ranking", "pairwise", "no-order"] | None,
        _option(None, "The paper's fitness function. no-order needs no --ranking."),
    ] = None,
    output: Annotated[
        Path | None,
        _option(
            "FILE",
            "Also save the result here: a .toml file for --distribution, "
            "a folder for --all-rankings and --count.",
            "--output",
            "-o",
        ),
    ] = None,
    contributor: Contributor = None,
    licence: Licence = None,
    registry: RegistryOption = None,
    json: Json = False,
) -> None:
    """Evolve an instance or a distribution towards a ranking, assess it and publish it.

    A missed target is a result too: it is recorded and said. Ctrl-C keeps the best so far.

    \b
    Examples:
      thiefbench evolve --ranking C2,S4,S2 --map clusters --items-per-city 3 -o new.ttp
      thiefbench evolve --distribution --ranking TB,CoCoP --jobs 2 -o weak.toml
    """
    options = dict(locals())
    from thiefbench._api.evolution import evolve_distribution_with, evolve_with
    from thiefbench._api.inputs.distributions import require_replaceable
    from thiefbench._api.problem import require_writable
    from thiefbench_generator.distributions.file import name_after

    _check_combination(options)
    is_list = all_rankings or count is not None
    if output and is_list and output.is_file():
        raise InputError(f"{output} is a file, but several instances need a folder")
    if output:
        require_writable(output / "any.ttp" if is_list else output)
    if output and distribution:
        require_replaceable(output, registry)
    with progress_bar("runs") as show:
        options |= {
            "margin": None if margin is None else _margin(margin),
            "bounds": _bounds(bounds or []),
            "capacity_class": None if capacity_class is None else _classes(capacity_class),
            "watch": lambda now: show(now.runs, now.budget, f"{now.ranking} ({now.phase})"),
        }
        if distribution:
            found = evolve_distribution_with(
                options, name_after(output) if output else "", _announce
            )
        else:
            results = evolve_with(options, for_all=all_rankings, announce=_announce)
    if distribution:
        _deliver_distribution(found, output, registry, json)
        return
    try:
        (_print_all if is_list else _print_one)(results, json)
        if not is_list:
            _point_to_explain(results[0].record, options)
        if count and len(results) < count:
            _say(
                f"The search was stopped with {len(results)} of the {count} instances. "
                "A larger --budget, or more time, finds more."
            )
    finally:
        if output:
            _save(results, output, into_folder=is_list)


def _check_combination(options: dict[str, Any]) -> None:
    ranking, fitness = options["ranking"], options["fitness"]
    output = options["output"]
    if options["distribution"]:
        if options["all_rankings"]:
            raise InputError("--all-rankings is for single instances, not for a distribution")
        if output and output.suffix.lower() != ".toml":
            raise InputError(f"cannot write {output}: a distribution's file ends in .toml")
    elif output and output.suffix.lower() == ".toml":
        raise InputError(f"{output} is a name for a distribution: add --distribution")
    if options["all_rankings"]:
        if ranking is not None or fitness or options["method"] == "paper":
            raise InputError("--all-rankings takes no --ranking, --fitness or --method paper")
    elif ranking is None and fitness != "no-order" and not _has_target(options):
        raise InputError(
            "give --ranking, such as C2,S4,S2; or --all-rankings or --fitness no-order"
        )
    if ranking is not None and fitness == "no-order":
        _say("The no-order fitness has no target: --ranking only names solvers.")


def _has_target(options: dict[str, Any]) -> bool:
    from thiefbench._api.inputs.distributions import names_a_distribution, read_distribution

    start, registry = options["start"], options["registry"]
    is_distribution = names_a_distribution(start, registry)
    return is_distribution and bool(read_distribution(start, registry=registry).target)


def _deliver_distribution(
    found: "EvolvedDistribution", output: Path | None, registry: str | None, json: bool
) -> None:
    from thiefbench._api.inputs.distributions import require_replaceable
    from thiefbench._api.problem import rescuing
    from thiefbench_generator.distributions.file import write_distribution

    record = found.record
    if output:
        with rescuing(lambda folder: write_distribution(found.distribution, folder / output.name)):
            require_replaceable(output, registry)
            write_distribution(found.distribution, output)
    if json:
        print_json(record.summary() | {"file": output and str(output)})
    else:
        print_distribution(found.distribution, record)
    if not record.confirmed:
        _say(
            f"The target {record.target_ranking} was missed, and the distribution is published as "
            "a miss. A larger --budget may help, and so may fixing less of it."
        )
        return
    known = [record.id, *(["--registry", registry] if registry else [])]
    source = shlex.join([str(output)] if output else known)
    _say(printable(f"To draw from it: thiefbench generate --from {source} --count 10 -o draws"))
    _say(printable(f"To see it: thiefbench plot {shlex.join(known)} -o distribution.png"))


def _announce(task: "SearchTask", seconds: float, turns: str, earlier_runs: int) -> None:
    from thiefbench_experiments.runs.table import LONG_SECONDS
    from thiefbench_experiments.runs.workers import in_words

    if earlier_runs:
        _say(f"Resuming with seed {task.seed}: {earlier_runs:,} runs need not be made again.")
    if seconds > LONG_SECONDS:
        ending = " It ends sooner once it has what was asked for." if task.may_end_early else ""
        limit = f"{task.time_limit:g} seconds" if task.time_limit else f"{task.allowed_runs:,} runs"
        _say(
            f"With {limit} and its assessment, this search may take about "
            f"{in_words(seconds)}.{ending}{turns}"
        )


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _margin(text: str) -> float | str:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        if advice := comma_advice(text):
            raise InputError(f"--margin: {advice}") from None
        return text


def _classes(text: str) -> list[int]:
    classes: list[int] = []
    for part in text.split(","):
        if not (found := re.fullmatch(r"\s*(\d{1,2})\s*(?:[-:–]\s*(\d{1,2})\s*)?", part)):
            raise InputError(f"--capacity-class takes 1 to 10, or a range as in 5-10, not {text!r}")
        classes += range(int(found[1]), int(found[2] or found[1]) + 1)
    return classes


def _bounds(texts: list[str]) -> "Bounds":
    from thiefbench_generator.task.bounds import Bounds

    ranges = {}
    for text in texts:
        name, _, values = text.partition("=")
        if ":" in values and (advice := comma_advice(values)):
            raise InputError(f"--bounds {text}: {advice}")
        ranges[name.strip().replace("-", "_")] = values.split(":")
    return Bounds.of(ranges)


def _print_one(results: list["Evolved"], json: bool) -> None:
    record = results[0].record
    if json:
        print_json(record.to_dict())
    else:
        print_record(record)
    asked = record.provenance.parameters.get("margin")
    margin = min(each.margin for each in (record, *record.longer))
    if record.target_met and isinstance(asked, float) and not margin >= asked:
        _say(f"The margin of {asked:.2%} was missed: the assessment gives {margin:.2%}.")
    if record.success and record.lasts != record.longest_factor:
        _say(
            "The ranking does not last: "
            f"it was missed at {10 * (record.lasts or 1):,} times the budget."
        )
    if record.target_met is False:
        _say(
            f"The target {record.target_ranking} was missed. The instance is published with the "
            f"ranking that it has, {record.achieved_ranking}."
        )


def _point_to_explain(record: "Record", options: dict[str, Any]) -> None:
    """The command that sets the winner against the user's own solver, or else against the last."""
    from thiefbench_csolvers.problem.ranking import Ranking
    from thiefbench_experiments.external import DEFAULT_TIMEOUT
    from thiefbench_experiments.portfolio import spelling_of

    if not record.target_met or not record.target_ranking:
        return
    shown = record if options["output"] else record.longest_confirmed  # As `explain` takes an id.
    infos = {info.name: info for info in shown.portfolio}
    best, *behind = Ranking.parse(record.target_ranking).places
    losers = [infos[name] for place in behind for name in place]
    loser = next((info for info in reversed(losers) if info.kind != "builtin"), losers[-1])
    words = ["thiefbench", "explain", options["output"] or record.id]
    for info in (infos[best[0]], loser):
        words += ["--solvers", spelling_of(info, options["solvers"], options["seconds"])]
    for option, usual in (("seconds", None), ("timeout", DEFAULT_TIMEOUT), ("registry", None)):
        if options[option] != usual:
            words += [f"--{option}", options[option]]
    _say(printable(f"To see why {loser.name} loses: {shlex.join(map(str, words))}"))


def _print_all(results: list["Evolved"], json: bool) -> None:
    records = [result.record for result in results]
    if json:
        print_json([record.to_dict() for record in records])
        return
    print_records(records, {"id": [r.id for r in records], "space": [r.space for r in records]})
    for record in records:
        if not record.target_met and (search := record.provenance.search):
            print(printable(f"{record.target_ranking} was missed. {search.diagnosis}"))


def _save(results: list["Evolved"], output: Path, *, into_folder: bool) -> None:
    from thiefbench._api.problem import rescuing_instances, write_instance, write_instances

    instances = [result.instance for result in results]
    with rescuing_instances(instances):
        if into_folder:
            write_instances(instances, output)
        else:
            write_instance(instances[0], output)
