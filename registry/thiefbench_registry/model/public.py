"""Records and solutions as others may see them: without a solver's output, or any folder's name."""

import re
import shlex
from dataclasses import replace
from typing import TypeVar

from pydantic import Field, computed_field

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.solvers.public import public_definition, public_name
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.document import Document
from thiefbench_registry.model.outcome import Outcome
from thiefbench_registry.model.record import Record

_MAP_IN_JOB = re.compile(r"([^/]*/)(.*?)(/(?:draw\d+/)?n\d+/i\d+/.*)", re.DOTALL)
_OWN_SOLVER = re.compile(r"((?:\w+=)?(?:(command)|python):)(.*)", re.DOTALL)

_Document = TypeVar("_Document", bound=Document)


class ShownRecord(Record):
    """A record's public form under the ids of the stored one, to be shown and never stored."""

    stored: Record = Field(exclude=True)

    @property
    def portfolio_id(self) -> str:
        return self.stored.portfolio_id

    @computed_field  # type: ignore[prop-decorator]
    @property
    def record_id(self) -> str:
        return self.stored.record_id


def public_record(record: Record) -> Record:
    """The record itself, if it holds nothing private.

    Otherwise a copy. That is another claim, with another `record_id`, if a solver's definition or
    the search's map had to change.
    """
    origin, search = record.provenance, record.provenance.search
    parameters = {
        key: public_name(value) if key == "map" and isinstance(value, str) else value
        for key, value in origin.parameters.items()
    }
    if search and search.note:  # It quotes the map's name.
        note = "'".join(map(public_name, search.note.split("'")))
        search = _with(search, note=note)
    job = origin.job and public_job(origin.job)
    return _with(
        _public_outcome(record),
        name=public_name(record.name),
        knapsack_data_type=public_name(record.knapsack_data_type),
        longer=tuple(map(_public_outcome, record.longer)),
        provenance=_with(origin, parameters=parameters, search=search, job=job),
    )


def shown_record(record: Record) -> Record:
    """The public form, under the ids by which an index knows the record."""
    public = public_record(record)
    return (
        record if public is record else ShownRecord.model_construct(**dict(public), stored=record)
    )


def passed_on(record: Record, location: str) -> Record:
    """The public form, if that is the same claim. Seeds derive from definitions as they stand."""
    public = public_record(record)
    if public is not record and public.record_id != record.record_id:
        own = (each for each in record.portfolio if each.kind != "builtin")
        options = (("--solvers", f"{each.name}={each.kind}:{each.definition}") for each in own)
        command = ["thiefbench", "reassess", "--registry", location, *sum(options, ())]
        raise InputError(
            f"the record {record.record_id} names a folder or a variable of the machine that made "
            "it, so it is not passed on. On that machine, this replaces it with one that does "
            f"not: {shlex.join(command)}"
        )
    return public


def public_solution(best: BestKnown) -> BestKnown:
    """The solution itself, unless what found it is named by a path or a private definition."""
    if own := _OWN_SOLVER.fullmatch(best.solver or ""):
        return _with(
            best, solver=own[1] + public_definition("command" if own[2] else "python", own[3])
        )
    return _with(best, solver=best.solver and public_name(best.solver))


def public_job(job: str) -> str:
    """A job's key may hold the name of a map."""
    parts = _MAP_IN_JOB.fullmatch(job)
    return f"{parts[1]}{public_name(parts[2])}{parts[3]}" if parts else job


# The columns whose text comes from a user's files.
PUBLIC_COLUMNS = dict.fromkeys(("name", "knapsack_data_type", "family"), public_name) | {
    "job": public_job
}

_Outcome = TypeVar("_Outcome", bound=Outcome)


def _public_outcome(outcome: _Outcome) -> _Outcome:
    portfolio = (
        replace(each, definition=public_definition(each.kind, each.definition))
        for each in outcome.portfolio
    )
    return _with(
        outcome,
        portfolio=tuple(portfolio),
        failures=tuple(_with(each, detail="") for each in outcome.failures),
        earlier_failures=tuple(_with(each, detail="") for each in outcome.earlier_failures),
    )


def _with(document: _Document, **fields: object) -> _Document:
    """The same object if nothing changes, so that callers can tell."""
    changed = {
        name: value
        for name, value in fields.items()
        if value is not getattr(document, name) and value != getattr(document, name)
    }
    return document.model_copy(update=changed) if changed else document
