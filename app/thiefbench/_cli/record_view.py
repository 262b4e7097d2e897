"""A record, printed for people."""

from statistics import median
from typing import TYPE_CHECKING

from thiefbench._cli.output import print_table

if TYPE_CHECKING:
    from thiefbench_registry.model.record import Record

_SPACES = {
    "ordinary": "a plain draw of items, as in the 2014 benchmark; a search only moves them",
    "constructed": "weights and profits designed to force the ranking: "
    "a counterexample, not a typical instance",
    "paper": "evolved by the operators of Bossek and Wagner (2021)",
    "given": "comes from an instance that someone supplied",
}
_FAMILIES = {"given": "the given map", "moved": "the given map with its cities moved"}


def print_record(record: "Record") -> None:
    """Print the verdict, where the record comes from, and each solver's runs."""
    origin, search = record.provenance, record.provenance.search
    outcome = "met" if record.target_met else "MISSED"
    firmness = "confirmed" if record.confirmed else "not confirmed"
    if record.target_ranking and record.target_ranking.count(">") + 1 < len(record.results):
        firmness = f"the order of the target's solvers is {firmness}"
    facts = {
        "Instance": f"{record.id} ({record.cities} cities, {record.items} items) {record.name}",
        "Record": record.record_id,
        "Target": record.target_ranking and f"{record.target_ranking}: {outcome}",
        "Achieved": f"{record.achieved_ranking}: {firmness} (p = {record.p_value:.2g})",
        "Strength": f"effect {record.effect:.3f}, margin {record.margin:.3%} of profit plus rent",
        "Replication": _replication(record),
        "Space": ": ".join(filter(None, (record.space, _SPACES.get(record.space)))),
        "Method": f"{origin.method}, seed {origin.seed}",
        "Search": search
        and f"{search.runs:,} runs, {search.cpu_seconds:.1f} CPU-seconds, "
        f"{_map(record, search.family)}, stopped by {search.stopped_by}",
        "Note": search and search.note,
        "Diagnosis": search and search.diagnosis,
        "Seeds": record.assessment_version == 1
        and "derived from a seed that its publisher chose (assessment version 1)",
        "Checked by": _checking(record),
        "Timed on": origin.machine,
        "Replaces": origin.replaces,
        "Campaign": origin.campaign and f"{origin.campaign}, job {origin.job}",
        "Contributor": origin.contributor,
        "Licence": origin.licence,
    }
    print_table(None, [(label, fact) for label, fact in facts.items() if fact])
    print()
    rows = [
        (
            name,
            len(runs),
            sum(f.solver == name for f in record.failures),
            median(runs),
            min(runs),
            max(runs),
        )
        for name, runs in sorted(record.results.items(), key=lambda entry: -median(entry[1]))
    ]
    print_table(["solver", "runs", "failed", "median", "worst", "best"], rows)


def _map(record: "Record", family: str) -> str:
    if family == "given" and record.assessment_version == 1:
        return "from a given instance"  # Such a record does not tell whether the cities moved.
    return _FAMILIES.get(family, f"{family} map")


def _replication(record: "Record") -> str | None:
    if (again := record.replication) is None:
        return None
    outcome = "held" if again.passed else "did NOT hold"
    return f"the ranking {outcome} on {again.runs} further runs (p = {again.p_value:.2g})"


def _checking(record: "Record") -> str | None:
    """Nothing for the usual record, whose seeds repeat every run."""
    ways = []
    if record.solutions:
        names = ", ".join(record.solutions)
        ways.append(f"rescoring the kept solutions of {names}, whose runs cannot be replayed")
    if record.work:
        ways.append(f"replaying the timed runs of {', '.join(record.work)} with the work they did")
    return "; ".join(ways) or None
