"""Licences as records name them, as SPDX does, and as the Hugging Face Hub does."""

import re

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
