"""A record, printed for people."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from thiefbench._cli.output import print_table, printable
from thiefbench._cli.verdict_view import print_runs, verdict_facts

if TYPE_CHECKING:
    from thiefbench_registry.model.record import PlainDraws, Record

_SPACES = {
    "ordinary": "a plain draw of items, as in the 2014 benchmark; a search only moves them",
    "constructed": "weights and profits designed to force the ranking: "
    "a counterexample, not a typical instance",
    "drawn": "a draw of a distribution; a search only moves its items",
    "paper": "evolved by the operators of Bossek and Wagner (2021)",
    "given": "comes from an instance that someone supplied",
}
_FAMILIES = {"given": "the given map", "moved": "the given map with its cities moved"}


def print_record(record: "Record") -> None:
    """Print the verdict, where the record comes from, and each solver's runs."""
    from thiefbench_registry.model.columns import METADATA
    from thiefbench_registry.model.recipes import borrowed

    origin, search = record.provenance, record.provenance.search
    head = {
        "Instance": f"{record.id} ({record.cities} cities, {record.items} items) {record.name}",
        "Record": record.record_id,
    }
    facts = {
        "Space": ": ".join(filter(None, (record.space, _SPACES.get(record.space)))),
        "Twin": (like := METADATA["like"].read(record)) and f"{like}, but for the items' placement",
        "Method": f"{origin.method}, seed {origin.seed}",
        "Search": search
        and f"{search.runs:,} runs, {search.cpu_seconds:.1f} CPU-seconds, "
        f"{_map(record, search.family)}, stopped by {search.stopped_by}",
        "Draw": (draw := origin.draw)
        and f"of the distribution {draw.name or draw.distribution}, with the seed {draw.seed}",
        "Plain draws": search and search.plain and _plain_draws(record, search.plain),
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
        "Builds on": " ".join(
            each.notice for each in borrowed([origin.builds_on], [record.map_id])
        ),
    }
    rest = [(label, fact) for label, fact in facts.items() if fact]
    print_table(None, [*head.items(), *verdict_facts(record), *rest])
    print()
    print_runs(record)


def print_records(records: Sequence["Record"], first: Mapping[str, Sequence[object]]) -> None:
    """Print a line for each record, after the columns `first`; then all that weighs against any."""
    names = ["achieved_ranking", "confirmed", "target_ranking", "target_met", "success", "margin"]
    names += ["lasts", "lasting_margin"] if any(record.longer for record in records) else []
    rows = zip(
        *first.values(), *([getattr(r, name) for r in records] for name in names), strict=True
    )
    print_table([*first, *names], rows)
    for record in records:
        for label, fact in verdict_facts(record):
            is_refutation = label == "Replication" and not record.replicated
            if label in ("Failures", "WARNING") or is_refutation:
                print(printable(f"{record.id}: {fact}"))


def _plain_draws(record: "Record", plain: "PlainDraws") -> str:
    text = f"the target holds on {plain.share * plain.draws:.0f} of {plain.draws} of this size"
    if math.isnan(plain.median_margin):
        return text
    text += f", with a median margin of {plain.median_margin:z.3%}"
    is_better = plain.median_margin > 0 and not (
        record.target_met and record.margin > plain.median_margin
    )
    return text + ". The search did NOT beat that." * is_better


def _map(record: "Record", family: str) -> str:
    if family == "given" and record.assessment_version == 1:
        return "from a given instance"  # Such a record does not tell whether the cities moved.
    return _FAMILIES.get(family, f"{family} map")


def _checking(record: "Record") -> str | None:
    """Nothing for the usual record, whose seeds repeat every run."""
    ways = []
    if record.solutions:
        names = ", ".join(record.solutions)
        ways.append(f"rescoring the kept solutions of {names}, whose runs cannot be replayed")
    if record.work:
        ways.append(f"replaying the timed runs of {', '.join(record.work)} with the work they did")
    return "; ".join(ways) or None
