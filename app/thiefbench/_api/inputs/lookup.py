"""What a user's text stands for: a set, a folder, or one instance by its file, name or id."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import FilePath, expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.instances.benchmark import instances, names

if TYPE_CHECKING:  # A command on a file starts sooner without the registry.
    from thiefbench_registry.query.registry import Registry
    from thiefbench_registry.query.view import View

# With fewer digits, the mistyped name of a file would too often be the start of some id.
_ID = re.compile(r"\s*[0-9a-f]{4,16}(-[0-9a-f]{0,8})?\s*", re.IGNORECASE)


def read_instance(path: Instance | FilePath, *, registry: FilePath | None = None) -> Instance:
    """The instance in a `.ttp` file, plain or gzipped; or else the one with this id or name.

    Items keep the order of their rows. A file of the 2014 benchmark is known by its content, and
    gets its published name.

    Args:
        path: A file; the id of an instance, or its start; or a name from ttp-2014.
        registry: Where an id is looked for, beside the bundled sets.

    Raises:
        InputError: With the file, the line and the cause.
    """
    if isinstance(path, Instance):
        return path
    if os.fspath(path).lower().endswith(".toml"):
        raise InputError(
            f"{os.fspath(path)} is no instance. If it is a distribution, "
            "`thiefbench generate --from` draws instances from it."
        )
    return next(find(path, registry).instances()) if is_id(path) else instances.read_instance(path)


def find(id: FilePath, registry: FilePath | None) -> "View":
    """The rows of the instance whose id starts so, in the registry or the bundled sets."""
    from thiefbench_registry.query.registry import UnknownIdError

    try:  # `evolve` and `add` make their registry only when they have something to write.
        return with_bundled(registry, may_be_new=True).find(os.fspath(id))
    except UnknownIdError as error:
        raise InputError(f"{id}: no such file, and {error}") from None


def with_bundled(registry: FilePath | None, *, may_be_new: bool = False) -> "Registry":
    """The registry named, or else the user's; and in either case the bundled sets."""
    from thiefbench_registry.query.registry import Registry
    from thiefbench_registry.storage.locations import bundled_store, open_sources

    sources = open_sources(registry, may_be_new=may_be_new)
    return Registry(sources if sources[-1].is_bundled else [*sources, bundled_store()])


def is_id(given: object) -> bool:
    """Whether it has the form of an id, and is no file, folder or map such as a280."""
    text = os.fspath(given) if isinstance(given, str | os.PathLike) else ""
    return bool(_ID.fullmatch(text)) and not (os.path.lexists(text) or names.map_called(text))


def id_of(text: FilePath) -> str:
    """The id that a file or a published name stands for. Any other text stays as it is."""
    text = os.fspath(text)
    is_file = _is_path(text) or os.path.isfile(text)  # noqa: PTH113 (as below)
    return instances.read_instance(text).id if is_file or _is_name(text) else text


def is_set(text: str, registry: FilePath | None) -> bool:
    """Whether the registry has a set of this name, with any version."""
    from thiefbench_registry.storage.locations import open_sources

    name, sources = text.partition("@")[0], open_sources(registry, may_be_new=True)
    return any(name == own for source in sources for own, _ in source.releases())


def names_a_set(text: str, registry: FilePath | None) -> bool:
    """Whether a text means a set, even a mistyped one. A set comes before a file of its name."""
    exists = bool(text) and os.path.lexists(expand_path(text))  # A path would make it a `.`.
    if exists and _is_path(text):
        return False
    return not (exists or _is_path(text) or is_id(text) or _is_name(text)) or is_set(text, registry)


def names_one(text: str, registry: FilePath | None) -> bool:
    """Whether a text means one instance, and not a set or a folder."""
    return not (is_folder(text) or names_a_set(text, registry))


def is_folder(path: FilePath) -> bool:
    """False for any other text, however long."""
    return os.path.isdir(expand_path(path))  # noqa: PTH112 (Path's raises for a long name)


def _is_path(text: str) -> bool:
    return text.lower().endswith((".ttp", ".gz", ".txt")) or Path(text).name != text or text == ".."


def _is_name(text: str) -> bool:
    """Of a published instance, even mistyped. An id is none, though f3557958 resembles fl3795."""
    return not is_id(text) and bool(names.setting_called(text) or names.nearest_names(text))
