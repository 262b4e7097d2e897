"""Bringing a distribution into a registry."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from thiefbench._api.curation.evidence_check import EvidenceCheck
from thiefbench._api.inputs.distributions import DistributionSource, read_distribution
from thiefbench._api.inputs.drawing import stored_distribution
from thiefbench._api.inputs.lookup import with_bundled
from thiefbench._api.publication import Publisher
from thiefbench._api.resuming import log_for
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.assessment.evidence import Evidence
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.portfolio import Portfolio, SolverSpecs
from thiefbench_experiments.runs.executors import process_count
from thiefbench_experiments.runs.log import settle_earlier
from thiefbench_experiments.runs.table import RunTable, announce, require_working
from thiefbench_experiments.runs.workers import Workers, require_usable
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.drawing import draw, size_of
from thiefbench_generator.search.evidence import RUN_EQUIVALENTS, RUNS, Examiner
from thiefbench_generator.task.cost import run_seconds, work_for
from thiefbench_generator.task.task import (
    MAX_CITIES,
    MAX_ITEMS_PER_CITY,
    MIN_CITIES,
    require_heuristics,
)
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.recording.publishing import credited, with_terms
from thiefbench_registry.storage.locations import Location, default_sources
from thiefbench_registry.storage.source import standing_distributions
from thiefbench_registry.storage.store import Store

__all__ = ["add_distribution"]

_log = logging.getLogger("thiefbench")


def add_distribution(
    source: DistributionSource,
    *,
    ranking: Ranking | str | None = None,
    solvers: SolverSpecs = None,
    cities: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    seconds: float | None = None,
    jobs: int | None = None,
    contributor: str | None = None,
    licence: str | None = None,
    registry: Location | None = None,
    resume: bool = False,
) -> DistributionRecord:
    """Publish a distribution with its evidence. A miss is recorded as a miss.

    Evidence that `registry` or your own registry holds for it is taken over, unless you ask for
    other. The seeds follow from the distribution, so adding it again cannot improve its verdict.

    Args:
        source: A TOML file, a distribution, or a name or id in either of those registries.
        ranking: The order that you claim, by default the file's `target`.
        solvers: By default those that the ranking names, with work in proportion to the size.
        cities: The first size of the evidence, 200 by default.
        resume: Your own solvers are unchanged, so that their earlier runs and evidence count.
    """
    found = _read(source, registry)
    text = found.target if ranking is None else str(ranking)
    if text is None:
        raise InputError(f"{found.name} has no target: say with --ranking which order you claim")
    sources = [*with_bundled(registry, may_be_new=True).sources, *default_sources()]
    held = [e.record for e in standing_distributions(sources, lambda id: id.startswith(found.id))]
    publisher = Publisher.open(registry, contributor, licence, resume)
    if solvers is None and seconds is None:
        for record in held:
            if _is_of(record, text) and cities in (None, record.sizes[0].cities):
                return _taken_over(record, found, publisher)
    cities = size_of(found, cities)
    if not MIN_CITIES <= cities <= MAX_CITIES or found.items_per_city > MAX_ITEMS_PER_CITY:
        raise InputError(
            f"evidence begins at {MIN_CITIES} to {MAX_CITIES:,} cities, "
            f"with up to {MAX_ITEMS_PER_CITY} items in each"
        )
    work = work_for(cities, found.items_per_city)
    portfolio = Portfolio.for_ranking(solvers, text, timeout=timeout, seconds=seconds, work=work)
    require_heuristics(portfolio)
    target = portfolio.ranking(text)
    compared = [each for each in portfolio.solvers if each.name in target.solvers]
    infos = {each.info for each in compared}
    for record in held if resume or all(each.kind == "builtin" for each in infos) else ():
        first = record.evidence.sizes[0]
        if _is_of(record, str(target)) and (first.cities, {*first.portfolio}) == (cities, infos):
            return _taken_over(record, found, publisher)
    plain = Distribution(city_map=found.city_map)
    examiner = Examiner(compared, target, cities, plain, RunTable())
    evidence = _gathered(found, examiner, process_count(jobs or 1), resume)
    origin = {"method": "contributed", "parameters": {}, "seed": 0}
    return publisher.keep_distribution(found, plain, evidence, **origin)


def copy_distribution(record: DistributionRecord, store: Store, own: Sequence[Solver]) -> None:
    """Keep another registry's record of a distribution, once its runs replay."""
    if not store.distribution_files(record.record_id):
        check = EvidenceCheck(record, [each for each in own if each.info.kind != "builtin"])
        for mismatch in check.mismatches:
            raise InputError(
                f"the distribution {record.record_id} was not added, as it does not replay: "
                f"{mismatch.detail}"
            )
        for each in (*check.gaps, *check.outdated):
            _log.warning("%s was added without a full replay: %s", each.subject, each.detail)
    _keep(record, store)


def with_new_evidence(
    old: DistributionRecord, solvers: Sequence[Solver], store: Store
) -> DistributionRecord:
    """Publish a record of the same claim and credit, with the evidence that these solvers give."""
    found, plain = read_distribution(old), stored_distribution(old.plain)
    target, cities = old.evidence.target, old.evidence.sizes[0].cities
    examiner = Examiner(solvers, target, cities, plain, RunTable())
    evidence = _gathered(found, examiner, jobs=1, resume=False)
    origin = dict(old.provenance) | {"replaces": old.record_id}
    del origin["machine"]
    publisher = Publisher(store, origin["contributor"], origin["licence"], resume=False)
    return publisher.keep_distribution(found, plain, evidence, **origin)


def _read(source: DistributionSource, registry: Location | None) -> Distribution:
    try:
        return read_distribution(source, registry=registry)
    except InputError:
        if registry is None:
            raise
        return read_distribution(source)


def _is_of(record: DistributionRecord, ranking: str) -> bool:
    return record.target_ranking.lower() == str(Ranking.parse(ranking)).lower()


def _taken_over(
    record: DistributionRecord, distribution: Distribution, publisher: Publisher
) -> DistributionRecord:
    """Only its owner gives it another name."""
    owner = record.provenance.contributor
    user = publisher.contributor or owner
    if distribution.name != distribution.id[:8] and owner in (None, user):
        record = record.model_copy(update={"name": distribution.name})
    return _keep(credited(record, publisher.contributor, publisher.licence, user), publisher.store)


def _keep(record: DistributionRecord, store: Store) -> DistributionRecord:
    own = stored_distribution(record.numbers).city_map
    origin = with_terms(record.provenance, own.coordinates if own else None)
    return store.publish_distribution(record.model_copy(update={"provenance": origin}))


def _gathered(distribution: Distribution, examiner: Examiner, jobs: int, resume: bool) -> Evidence:
    solvers, cities = examiner.solvers, examiner.cities
    size = cities, cities * distribution.items_per_city
    request = "add", distribution.id, cities, str(examiner.target)
    log = log_for(solvers, [size], RUN_EQUIVALENTS, request, resume=resume)
    for solver in solvers:
        settle_earlier(solver, log.earlier(solver), resume)
    with Workers(jobs, solvers=solvers) as workers:
        require_usable(solvers)
        require_working(solvers, draw(distribution, cities, 0))
        timed = (each for each in solvers if each.seconds or each.info.kind == "builtin")
        costs = [(each, RUN_EQUIVALENTS * run_seconds(each, *size)) for each in timed]
        announce(RUNS * len(solvers), costs, jobs, resume)
        table = RunTable(workers, log, tolerant=True)
        evidence = replace(examiner, table=table).evidence(distribution)
    log.discard()
    return evidence
