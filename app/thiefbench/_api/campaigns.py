"""Campaigns: many searches from one plan, published as they end."""

import os
from collections.abc import Callable
from contextlib import suppress

from thiefbench._api.evolution import read_condition
from thiefbench._api.problem import rescuing_instances
from thiefbench._api.publication import Publisher
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_experiments.runs.executors import process_count, processes_or_cluster
from thiefbench_generator.campaign.execution import Campaign, CampaignSummary, JobResult
from thiefbench_generator.campaign.plan import Job, Plan, read_plan
from thiefbench_generator.campaign.progress import Attempt, CellSummary
from thiefbench_generator.instances.flaws import triviality, warn
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.storage.locations import Location, open_sources
from thiefbench_registry.storage.source import Source

__all__ = ["CampaignSummary", "CellSummary", "campaign"]


def campaign(
    plan: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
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
        watch: Called whenever a job has ended.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("give jobs or a scheduler, not both: a scheduler uses all its workers")
    checked, processes = read_plan(expand_path(plan), read_condition), process_count(jobs)
    warn(cell.task.shape.distortion for cell in checked.cells)
    if dry_run:
        earlier = {}
        with suppress(InputError):  # The registry may not exist yet, and a dry run makes none.
            earlier = _earlier(checked, open_sources(registry)[0])
        return Campaign(checked, earlier).summary(estimate=True)
    publisher = Publisher.open(registry, checked.contributor, checked.licence)
    state = Campaign(checked, _earlier(checked, publisher.store))

    def publish(job: Job, done: JobResult) -> Attempt:
        result, assessment = done
        with rescuing_instances([result.instance]):
            record = publisher.publish(result, assessment, checked.name, job.key)
        warn([(flaw := triviality(result.instance)) and f"{record.id}: {flaw}"])
        verdict = record.target_met, record.lasts, record.lasting_margin
        return Attempt(record.id, *verdict, result.cpu_seconds)

    if state.summary().open_jobs:
        if scheduler is None:  # A cluster may have solvers that this machine lacks.
            _check_solvers(checked)
        with processes_or_cluster(processes, scheduler) as executor:
            state.run(executor, publish, watch)
    return state.summary()


def _earlier(plan: Plan, source: Source) -> dict[str, Attempt]:
    """The registry is the campaign's only memory, so no crash can set the two apart."""
    registry = Registry([source])
    withdrawn, every = registry.withdrawn(), registry.every_record()
    own = every.keep(name == plan.name for name in every.values("campaign"))
    names = ("id", "target_met", "lasts", "lasting_margin", "cpu_seconds", "record_id", "job")
    attempts: dict[str, Attempt] = {}
    for id, met, lasts, margin, seconds, name, job in zip(*map(own.values, names), strict=True):
        if job not in attempts or attempts[job].withdrawn:
            attempts[job] = Attempt(id, met, lasts, margin, seconds or 0, name in withdrawn)
    return attempts


def _check_solvers(plan: Plan) -> None:
    tasks = {cell.task.portfolio: cell.task for cell in reversed(plan.cells)}
    for portfolio, task in tasks.items():
        portfolio.check(task.trial_instance())
