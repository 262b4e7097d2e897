"""All checks of a registry or a release that take no solver, and what is left to replay."""

import random
from collections.abc import Iterator
from itertools import chain
from typing import TypeVar

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.checks import review
from thiefbench_registry.checks.additions import additions
from thiefbench_registry.checks.audit import Audit
from thiefbench_registry.checks.findings import Finding
from thiefbench_registry.model import layout
from thiefbench_registry.model.best_known import lowest_standing
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.source import SolutionFile
from thiefbench_registry.storage.store import Store

_Drawn = TypeVar("_Drawn")


class FilesCheck:
    """Checks every file of the release `label`, or else of the whole registry.

    Args:
        part: Narrows the records to replay and the instances to make.
        base: The registry before a contribution. Only what it lacks is left to replay.
        sample: Replay, make and unpack only so many of each, drawn by `seed`.

    Attributes:
        entries: The sound records that are left to replay.
        distributions: Likewise, the distributions' records.
        bounds: The solutions whose bounds are left to prove again.
        instances: How many instances without a record were made and compared with their rows.
        additions: What the contribution adds, in sentences.
    """

    def __init__(
        self,
        registry: Registry,
        label: str | None,
        part: View | None,
        base: Registry | None,
        sample: int | None,
        seed: int,
        progress: Progress | None,
    ) -> None:
        self.audit = audit = Audit()
        self.objections: list[Finding] = []
        self.withdrawals: list[Finding] = []
        self.instances, self._sample, self._seed = 0, sample, seed
        before = _folder(base) if base else None
        changes = review.changes_to_base(_folder(registry), before) if before else []
        if label is None:
            self._check_sources(registry, before)
        else:
            audit.check_release(*registry.release(label))
            if not audit.problems:
                self._check_without_records(registry, registry.select(label), part, progress)
        old = {*before.record_files()} if before else ()
        entries = [audit.sound[files] for files in sorted(audit.sound) if files[0] not in old]
        known, withdrawn = before.distribution_files() if before else (), registry.withdrawn()
        new = [record for path, record in audit.distributions.items() if path not in known]
        self.additions = list(additions(entries, new, _folder(registry), before)) if before else []
        chosen = None if part is None else {each.record.record_id for each in part.distributions}
        new = [each for each in new if label or each.record_id not in withdrawn]
        self.mismatches = list(dict.fromkeys([*audit.problems, *changes]))
        # A withdrawn record is passed on with its folder all the same, unless it was there before.
        standing = _standing(entries, registry) if label is None else entries
        self.objections += review.private_records(entries if before else standing)
        self.objections += review.missing_credit(chain((e.record() for e in standing), new))
        self.objections += review.private_distributions(new)
        new = [each for each in new if chosen is None or each.record_id in chosen]
        self.distributions = self._drawn(list({each.record_id: each for each in new}.values()))
        self.objections += review.faults_of_solutions(audit.solutions.values(), before)
        if part is not None:
            wanted = {*part.values("record_file")}
            standing = [entry for entry in standing if entry.record_file in wanted]
        self.entries = self._drawn(standing)
        self.bounds = self._drawn(self._bounds(part, before))
        self.mismatches += _refutations(self.bounds, registry)

    def _bounds(self, part: View | None, base: Store | None) -> list[SolutionFile]:
        """Among the solutions that were scored. A bound that the base has was proven before."""
        old = {(f.id, f.upper_bound) for f in base.solution_files()} if base else set()
        ids = None if part is None else {*part.values("id")}
        damaged = {each.subject for each in self.audit.problems}
        files = (each.proof or each for each in self.audit.solutions.values())
        due = {
            (file.id, file.upper_bound): file
            for file in files
            if file.upper_bound is not None and file.path not in damaged
        }
        return [due[key] for key in due if key not in old and (ids is None or key[0] in ids)]

    def _check_sources(self, registry: Registry, base: Store | None) -> None:
        for source in registry.sources:
            self.audit.check_source(source)
            if isinstance(source, Store):
                self.objections += review.stray_files(source)
            for finding, is_foreign in review.withdrawals(source, base):
                self.withdrawals.append(finding)
                # Without a base, it may be one that the registry's owner accepted long ago.
                if is_foreign and base:
                    self.objections.append(finding)
        self.audit.check_packed(self._drawn(self.audit.packed))

    def _check_without_records(
        self, registry: Registry, release: View, part: View | None, progress: Progress | None
    ) -> None:
        if not (ids := set(release.unrecorded.keys)):
            return
        # An instance without a record also shows the solutions that came after the release.
        for store in registry.stores:
            self.audit.check_packs(store)
        self.audit.check_packed(self._drawn([f for f in self.audit.packed if f.id in ids]))
        view = (release if part is None else part).unrecorded
        due = [] if self.audit.problems else list(zip(view.entries(), view.rows(), strict=True))
        self.instances = len(due := self._drawn(due))
        for entry, row in tracked(due, len(due), progress if due else None):
            self.audit.check_instance(entry, row)

    def _drawn(self, every: list[_Drawn]) -> list[_Drawn]:
        if self._sample is None:
            return every
        return random.Random(self._seed).sample(every, min(self._sample, len(every)))


def _refutations(bounds: list[SolutionFile], registry: Registry) -> Iterator[Finding]:
    """A fault in OPT would prove a false bound again, and only a solution can show it."""
    if not bounds:
        return
    best: dict[str, float] = {}
    for file in sorted(registry.solution_files(), key=lambda file: file.objective):
        best[file.id] = file.objective
    for file in bounds:
        if lowest_standing(found := best.get(file.id, file.objective), [file.upper_bound]) is None:
            detail = f"its bound {file.upper_bound!r} is false: a solution is worth {found!r}"
            yield Finding(file.path, "bounds", detail)


def _standing(entries: list[Entry], registry: Registry) -> list[Entry]:
    withdrawn = registry.withdrawn()
    names = (layout.parse_path(layout.RECORD_FILE, each.record_file) for each in entries)
    return [
        each
        for each, name in zip(entries, names, strict=True)
        if name["record_id"] not in withdrawn
    ]


def _folder(registry: Registry) -> Store:
    if not isinstance(source := registry.sources[0], Store):
        raise InputError("a contribution and its base must both be folders")
    return source
