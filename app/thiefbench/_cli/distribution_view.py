"""A distribution and its evidence, printed for people."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from thiefbench._cli.output import print_table, printable

if TYPE_CHECKING:
    from thiefbench_generator.distributions.distribution import Distribution
    from thiefbench_registry.model.distribution import DistributionRecord


def print_distribution(distribution: "Distribution", record: "DistributionRecord | None") -> None:
    """Its numbers and where it comes from; then its evidence, if it has any."""
    from thiefbench_registry.cards.distributions import evidence_table, verdict_of
    from thiefbench_registry.model.recipes import borrowed

    numbers = [f"{name} = {getattr(distribution, name)}" for name in distribution.changes()]
    numbers += [f"its own {own.cities:,} cities"] if (own := distribution.city_map) else []
    name = "" if distribution.id.startswith(distribution.name) else distribution.name
    facts: dict[str, object] = {
        "Distribution": f"{distribution.id} {name}",
        "Numbers": ", ".join(numbers) or "all plain",
        "Record": record.record_id if record else "none: `thiefbench add` gathers its evidence",
    }
    if record:
        origin, search = record.provenance, record.provenance.search
        facts |= {
            "Verdict": verdict_of(record),
            "Why": record.why,
            "Search": search
            and f"seed {origin.seed}, {search.runs:,} runs, {search.cpu_seconds:.1f} CPU-seconds, "
            f"stopped by {search.stopped_by}",
            "Note": search and search.note,
            "Timed on": origin.machine,
            "Campaign": origin.campaign and f"{origin.campaign}, job {origin.job}",
            "Contributor": origin.contributor,
            "Licence": origin.licence,
            "Builds on": " ".join(each.notice for each in borrowed([origin.builds_on], [])),
        }
    print_table(None, [row for row in facts.items() if row[1]])
    if record:
        print()
        table = evidence_table(record)
        print_table(table.header, table.rows)


def print_distributions(records: Sequence["DistributionRecord"]) -> None:
    """A line for each, with its figures at both sizes; then each miss."""
    from thiefbench_registry.cards.distributions import verdict_of

    header = ["distribution", "id", "target_ranking", "confirmed", "cities", "holds on", "margin"]
    forms = ("{0.cities}", "{0.held}/{0.draws}", "{0.median_margin:z.2%}")
    rows = (
        (
            r.name,
            r.id,
            r.target_ranking,
            r.confirmed,
            *(", ".join(map(f.format, r.sizes)) for f in forms),
        )
        for r in records
    )
    print_table(header, rows)
    for record in records:
        if not record.confirmed:
            print(printable(f"{record.label}: {verdict_of(record)}"))
