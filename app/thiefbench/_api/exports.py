"""Taking records out of a registry, to a folder."""

from thiefbench._api.inputs.distributions import with_examples
from thiefbench._api.inputs.selection import Records, view_of
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_registry.exports import aslib, hf, instance_space
from thiefbench_registry.exports import download as downloading
from thiefbench_registry.exports.folder import Delivery
from thiefbench_registry.exports.hf import instance_from_row
from thiefbench_registry.progress import Progress
from thiefbench_registry.storage.locations import Location

__all__ = ["Delivery", "download", "export", "instance_from_row"]

_FORMATS = ("hf", "aslib", "csv")


def download(
    set: Records = None,
    *,
    to: Location,
    registry: Location | None = None,
    progress: Progress | None = None,
) -> Delivery:
    """Write the instances as `ID.ttp` and their records as `metadata.csv` in the folder `to`.

    Those of `ttp-2014` are the published files, under their published names.
    `progress` is called with the instances done and the instances in all.
    """
    return downloading.download(with_examples(view_of(set, registry)), expand_path(to), progress)


def export(
    set: Records = None,
    *,
    to: Location,
    format: str = "hf",
    registry: Location | None = None,
    progress: Progress | None = None,
) -> Delivery:
    """Write a Hugging Face dataset (`hf`), an `aslib` scenario or an instance space `csv`."""
    if format not in _FORMATS:
        raise InputError(f"there is no format {format!r}: choose from {', '.join(_FORMATS)}")
    selection = with_examples(view_of(set, registry))
    selection.require_rows("export")
    if format == "hf":
        return hf.export(selection, expand_path(to), progress)
    write = aslib.export if format == "aslib" else instance_space.export
    return write(selection, expand_path(to))
