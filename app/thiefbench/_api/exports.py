"""Taking records out of a registry: to a folder, or to the Hugging Face Hub."""

from thiefbench._api.selection import Records, open_registry, view_of
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_registry.exports import aslib, hf, hub, instance_space
from thiefbench_registry.exports import download as downloading
from thiefbench_registry.exports.download import Delivery
from thiefbench_registry.exports.hf import instance_from_row
from thiefbench_registry.exports.hub_upload import CardChoice, Push
from thiefbench_registry.progress import Progress
from thiefbench_registry.storage.locations import Location

__all__ = ["Delivery", "Push", "download", "export", "instance_from_row", "push"]

_FORMATS = {"hf": hf.export, "aslib": aslib.export, "csv": instance_space.export}


def download(
    set: Records = None,
    *,
    to: Location,
    registry: Location | None = None,
    progress: Progress | None = None,
) -> Delivery:
    """Write the instances as `ID.ttp` and their records as `metadata.csv` in the folder `to`.

    `progress` is called with the instances done and the instances in all.
    """
    return downloading.download(view_of(set, registry), expand_path(to), progress)


def export(
    set: Records = None, *, to: Location, format: str = "hf", registry: Location | None = None
) -> Delivery:
    """Write a Hugging Face dataset (`hf`), an `aslib` scenario or an instance space `csv`."""
    if format not in _FORMATS:
        raise InputError(f"there is no format {format!r}: choose from {', '.join(_FORMATS)}")
    selection = view_of(set, registry)
    selection.require_records("export")
    return _FORMATS[format](selection, expand_path(to))


def push(
    set: str,
    repository: str,
    *,
    pull_request: bool = False,
    private: bool = False,
    card: CardChoice | None = None,
    registry: Location | None = None,
    progress: Progress | None = None,
) -> Push:
    """Upload a release to the Hugging Face dataset `OWNER/NAME`, and tag it `vVERSION`.

    An interrupted push harms nothing, and repeating it resumes it.

    Args:
        pull_request: Propose the upload to an existing repository, without a tag.
        private: Make a new repository private, and refuse one that is public.
        card: What to do with a README that somebody else wrote or edited: `keep` its text, or
            `replace` it. By default such a push is refused.
        progress: Called with the files sent and the files to send.
    """
    return hub.push(
        open_registry(registry),
        set,
        repository,
        propose=pull_request,
        private=private,
        card=card,
        progress=progress,
    )
