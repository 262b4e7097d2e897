"""Commands that make and compare releases."""

from dataclasses import asdict
from typing import Annotated

import typer

from thiefbench._cli import filters
from thiefbench._cli.options import Contributor, Json, Licence, RegistryOption
from thiefbench._cli.output import print_json, print_table

app = typer.Typer()


@app.command()
@filters.offered
def release(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The set's name, in lower case.")],
    version: Annotated[str, typer.Argument(metavar="VERSION", help="Such as 1.0.0.")],
    set_: Annotated[
        str | None,
        typer.Option("--from", metavar="SET", help="Choose among a set. Default: every record."),
    ] = None,
    *,
    chosen: filters.Filters,
    licence: Licence = None,
    citation: Annotated[
        str | None, typer.Option(metavar="TEXT", help="How to cite the release.")
    ] = None,
    description: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", help="What the set is for. Default: as in its latest release."
        ),
    ] = None,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Freeze records as a version of a set, which then never changes.

    Example: thiefbench release wide 1.0.0 --from modern-solvers --limit 30 --registry pub
    """
    from thiefbench._api.curation import releases as api

    source = api.records_to_release(set_, registry)
    manifest = api.release(
        name,
        version,
        chosen.select(source, registry),
        licence=licence,
        citation=citation,
        description=description,
        registry=registry,
    )
    if as_json:
        print_json(manifest.to_dict())
    else:
        facts = ("instances", "records", "licence", "citation", "checksum")
        rows = [(fact, getattr(manifest, fact)) for fact in facts]
        print_table(None, rows, title=f"Released {manifest.label}")


@app.command()
def compare(
    old: Annotated[str, typer.Argument(metavar="OLD", help="A release, as NAME@VERSION.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="Another.")],
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Show how two releases differ.

    Example: thiefbench compare wide@1.0.0 wide@1.1.0 --registry pub
    """
    from thiefbench._api.curation import releases as api

    change = api.compare(old, new, registry=registry)
    if as_json:
        print_json(asdict(change))
        return
    reasons = {name: f"withdrawn: {reason}" for name, reason in change.withdrawn.items()}
    reasons |= {name: f"assessed anew as {later}" for name, later in change.replaced.items()}
    kinds = {"added": change.added, "removed": change.removed, "changed": change.changed}
    rows = [(kind, name, reasons.get(name, "")) for kind, names in kinds.items() for name in names]
    rows += [(field, f"was {was}", f"is {now}") for field, (was, now) in change.fields.items()]
    counts = ", ".join(f"{len(names)} {kind}" for kind, names in kinds.items())
    title = f"{change.old} to {change.new}: {counts}, {change.unchanged} unchanged"
    if change.replaced:
        title += f"\n{len(change.replaced)} of the removed records were assessed anew."
    if change.solutions:
        title += f"\nInstances with another best known value: {len(change.solutions):,}."
    print_table(None, rows, title)


@app.command()
def withdraw(
    id: Annotated[str, typer.Argument(metavar="ID", help="The record's id, or its start.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="What is wrong with the record.")],
    contributor: Contributor = None,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Keep a faulty record out of searches and later releases.

    Example: thiefbench withdraw 3f9a2c --reason "The map is not mine to license"
    """
    from thiefbench._api.curation import releases as api

    record_id = api.withdraw(id, reason=reason, contributor=contributor, registry=registry)
    if as_json:
        print_json({"record_id": record_id, "reason": reason})
    else:
        print(f"Withdrew {record_id}. Releases that have it still open as they were.")
