"""What a user's text stands for, if that is a distribution; and its draws as a set."""

import difflib
import os
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from thiefbench._api.inputs.drawing import stored_distribution
from thiefbench._api.inputs.lookup import is_set, names_a_set, with_bundled
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import FilePath, expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.portfolio import current_solvers
from thiefbench_generator.distributions import file
from thiefbench_generator.distributions.distribution import NAME, Distribution
from thiefbench_generator.distributions.drawing import draw
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.record import Draw
from thiefbench_registry.query.given import GivenInstances, row_of
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.index import Index
from thiefbench_registry.storage.locations import Location, default_sources
from thiefbench_registry.storage.source import DistributionFile, Source, standing_distributions


@dataclass(frozen=True)
class EvolvedDistribution:
    """An evolved distribution and its published record, which says whether it is confirmed."""

    distribution: Distribution
    record: DistributionRecord


DistributionSource = Distribution | DistributionRecord | EvolvedDistribution | FilePath
"""A distribution or its record; a `.toml` file; or the name or id of one in a registry."""

# Shorter ids are left to instances, of which a registry has thousands.
_ID = re.compile(r"[0-9a-f]{8,16}(-[0-9a-f]{0,8})?")
_DRAW_NAME = re.compile(rf"(?:{NAME.pattern}-)?([0-9a-f]{{8}})_n(\d{{1,7}})_s(\d{{1,16}})")


def read_distribution(
    source: DistributionSource, *, registry: Location | None = None
) -> Distribution:
    """The distribution in a TOML file, or else the one with this name or id.

    Args:
        registry: Where a name or an id is looked for, beside the bundled sets.

    Raises:
        InputError: With the file, the key and the cause.
    """
    if isinstance(source, EvolvedDistribution):
        source = source.distribution
    if isinstance(source, DistributionRecord):
        return stored_distribution(source.numbers, source.name, source.target_ranking)
    if not isinstance(source, Distribution):
        text = os.fspath(source)
        if not _is_file(text):
            if held := _called(text, registry):
                return read_distribution(held[0].record)
            return _behind_draws(text, registry) or _refuse_unknown(text, registry)
        if text.lower().endswith((".ttp", ".ttp.gz", ".tsp")):
            raise InputError(f"{text} is no distribution: to keep its cities, give it as --map")
        source = file.read_distribution(source)
    return source if source.name else replace(source, name=source.id[:8])


def names_a_distribution(given: object, registry: Location | None) -> bool:
    """Whether it means one. A set, a file or a folder of the same name comes first."""
    if not isinstance(given, str | os.PathLike):
        return isinstance(given, Distribution | DistributionRecord | EvolvedDistribution)
    text = os.fspath(given)
    if text.lower().endswith(".toml"):
        return True
    if not NAME.fullmatch(text.strip()) or os.path.lexists(text):
        return False
    if is_set(text, registry):
        return False
    # The sets' indexes are opened only for a text that would otherwise be an unknown set.
    return bool(
        _called(text, registry) or (names_a_set(text, registry) and _behind_draws(text, registry))
    )


def records_of(source: DistributionSource, registry: Location | None) -> list[DistributionFile]:
    """A distribution's records, oldest first; withdrawn ones only if it has no other."""
    is_named = isinstance(source, str | os.PathLike) and not _is_file(text := os.fspath(source))
    held = _called(text, registry) if is_named else []
    return held or _called(read_distribution(source, registry=registry).id, registry)


def solvers_at(
    distribution: Distribution, cities: int, registry: Location | None, *, timed: bool
) -> list[Solver]:
    """The built-in solvers of its evidence, with their limits in proportion to the size.

    Args:
        timed: The call gives a time, which is to replace even a time of the evidence's.
    """
    for _, _, record in records_of(distribution, registry):
        first = record.evidence.sizes[0]
        solvers = (each.scaled(cities / first.cities) for each in current_solvers(first.portfolio))
        return [each.with_work(1) if timed else each for each in solvers]
    return []


def require_replaceable(path: Path, registry: Location | None) -> None:
    """Only a file that a search wrote, unedited and still in the registry, may give way."""
    if not path.exists():
        return
    with suppress(InputError, OSError):
        text, found = path.read_bytes(), file.read_distribution(path)
        if text == file.format_distribution(found).encode() and records_of(found, registry):
            return
    raise InputError(
        f"will not replace {path}: it has been edited, or is no distribution of this registry. "
        "Move it away, or choose another name."
    )


