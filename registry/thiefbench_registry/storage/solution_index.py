"""Which solutions each instance has."""

from collections.abc import Container, Iterable, Sequence

from thiefbench_registry.model import layout
from thiefbench_registry.model.best_known import lowest_standing
from thiefbench_registry.model.columns import Row, solution_columns
from thiefbench_registry.storage.source import SolutionFile, Source

_ID_IN_PATH = slice(len("solutions/ab/"), len("solutions/ab/") + 16)


class SolutionIndex:
    """The solutions that releases pin, and all in `stores` but for the instances `frozen`.

    Parsing 100,000 names would take as long as the rest of a search, so a folder is listed, and a
    name parsed, only when an instance in it is asked for.
    """

    def __init__(
        self,
        pinned: Iterable[tuple[Source, str | None]],
        stores: Sequence[Source],
        frozen: Container[str],
    ) -> None:
        self._stores, self._frozen = stores, frozen
        self._listed: set[str] = set()
        self._paths: dict[str, list[tuple[Source, str]]] = {}
        self._packed: dict[str, list[SolutionFile]] = {}
        self._columns: dict[str, tuple[float | None, float | None]] = {}
        for source, path in pinned:
            if path:
                self._paths.setdefault(path[_ID_IN_PATH], []).append((source, path))

    def files(self, instance_id: str) -> list[SolutionFile]:
        """The files of an instance's solutions."""
        if instance_id not in self._frozen and (shard := instance_id[:2]) not in self._listed:
            for store in self._stores:
                for path in store.paths_in(f"solutions/{shard}"):
                    self._note(store, path)
            self._listed.add(shard)
        return self._packed.get(instance_id, []) + [
            SolutionFile.at(source, path)
            for source, path in self._paths.get(instance_id, ())
            if layout.SOLUTION_FILE.fullmatch(path)
        ]

    def columns(self, instance_id: str) -> Row:
        """What they say together, without any being read."""
        if instance_id not in self._columns:
            files = self.files(instance_id)
            best = max((file.objective for file in files), default=None)
            bounds = (file.upper_bound for file in files)
            bound = None if best is None else lowest_standing(best, bounds)
            self._columns[instance_id] = best, bound
        return solution_columns(*self._columns[instance_id])

    def _note(self, store: Source, path: str) -> None:
        if not layout.PACK_FILE.fullmatch(path):
            if path[_ID_IN_PATH] not in self._frozen:
                self._paths.setdefault(path[_ID_IN_PATH], []).append((store, path))
            return
        for file in store.soundly_packed(path):
            if file.id not in self._frozen:
                self._packed.setdefault(file.id, []).append(file)
