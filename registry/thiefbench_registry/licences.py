"""Which licence a release may have, and what SPDX and the Hugging Face Hub call it."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.model.recipes import NO_LICENCE, without_exceptions
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.locations import bundled_store
from thiefbench_registry.storage.source import DistributionFile, Source
from thiefbench_registry.storage.store import Store

_AND = " AND "  # As in an SPDX expression: each record keeps its own licence.

# SPDX identifiers that the Hub has too, in lower case.
_SAME_ON_THE_HUB = (
    *("AFL-3.0", "AGPL-3.0", "Apache-2.0", "Artistic-2.0", "BSD-2-Clause", "BSD-3-Clause"),
    *("BSL-1.0", "CC0-1.0", "CC-BY-2.0", "CC-BY-2.5", "CC-BY-3.0", "CC-BY-4.0", "CC-BY-SA-3.0"),
    *("CC-BY-SA-4.0", "CC-BY-NC-2.0", "CC-BY-NC-3.0", "CC-BY-NC-4.0", "CC-BY-ND-4.0"),
    *("CC-BY-NC-ND-3.0", "CC-BY-NC-ND-4.0", "CC-BY-NC-SA-2.0", "CC-BY-NC-SA-3.0"),
    *("CC-BY-NC-SA-4.0", "CDLA-Permissive-1.0", "CDLA-Permissive-2.0", "CDLA-Sharing-1.0"),
    *("EPL-1.0", "EPL-2.0", "etalab-2.0", "EUPL-1.1", "EUPL-1.2", "GPL-2.0", "GPL-3.0", "ISC"),
    *("LGPL-2.1", "LGPL-3.0", "MIT", "MPL-2.0", "Unlicense", "Zlib"),
)
_ON_THE_HUB = {spdx: spdx.lower() for spdx in _SAME_ON_THE_HUB} | {
    "C-UDA-1.0": "c-uda",
    "ODbL-1.0": "odbl",
    "ODC-By-1.0": "odc-by",
    "PDDL-1.0": "pddl",
}
_SPDX = {name.lower(): spdx for spdx, hub in _ON_THE_HUB.items() for name in (spdx, hub)}
_SPDX["cc0"] = "CC0-1.0"


def release_licence(
    view: View,
    distributions: Sequence[DistributionFile],
    store: Store,
    given: str | None,
    earlier: View | None,
) -> str:
    """The release's: those that its rows were given by their owners, or now by the user.

    A row that states none has that of the release it is taken from, or of this set's latest.
    """
    inherited = {
        key: each.manifest.licence
        for each in (earlier, view)
        if each and each.manifest
        for key in (*each.keys, *(file.record.record_id for file in each.distributions))
    }
    stated, binding, unlicensed = set[str](), set[str](), dict[str | None, str]()
    for key, own, contributor, source, is_ours in _terms(view, distributions):
        own = (own or "").strip()
        terms = without_exceptions(own or inherited.get(key, NO_LICENCE))
        if terms != NO_LICENCE:
            stated |= set(terms.split(_AND))
            # What is in the user's registry under nobody's name is the user's to license anew.
            if (own and contributor) or source.location != store.location:
                binding |= set(terms.split(_AND))
        elif is_ours:
            unlicensed.setdefault(contributor, key)
    if given is None:
        return _default_licence(stated, unlicensed, is_borrowed=bool(view.borrowed))
    if not given.strip():
        raise InputError("a release needs a licence, such as CC-BY-4.0")
    if given == NO_LICENCE:
        return given
    if not (stated or unlicensed):
        raise InputError(
            "the release would hold only other people's instances, for which no licence is "
            "stated: leave out --licence"
        )
    if len(owners := sorted(filter(None, unlicensed))) > 1:
        raise InputError(
            f"records of {' and of '.join(owners)} state no licence, and --licence is only for "
            "your own: each contributor gives one with `thiefbench add --contributor --licence`"
        )
    parts, due = (
        {_spdx(each) or _slug(each) for each in names}
        for names in (without_exceptions(given).split(_AND), binding)
    )
    if not due <= parts or (parts != due and binding == stated and not unlicensed):
        terms = _AND.join(sorted(binding | {given} if unlicensed else binding))
        raise InputError(
            f"the records were given under {', '.join(sorted(binding))}, and a release cannot "
            f"offer them under {given}: give --licence {shlex.quote(terms)}"
        )
    return given


def _terms(
    view: View, distributions: Sequence[DistributionFile]
) -> Iterator[tuple[str, str | None, str | None, Source, bool]]:
    """Each one's key, licence, contributor and source, and whether it needs a licence."""
    bundled, origins = _of_bundled_instances(view), {}
    for source, _, record in distributions:
        origin = origins[record.id] = record.provenance
        yield record.record_id, origin.licence, origin.contributor, source, True
    columns = map(view.values, ("licence", "contributor", "distribution"))
    for entry, key, own, name, drawn in zip(view.entries(), view.keys, *columns, strict=True):
        if not entry.record_file and entry.id in bundled:  # As a file, it has lost its record.
            own, name = bundled[entry.id]
        if (
            entry.record_file or own or drawn not in origins
        ):  # A bare draw goes by its distribution.
            yield key, own, name, entry.source, bool(entry.record_file or not entry.recipe)


