"""Commands that add records to a registry and check them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thiefbench._cli import filters
from thiefbench._cli.distribution_view import print_distribution
from thiefbench._cli.options import (
    Contributor,
    Json,
    Lasting,
    Licence,
    RegistryOption,
    Resume,
    Seconds,
    Seed,
    Solvers,
    Timeout,
)
from thiefbench._cli.output import print_json, print_table, printable
from thiefbench._cli.progress import progress_bar
from thiefbench._cli.record_view import print_records
from thiefbench_csolvers.errors import InputError, ThiefBenchError

if TYPE_CHECKING:
    from thiefbench._api.curation.verification import Verification
    from thiefbench_registry.model.distribution import DistributionRecord
    from thiefbench_registry.model.record import Record

app = typer.Typer()


@app.command()
@filters.offered
def add(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILE...",
            help=".ttp files, folders of them, names from ttp-2014, distributions or registries.",
        ),
    ] = None,
    ranking: Annotated[
        str | None,
        typer.Option(
            metavar="R",
            help="The order that you expect, such as S4,C2,S2. "
            "Of a set's records, only those with it.",
        ),
    ] = None,
    set_: Annotated[
        str | None,
        typer.Option(
            "--set",
            metavar="SET",
            help="Take only this set from the registries named, or else from the default ones.",
        ),
    ] = None,
    *,
    chosen: filters.Filters,
    contributor: Contributor = None,
    licence: Licence = None,
    solvers: Solvers = None,
    timeout: Timeout = 60,
    seconds: Seconds = None,
    lasting: Lasting = 1,
    cities: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The first size of a distribution's evidence. Default: 200."
        ),
    ] = None,
    resume: Resume = False,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Contribute instances or distributions: assess them and publish their records.

    Example: thiefbench add mine.ttp --contributor "Your Name" --licence CC-BY-4.0
    """
    from thiefbench._api.curation import contributions as api
    from thiefbench._api.curation.distributions import add_distribution
    from thiefbench._api.inputs.selection import open_registry
    from thiefbench_registry.query.registry import Registry as Registries
    from thiefbench_registry.storage.locations import default_sources

    named = [each for each in sources or () if _is_distribution(each, registry)]
    sources = [each for each in sources or () if each not in named]
    given: list[api.Contribution] = list(sources)
    if cities is not None and not named:
        raise InputError("--cities is for a distribution: an instance has its size")
    if set_ is None:
        chosen._replace(ranking=None).refuse("--set names none")
    else:
        registries = [open_registry(source) for source in sources or ()]
        whole = [found.select(set_) for found in registries or [Registries(default_sources())]]
        # Records are copied with their rankings, so only instances without can have a target.
        if all(each.has_records for each in whole):
            ranking = None
        else:
            chosen = chosen._replace(ranking=None)
        given = [chosen.select(each) for each in whole]
    if not (given or named):
        raise InputError("name the .ttp files, folders, distributions or registries to add")
    options: dict[str, Any] = {"ranking": ranking, "solvers": solvers or None, "seconds": seconds}
    options |= {"timeout": timeout, "resume": resume, "registry": registry}
    options |= {"contributor": contributor, "licence": licence}
    distributions = [add_distribution(each, cities=cities, **options) for each in named]
    with progress_bar("records") as show:
        records = api.add(given, lasting=lasting, progress=show, **options) if given else []
    columns = {"id": [r.id for r in records], "name": [r.name for r in records]}
    _print_published(distributions, records, columns, as_json)


def _print_published(
    distributions: Sequence["DistributionRecord"],
    records: Sequence["Record"],
    columns: Mapping[str, Sequence[Any]],
    as_json: bool,
) -> None:
    """`columns` come first in the table of the records."""
    from thiefbench._api.inputs.distributions import read_distribution

    if as_json:
        print_json([*(each.summary() for each in distributions), *(r.to_dict() for r in records)])
        return
    for each in distributions:
        print_distribution(read_distribution(each), each)
    if records:
        print_records(records, columns)


def _is_distribution(text: str, registry: str | None) -> bool:
    from thiefbench._api.inputs.distributions import names_a_distribution

    return names_a_distribution(text, registry) or names_a_distribution(text, None)