class KnownDraws:
    """Recognises the draws of known distributions, each of which it looks up once."""

    def __init__(self, registry: Location | None) -> None:
        self._registry, self._known = registry, dict[str, list[DistributionFile]]()

    def recipe(self, instance: Instance) -> Draw | None:
        """Its recipe, if its name tells that of a draw, and it is that draw."""
        if not (named := _DRAW_NAME.fullmatch(instance.name)):
            return None
        for _, _, record in self._starting_with(named[1]):
            with suppress(InputError):
                known, cities, seed = read_distribution(record), int(named[2]), int(named[3])
                if cities == instance.cities and draw(known, cities, seed) == instance:
                    return _recipe_of(known, cities, seed)
        return None

    def _starting_with(self, start: str) -> list[DistributionFile]:
        if start not in self._known:
            sources = [*with_bundled(self._registry, may_be_new=True).sources, *default_sources()]
            self._known[start] = standing_distributions(sources, lambda id: id.startswith(start))
        return self._known[start]


def view_of_draws(
    draws: Iterable[tuple[Distribution, int, int]], sources: Sequence[Source], **stated: str
) -> View:
    """The draws of these sizes and seeds, with these columns. Each is drawn again when needed."""
    rows, readers, recipes = {}, {}, {}
    for each in draws:
        instance = draw(*each)
        rows[instance.id], recipes[instance.id] = row_of(instance) | stated, _recipe_of(*each)
        readers[instance.id] = partial(draw, *each), instance.name
    source = GivenInstances(readers, distortions=dict.fromkeys(rows), draws=recipes)
    return View(Index([source.part(rows.values())], sources), range(len(rows)))


def view_of_evidence(files: Iterable[DistributionFile], sources: Sequence[Source]) -> View:
    """The draws of the first size in some distributions' evidence."""
    series = ((read_distribution(each.record), each.record.evidence.sizes[0]) for each in files)
    return view_of_draws(((d, s.cities, each.seed) for d, s in series for each in s.draws), sources)


def with_examples(view: View) -> View:
    """A set is a list of instances, so distributions without any bring their evidence's draws."""
    if view or not view.distributions:
        return view
    return view_of_evidence(view.distributions, [each.source for each in view.distributions])


def _recipe_of(distribution: Distribution, cities: int, seed: int) -> Draw:
    """What a registry keeps of a draw."""
    name = "" if distribution.name == distribution.id[:8] else distribution.name
    return Draw(numbers=distribution.numbers, name=name, cities=cities, seed=seed)


def _is_file(text: str) -> bool:
    return (
        not NAME.fullmatch(text.strip())
        or text.lower().endswith(".toml")
        or expand_path(text).is_file()
    )


def _called(text: str, registry: Location | None) -> list[DistributionFile]:
    sources, word = with_bundled(registry, may_be_new=True).sources, text.strip().lower()
    found: list[DistributionFile] = []
    for withdrawn in (False, True):  # Releases and draws may still refer to a withdrawn one.
        held = partial(standing_distributions, sources, withdrawn_too=withdrawn)
        found = found or (held(lambda id: id.startswith(word)) if _ID.fullmatch(word) else [])
        found = found or [each for each in held() if each.record.name.lower() == word]
    _require_one(text, {each.record.id for each in found})
    return found


def _behind_draws(text: str, registry: Location | None) -> Distribution | None:
    """One without a record, which is known from the recipes of its draws in a set."""
    opened, word, found = with_bundled(registry, may_be_new=True), text.strip().lower(), {}
    for view in map(opened.select, dict.fromkeys(name for name, _ in opened.releases())):
        rows = list(zip(view.values("distribution"), view.values("distribution_name"), strict=True))
        for id, name in {row for row in rows if row[0]}:
            if word == (name or "").lower() or (_ID.fullmatch(word) and id.startswith(word)):
                [entry] = view.keep(row == (id, name) for row in rows).head(1).entries()
                if recipe := entry.source.draw(entry.instance_file):
                    found[id] = stored_distribution(recipe.numbers, name or "")
    _require_one(text, found)
    return next(iter(found.values()), None)


def _require_one(text: str, ids: Collection[str]) -> None:
    if len(ids) > 1:
        raise InputError(
            f"{len(ids)} distributions are called {text}: give one id of {', '.join(sorted(ids))}"
        )


def _refuse_unknown(text: str, registry: Location | None) -> NoReturn:
    opened = with_bundled(registry, may_be_new=True)
    names = [each.record.name for each in standing_distributions(opened.sources)]
    close = difflib.get_close_matches(text, names, 1)
    hint = f"Did you mean {close[0]}?" if close else "`thiefbench sets` lists those that there are."
    raise InputError(f"{text}: no such file, and no such distribution in {opened}. {hint}")
