"""How many searches it took to make a selection, which often holds only those that succeeded."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from thiefbench_registry.model.document import Count, Document, Label, Prose
from thiefbench_registry.query.view import View

_COUNTED, _DOUBTFUL = "campaign_cells", "campaign_cells_not_counted"  # Keys of a release's notes.
_JOB = re.compile(r"(?P<cell>.+)/(?P<attempt>[0-9]{1,7})")
_KIND = ("campaign", "portfolio_id", "method", "fitness", "target_ranking")
_COLUMNS = (*_KIND, "job", "target_met", "success", "created")

_Key = tuple[str, str]  # A campaign, and a cell of it.
_Row = dict[str, Any]


class Tally(Document):
    """The attempts of one cell of a campaign, or one record from outside any.

    Attributes:
        recorded: The attempts whose outcome is known. The others show only as gaps in the numbers.
    """

    campaign: Label | None
    cell: Label | None
    portfolio_id: Label | None
    method: Label | None
    fitness: Label | None
    target_ranking: Prose | None
    attempts: Count
    recorded: Count
    targets_met: Count
    successes: Count


def tallies(view: View) -> list[Tally]:
    """Every attempt of the cells that the records come from, and each record that has no cell.

    The other cells count too, if the view has all the successes of their campaign.
    """
    loose = (_tally([row], None) for row in _rows(view) if not _key(row))
    return [*_cells(view)[0], *loose]


def notes(view: View) -> dict[str, list[dict[str, Any]]]:
    """What a release of these records has to keep, so that its attempts can be counted."""
    kinds = zip((_COUNTED, _DOUBTFUL), _cells(view), strict=True)
    return {key: [tally.to_dict() for tally in cells] for key, cells in kinds if cells}


def caveat(view: View) -> str | None:
    """What the tallies of a part of a campaign leave out, which may flatter its searches."""
    targets = {*view.values("target_ranking")} - {None}
    missed = sum(tally.attempts for tally in _cells(view)[1] if tally.target_ranking in targets)
    if not missed:
        return None
    return (
        "Only the attempts of the cells that these records come from are counted. "
        f"Other cells made {missed} more at the same targets."
    )


def _cells(view: View) -> tuple[list[Tally], list[Tally]]:
    """The cells that count, and the others of their campaigns."""
    chosen, every = _by_cell(view), _by_cell(view.unfiltered())
    known = {key: _tally(rows, key[1]) for key, rows in every.items()}
    for key, tally in _noted(view, _COUNTED):
        if key not in known or known[key].attempts <= tally.attempts:
            known[key] = tally
    campaigns = {campaign for campaign, _ in chosen}
    partial = {
        key[0] for key, rows in every.items() if _successes(rows) > _successes(chosen.get(key, ()))
    }
    whole = campaigns - partial
    counted = {
        key: tally for key, tally in sorted(known.items()) if key in chosen or key[0] in whole
    }
    others = [
        tally
        for key, tally in sorted((dict(_noted(view, _DOUBTFUL)) | known).items())
        if key[0] in campaigns and key not in counted
    ]
    return list(counted.values()), others


def _rows(view: View) -> Iterator[_Row]:
    rows = zip(*map(view.values, _COLUMNS), strict=True)
    return (dict(zip(_COLUMNS, row, strict=True)) for row in rows)


def _key(row: _Row) -> _Key | None:
    job = _JOB.fullmatch(row["job"] or "")
    return (row["campaign"], job["cell"]) if job and row["campaign"] else None


def _by_cell(view: View) -> dict[_Key, list[_Row]]:
    """The latest record of each job."""
    cells: dict[_Key, dict[str, _Row]] = {}
    for row in _rows(view.keep(view.values("job")).sort("created")):
        if key := _key(row):
            cells.setdefault(key, {})[row["job"]] = row
    return {key: list(jobs.values()) for key, jobs in cells.items()}


def _successes(rows: Iterable[_Row]) -> int:
    return sum(bool(row["success"]) for row in rows)


def _tally(rows: list[_Row], cell: str | None) -> Tally:
    numbers = [int(row["job"].rpartition("/")[2]) for row in rows if cell]
    return Tally.model_construct(
        **{name: rows[0][name] for name in _KIND},
        cell=cell,
        attempts=max([len(rows), *numbers]),
        recorded=len(rows),
        targets_met=sum(bool(row["target_met"]) for row in rows),
        successes=_successes(rows),
    )


def _noted(view: View, key: str) -> Iterator[tuple[_Key, Tally]]:
    """What the records' releases say of their cells. Notes of another shape are passed over."""
    manifests = [view.manifest] if view.manifest else [part.manifest for part in view.index.parts]
    for manifest in filter(None, manifests):
        with suppress(ValidationError):
            for tally in TypeAdapter(list[Tally]).validate_python(manifest.notes.get(key, [])):
                yield (tally.campaign or "", tally.cell or ""), tally