@app.command()
@filters.offered
def verify(
    set_: Annotated[
        str | None, typer.Argument(metavar="[SET]", help="A release. Default: the whole registry.")
    ] = None,
    *,
    chosen: filters.Filters,
    sample: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Replay only N records, N packed solutions and N draws of each series.",
        ),
    ] = None,
    base: Annotated[
        str | None,
        typer.Option(
            metavar="PATH", help="The registry before a contribution: replay what is new."
        ),
    ] = None,
    strict: Annotated[
        bool,
        typer.Option(
            "--strict",
            help="Judge as reviewers do: fail also on what is outdated, cannot be replayed, "
            "lacks a contributor or a licence, or does not belong in a registry.",
        ),
    ] = False,
    longer: Annotated[
        bool, typer.Option("--longer", help="Also replay the runs at longer budgets.")
    ] = False,
    seed: Seed = None,
    solvers: Solvers = None,
    timeout: Timeout = 60,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Check files and seeds, replay the runs, score the solutions, and prove the bounds.

    Example: thiefbench verify modern-solvers --sample 10
    """
    from thiefbench._api.curation import verification as api
    from thiefbench_experiments.runs.seeds import root_seed

    seed = root_seed(seed)
    # Without filters the set stays unopened, since it may be too damaged to open.
    records = chosen._replace(seed=seed).select(set_, registry) if chosen.given else set_
    with progress_bar("records") as show:
        report = api.verify(
            records,
            sample=sample,
            seed=seed,
            solvers=solvers,
            timeout=timeout,
            base=base,
            strict=strict,
            longer=longer,
            registry=registry,
            progress=show,
        )
    if as_json:
        print_json(asdict(report))
    else:
        _print_report(report)
    if not report.ok:
        first = report.failures[0]
        raise ThiefBenchError(f"verification failed, first at {first.subject}: {first.detail}")


@app.command()
@filters.offered
def reassess(
    set_: filters.Set = None,
    *,
    chosen: filters.Filters,
    all_older: Annotated[
        bool,
        typer.Option(
            "--all",
            help="Also records that still replay, if they name an earlier version of a solver, "
            "of the assessment or of the features.",
        ),
    ] = False,
    solvers: Solvers = None,
    timeout: Timeout = 60,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Replace records that are outdated or have failed runs; releases keep the old ones.

    Example: thiefbench reassess three-solvers@1.0.0
    """
    from thiefbench._api.curation import reassessment as api
    from thiefbench._api.curation.releases import records_to_take
    from thiefbench_registry.model.distribution import DistributionRecord

    with progress_bar("records") as show:
        renewed = api.reassess(
            chosen.select(records_to_take(set_, registry), registry),
            all_older=all_older,
            solvers=solvers,
            timeout=timeout,
            registry=registry,
            progress=show,
        )
    records = [each for each in renewed if not isinstance(each, DistributionRecord)]
    distributions = [each for each in renewed if isinstance(each, DistributionRecord)]
    replaced = [record.provenance.replaces for record in records]
    columns: dict[str, Sequence[Any]] = {
        "replaces": replaced,
        "record_id": [r.record_id for r in records],
    }
    _print_published(distributions, records, columns, as_json)
    if not as_json:
        print(f"Records assessed anew: {len(renewed)}")


def _print_report(report: "Verification") -> None:
    if report.additions:
        print("This contribution adds:", *(printable(f"- {x}") for x in report.additions), sep="\n")
        print()
    outdated = [each for each in report.outdated if each not in report.history]
    for title, findings in (
        ("Mismatches", report.mismatches),
        ("Outdated, as a solver has changed (`thiefbench reassess` renews them)", outdated),
        ("Released before a solver changed, and so not checked", report.history),
        ("Not replayed", report.not_replayed),
        ("What --strict refuses", report.objections),
        ("Withdrawals", report.withdrawals),
    ):
        if findings:
            print_table(None, [(f.subject, f.check, f.detail) for f in findings], f"{title}:")
            print()
    recurred = f"{report.recurred} of {report.confirmed} (seed {report.seed})"
    occasional = {
        "Not replayable, so checked by rescoring their solutions": report.rescored,
        "With seeds that their publisher could choose": report.chosen_seeds,
        "With a warning, which `show` prints": len({each.subject for each in report.warnings}),
        "Instances without a record, made or read and checked": report.instances,
        "Distributions whose evidence was checked": report.distributions,
        "Bounds and optima given to OPT to prove again": report.bounds,
        "Outdated": len({finding.subject for finding in report.outdated}),
    }
    rows = [
        ("Records checked", report.records),
        ("Replayed", report.replayed),
        *((label, count) for label, count in occasional.items() if count),
        ("Best known solutions rescored", report.solutions),
        ("Mismatches", len(report.mismatches)),
        ("Confirmed rankings that recur, significantly, on new seeds", recurred),
        *(("Did not recur", record_id) for record_id in report.not_recurred),
    ]
    print_table(None, rows)
