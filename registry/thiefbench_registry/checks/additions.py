"""What a contribution adds, in words for its reviewers, who see only the names of packed files."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.cards.distributions import verdict_of
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.recipes import recipe_for
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.storage.locations import bundled_store
from thiefbench_registry.storage.source import SolutionFile, best_file
from thiefbench_registry.storage.store import Store


def additions(
    entries: Iterable[Entry], distributions: Iterable[DistributionRecord], store: Store, base: Store
) -> Iterator[str]:
    """A sentence or two for each new record, for each instance's best new solution, and release."""
    known = base, bundled_store()
    for entry in entries:
        is_new = not recipe_for(entry.id) and not any(s.instance_files(entry.id) for s in known)
        yield _of_record(entry.record(), is_new=is_new)
    for each in distributions:
        origin = each.provenance
        yield (
            f"The distribution {each.label} ({each.id}): {verdict_of(each)} It is credited to "
            f"{origin.contributor or 'NOBODY'}, under {origin.licence or 'NO licence'}."
        )
    old = {file.path for file in base.solution_files()}
    new = {file.id for file in store.solution_files() if file.path not in old}
    for id in sorted(new):
        offered = best_file(file for file in store.solution_files(id) if file.path not in old)
        held = best_file(file for each in known for file in each.solution_files(id))
        with suppress(DamagedError, InputError):  # The audit reports these.
            yield from [_of_solution(offered, held)] if offered else []
    for key in sorted(set(store.releases()) - set(base.releases())):
        with suppress(DamagedError, InputError):
            made = store.manifest(*key)
            yield f"The release {made.label} has {made.records:,} records, under {made.licence}."


def _of_record(record: Record, *, is_new: bool) -> str:
    origin = record.provenance
    verdict = [record.firmness]
    if math.isfinite(record.margin):
        verdict.append(f"with a margin of {record.margin:.3%}")
    if (record.lasts or 0) > 1:
        verdict.append(f"lasting to {record.lasts:,} times the budgets")
    target = f"The target {record.target_ranking} is {'met' if record.target_met else 'MISSED'}. "
    target = target if record.target_ranking else ""
    return (
        f"{'The new instance' if is_new else 'A record of the known instance'} {record.id} "
        f"({record.cities:,} cities, {record.items:,} items, {record.space}) ranks the solvers "
        f"{record.achieved_ranking}: {', '.join(verdict)}. {target}"
        f"It is credited to {origin.contributor or 'NOBODY'}, "
        f"under {origin.licence or 'NO licence'}."
    )


def _of_solution(offered: SolutionFile, held: SolutionFile | None) -> str:
    best, recipe = offered.read(), recipe_for(offered.id)
    standing = "the first that is stored"
    if held:
        verb = "beats" if best.objective > held.objective else "does NOT beat"
        standing = f"which {verb} the best known {held.objective:.6f}"
    proof = " It is proven optimal." * best.optimal or (
        f" It brings the upper bound {best.bound.value:.6f}." if best.bound else ""
    )
    return (
        f"A solution of {recipe.name_of(best.id) if recipe else best.id} is worth "
        f"{best.objective:.6f}, {standing}. It is credited to {best.contributor or 'NOBODY'}"
        f"{f', and was found by {best.solver}' if best.solver else ''}.{proof}"
    )
