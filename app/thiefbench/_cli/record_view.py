"""A record, printed for people."""

from statistics import median
from typing import TYPE_CHECKING

from thiefbench._cli.output import print_table

if TYPE_CHECKING:
    from thiefbench_registry.model.record import Record


def print_record(record: "Record") -> None:
    """Print the verdict, where the record comes from, and each solver's runs."""
    origin, search = record.provenance, record.provenance.search
    outcome = "met" if record.target_met else "MISSED"
    firmness = "confirmed" if record.confirmed else "not confirmed"
    facts = {
        "Instance": f"{record.id} ({record.cities} cities, {record.items} items) {record.name}",
        "Record": record.record_id,
        "Target": record.target_ranking and f"{record.target_ranking}: {outcome}",
        "Achieved": f"{record.achieved_ranking}: {firmness} (p = {record.p_value:.2g})",
        "Strength": f"effect {record.effect:.3f}, margin {record.margin:.3%} of profit plus rent",
        "Method": f"{origin.method}, seed {origin.seed}",
        "Search": search
        and f"{search.runs:,} runs, {search.cpu_seconds:.1f} CPU-seconds, "
        f"{search.family} map, stopped by {search.stopped_by}",
        "Diagnosis": search and search.diagnosis,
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
