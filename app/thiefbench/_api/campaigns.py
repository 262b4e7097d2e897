"""Campaigns: many searches from one plan, published as they end."""

import os
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from thiefbench._api.evolution import read_condition
from thiefbench._api.inputs.distributions import names_a_distribution, read_distribution
from thiefbench._api.inputs.lookup import is_id, read_instance
from thiefbench._api.problem import rescuing, rescuing_instances
from thiefbench._api.publication import Publisher
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_experiments.runs.executors import process_count, processes_or_cluster
from thiefbench_experiments.runs.log import settle_earlier, versions_of
from thiefbench_experiments.runs.table import require_working
from thiefbench_experiments.runs.workers import Workers, require_usable, wall_seconds
from thiefbench_generator.campaign.execution import Campaign, CampaignSummary, JobResult
from thiefbench_generator.campaign.plan import Job, Plan, read_plan
from thiefbench_generator.campaign.progress import Attempt, CellSummary
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.file import write_distribution
from thiefbench_generator.instances.flaws import triviality, warn
from thiefbench_generator.search.distribution import DistributionResult
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.locations import Location, open_sources
from thiefbench_registry.storage.source import Source

__all__ = ["CampaignSummary", "CellSummary", "campaign"]

_JOBS = ("portfolio_id", "job")


def campaign(
    plan: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
    resume: bool = False,
    registry: Location | None = None,
    watch: Callable[[CampaignSummary], None] | None = None,
) -> CampaignSummary:
    """Run the searches of a plan that the registry does not hold yet.

    A job that fails is named in the summary's `errors`, and tried again by the next call.

    Args:
        plan: A TOML file.
        jobs: The number of local processes; by default one for each core.
        scheduler: The address of a Dask scheduler, whose workers then run the searches.
        dry_run: Search for nothing, and estimate the cost of the open jobs.
        resume: Your own solvers are unchanged, so that their finished jobs count.
        watch: Called whenever a job has ended; in a plan of more attempts, about 500 times.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("give jobs or a scheduler, not both: a scheduler uses all its workers")
    file = expand_path(plan)

    def find(name: str) -> Instance | None:
        is_named = is_id(name) and not (file.parent / name).exists()
        return read_instance(name, registry=registry) if is_named else None

    def find_distribution(name: str) -> Distribution | None:
        is_named = names_a_distribution(name, registry) and not (file.parent / name).exists()
        return read_distribution(name, registry=registry) if is_named else None

    checked, processes = (
        read_plan(file, read_condition, find, find_distribution),
        process_count(jobs),
    )
    if dry_run:
        earlier = {}
        with suppress(InputError):  # The registry may not exist yet, and a dry run makes none.
            earlier = _earlier(checked, open_sources(registry)[0], resume)
        return Campaign(checked, earlier).summary(estimate=True)
    publisher = Publisher.open(registry, checked.contributor, checked.licence, resume)
    state = Campaign(checked, _earlier(checked, publisher.store, resume))

    def publish(job: Job, done: JobResult | DistributionResult) -> Attempt:
        if isinstance(done, DistributionResult):
            found = done.distribution
            with rescuing(lambda folder: write_distribution(found, folder / f"{found.id}.toml")):
                return _attempt_at(publisher.publish_distribution(done, "", checked.name, job.key))
        result, assessment = done
        with rescuing_instances([result.instance]):
            record = publisher.publish(result, assessment, checked.name, job.key)
        warn([(flaw := triviality(result.instance)) and f"{record.id}: {flaw}"])
        verdict = record.target_met, record.lasts, record.lasting_margin
        return Attempt(record.id, *verdict, result.cpu_seconds)

    if state.summary().open_jobs:
        processes = _check_solvers(checked, processes, scheduler)
        with processes_or_cluster(processes, scheduler) as executor:
            state.run(executor, publish, watch)
    return state.summary()


def _earlier(plan: Plan, source: Source, resume: bool) -> dict[str, Attempt]:
    """The registry is the campaign's only memory, so no crash can set the two apart."""
    registry = Registry([source])
    withdrawn, every = registry.withdrawn(), registry.every_record()
    own = every.keep(name == plan.name for name in every.values("campaign")).sort("created")
    names = ("id", "target_met", "lasts", "lasting_margin", "cpu_seconds", "record_id", "job")
    attempts: dict[str, Attempt] = {}
    for id, met, lasts, margin, seconds, name, job in zip(*map(own.values, names), strict=True):
        if job not in attempts or name not in withdrawn:
            attempts[job] = Attempt(id, met, lasts, margin, seconds or 0, name in withdrawn)
    held = map(source.distribution, source.distribution_files())
    held_here = [each for each in held if each.provenance.campaign == plan.name]
    for record in sorted(held_here, key=lambda each: each.provenance.created):
        is_withdrawn = record.record_id in withdrawn
        if (job := record.provenance.job or "") not in attempts or not is_withdrawn:
            attempts[job] = replace(_attempt_at(record), withdrawn=is_withdrawn)
    cells = {cell.key for cell in plan.cells if not cell.task.is_built_in}
    if cells:
        _settle(plan, own, held_here, resume)
    return {k: each for k, each in attempts.items() if resume or k.rpartition("/")[0] not in cells}


def _attempt_at(record: DistributionRecord) -> Attempt:
    margin = min(size.median_margin for size in record.sizes)
    seconds = search.cpu_seconds if (search := record.provenance.search) else 0
    if record.confirmed:
        return Attempt(record.id, True, 1, margin, seconds)
    return Attempt(record.id, False, None, None, seconds)


def _settle(
    plan: Plan, records: View, distributions: list[DistributionRecord], resume: bool
) -> None:
    jobs = Counter(portfolio for portfolio, _ in {*zip(*map(records.values, _JOBS), strict=True)})
    examples = dict(zip(records.values("portfolio_id"), records.entries(), strict=True))
    portfolios = [(examples[key].record().portfolio, count) for key, count in jobs.items()]
    portfolios += [(each.evidence.sizes[0].portfolio, 1) for each in distributions]
    for solver in {s.info: s for c in plan.cells for s in c.task.portfolio.solvers}.values():
        earlier = Counter[str]()
        for infos, count in portfolios:
            earlier += versions_of(solver, infos, count)
        settle_earlier(solver, earlier, resume, "searches")


def _check_solvers(plan: Plan, processes: int, scheduler: str | None) -> int:
    """Fail now if a solver is bound to. Returns the number of jobs that may go side by side."""
    tasks = {tuple(s.info for s in c.task.portfolio.solvers): c.task for c in reversed(plan.cells)}
    solvers = [solver for task in tasks.values() for solver in task.portfolio.solvers]
    with Workers(solvers=solvers):
        require_usable(solvers, scheduler)
        for task in tasks.values() if scheduler is None else ():
            require_working(task.portfolio.solvers, task.trial_instance())
    costs = (
        (solver, cell.instances * cell.task.allowed_runs * cost)
        for cell in plan.cells
        if not cell.task.is_built_in
        for solver, cost in zip(cell.task.compared, cell.task.costs(), strict=True)
    )
    warn([wall_seconds(costs, processes)[1].strip() or None])
    return 1 if any(solver.is_alone for solver in solvers) else processes
