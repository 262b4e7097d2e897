"""Why a record's runs failed. A solver's output may hold anything, so it stays in the cache."""

import json
from contextlib import suppress
from pathlib import Path

from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_csolvers.formats.paths import cache_folder
from thiefbench_registry.model.record import Record


def keep_details(record: Record) -> None:
    """Note the details that a record will lose on being stored."""
    details = [
        (factor, f.solver, f.run, f.detail) for factor, f in record.every_failure if f.detail
    ]
    if details:
        with suppress(OSError):  # A cache that cannot be written must not cost the record.
            write_atomically(_file(record), json.dumps(details).encode())


def local_details(record: Record) -> dict[tuple[int, str, int], str]:
    """By the budget's factor, the solver and the run; none if the record was made elsewhere."""
    with suppress(OSError, ValueError):
        details = json.loads(_file(record).read_bytes())
        return {(factor, solver, run): detail for factor, solver, run, detail in details}
    return {}


def _file(record: Record) -> Path:
    return cache_folder() / "failures" / f"{record.record_id}.json"
