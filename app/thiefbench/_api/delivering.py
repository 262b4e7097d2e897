"""Taking records out of a registry."""

from pathlib import Path

from thiefbench._api.browsing import Records, load
from thiefbench_csolvers.errors import InputError
from thiefbench_registry import download as downloading
from thiefbench_registry.download import Delivery
from thiefbench_registry.exports import aslib, hf, instance_space
from thiefbench_registry.exports.hf import instance_from_row
from thiefbench_registry.locations import Location
from thiefbench_registry.progress import Progress

__all__ = ["Delivery", "download", "export", "instance_from_row"]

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
    return downloading.download(load(set, registry=registry), Path(to).expanduser(), progress)


def export(
    set: Records = None, *, to: Location, format: str = "hf", registry: Location | None = None
) -> Delivery:
    """Write a Hugging Face dataset (`hf`), an `aslib` scenario or an instance space `csv`."""
    if format not in _FORMATS:
        raise InputError(f"there is no format {format!r}: choose from {', '.join(_FORMATS)}")
    selection = load(set, registry=registry)
    selection._require_records("export")
    return _FORMATS[format](selection, Path(to).expanduser())