def licences_of(view: View) -> set[str | None]:
    """Those that loose rows and their distributions state."""
    return {licence for _, licence, *_ in _terms(view, view.distributions)}


def joint_licence(stated: Iterable[str | None]) -> str | None:
    """One name for all the licences that are stated, if any is."""
    parts = {part for each in stated if each for part in without_exceptions(each).split(_AND)}
    return _AND.join(sorted(parts)) or None


def _of_bundled_instances(view: View) -> dict[str, tuple[str, str]]:
    """By id, the licence and the contributor, if the view has files that may be such instances."""
    if all(entry.record_file or entry.recipe for entry in view.entries()):
        return {}
    records = Registry([bundled_store()]).every_record()
    rows = zip(*map(records.values, ("id", "licence", "contributor")), strict=True)
    return {id: (licence, contributor) for id, licence, contributor in rows if licence}


def _default_licence(
    stated: set[str], unlicensed: Mapping[str | None, str], *, is_borrowed: bool
) -> str:
    if is_borrowed and not stated:
        return NO_LICENCE
    for contributor, key in unlicensed.items():
        raise InputError(
            f"{key}{f' of {contributor}' if contributor else ''} states no licence, and a release "
            "has only those that were given: name one with --licence if the work is yours, or "
            "leave such records out with --where 'licence != null'"
        )
    if len(stated) > 1:
        raise InputError(
            f"the records state the licences {', '.join(sorted(stated))}: release them apart, or "
            f"give --licence {shlex.quote(_AND.join(sorted(stated)))}"
        )
    return min(stated)


def address_of(licence: str) -> str | None:
    """Where the full text of a well-known licence stands."""
    spdx = _spdx(licence)
    return f"https://spdx.org/licenses/{spdx}.html" if spdx else None


def hub_metadata(licences: set[str | None], file: str) -> dict[str, str]:
    """A dataset card's keys. A licence that the Hub lacks needs a name, and the `file` to read."""
    names = {_ON_THE_HUB.get(_spdx(name), name) if name else None for name in licences}
    if not any(names):
        return {"license": "unknown"}
    name = (names.pop() if len(names) == 1 else None) or "several"
    if name in _ON_THE_HUB.values():
        return {"license": name}
    return {"license": "other", "license_name": _slug(name)[:60] or "custom", "license_link": file}


def _spdx(licence: str) -> str:
    return _SPDX.get(re.sub(r"-(only|or-later|international)$", "", _slug(licence)), "")


def _slug(licence: str) -> str:
    return re.sub(r"[^a-z0-9.]+", "-", licence.lower()).strip("-.")
