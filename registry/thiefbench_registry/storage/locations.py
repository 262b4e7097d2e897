"""Which registries a command reads, and which it writes to."""

import os
import re
from pathlib import Path

from platformdirs import user_data_path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import cache_folder as cache_folder
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_registry.model import layout
from thiefbench_registry.storage.source import Source
from thiefbench_registry.storage.store import Store

Location = str | os.PathLike[str]

BUNDLED = Path(__file__).parents[1] / "bundled"
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")


def data_folder() -> Path:
    """The user's own registry."""
    moved = os.environ.get("THIEFBENCH_DATA")
    return expand_path(moved) if moved else user_data_path("thiefbench", False) / "registry"


def is_url(location: Location) -> bool:
    """Whether a location is anything but a plain path."""
    return bool(_URL.match(os.fspath(location)))


def bundled_store() -> Store:
    """The registry that comes with ThiefBench."""
    return _recognised(Store(BUNDLED))


def default_sources() -> list[Source]:
    """The user's registry and the bundled one."""
    return [Store(data_folder()), bundled_store()]


def open_sources(
    location: Location | None, cache: Path | None = None, *, may_be_new: bool = False
) -> list[Source]:
    """The registry named here or in the environment; else the default ones."""
    named = _named(location)
    if named is None:
        return default_sources()
    if isinstance(named, str):
        from thiefbench_registry.storage.remote import Remote

        return [Remote(named, cache or cache_folder(), history=cache_folder())]
    if not named.is_dir() and (named.exists() or not may_be_new):
        raise InputError(f"there is no registry at {named}: no such folder")
    if any(named.glob("[!.]*")) and not (named / layout.MARKER).exists():
        raise InputError(f"{named} is not a registry: it has no {layout.MARKER}")
    return [_recognised(Store(named))]


def open_store(location: Location | None) -> Store:
    """The registry named here or in the environment, else the user's, ready for writing."""
    named = _named(location)
    if isinstance(named, str):
        raise InputError(
            f"{named} can only be read: write to a folder with --registry PATH, "
            "then release and push"
        )
    return _recognised(Store.create(named or data_folder()))


def _recognised(store: Store) -> Store:
    store.is_bundled = store.folder == BUNDLED
    return store


def _named(location: Location | None) -> Path | str | None:
    """A folder, a remote's URL, or None."""
    text = os.fspath(location or os.environ.get("THIEFBENCH_REGISTRY", ""))
    if text.startswith("file://"):
        from urllib.request import url2pathname

        return Path(url2pathname(text.removeprefix("file://")))
    if not text or is_url(text):
        return text or None
    return expand_path(text).absolute()
