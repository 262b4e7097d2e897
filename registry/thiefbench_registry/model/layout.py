"""The names of a registry's files, and the checksums that these names hold.

A file that is named after its bytes cannot conflict in a merge, and needs no list to be checked.

This is format 4. Format 3 lacks distributions, draws and bounds.
Format 2 also lacks the times of runs, `earlier_failures`, `warnings`, `longer`, tiers,
recipes, rows without a record, packs and a solution's `run`. Format 1 has no solutions either, and
its records also lack `map_id`, `capacity_class`, `assessment_version`, `replication`, `work`,
`solutions`, `checked_by`, `machine`, `replaces`, `space` and `note`. There, `space` follows from
the method: `constructed` for `robust`, `paper` for `paper`, and otherwise `given`.
"""

import gzip
import hashlib
import io
import re
import zlib

from thiefbench_csolvers.errors import InputError, ThiefBenchError

FORMAT = 4
MARKER = "registry.json"
CATALOG = "catalog.txt"
LISTED_DRAW = "draw:"  # In an index, followed by what the file of the draw would hold.
SHARDED = ("records", "instances", "solutions")

MIB = 2**20
MAX_DOCUMENT_BYTES = 16 * MIB
MAX_RECORD_BYTES = 128 * MIB  # It may keep the solution of every run.
MAX_SOLUTION_BYTES = 128 * MIB
MAX_PACK_BYTES = 64 * MIB
MAX_INSTANCE_BYTES = 256 * MIB
MAX_INDEX_BYTES = 2048 * MIB

SET_NAME = r"[a-z0-9](?:[a-z0-9._-]{0,62}[a-z0-9])?"
_NUMBER = r"(?:0|[1-9][0-9]{0,8})"
VERSION = rf"{_NUMBER}\.{_NUMBER}\.{_NUMBER}(?:-[0-9a-z]{{1,16}}(?:\.[0-9a-z]{{1,16}}){{0,3}})?"
_ID = r"(?P<id>[0-9a-f]{16})"
_RECORD_ID = rf"(?P<record_id>{_ID}-[0-9a-f]{{8}})"
_CHECKSUM = r"(?P<checksum>[0-9a-f]{32})"
_REAL = r"-?[0-9]{1,17}(?:\.[0-9]{1,24})?(?:e-?[0-9]{1,3})?"
_WORTH = rf"(?P<objective>{_REAL})(?:_(?P<bound>{_REAL}))?"

# Only paths of these forms are ever opened, whatever a manifest or an index says.
INSTANCE_FILE = re.compile(rf"instances/[0-9a-f]{{2}}/{_ID}-{_CHECKSUM}\.(?P<kind>ttp|draw)\.gz")
DISTRIBUTION_FILE = re.compile(rf"distributions/{_RECORD_ID}-{_CHECKSUM}\.json\.gz")
RECORD_FILE = re.compile(rf"records/[0-9a-f]{{2}}/{_RECORD_ID}-{_CHECKSUM}\.json\.gz")
SOLUTION_FILE = re.compile(rf"solutions/[0-9a-f]{{2}}/{_ID}_{_WORTH}_{_CHECKSUM}\.json\.gz")
PACK_FILE = re.compile(rf"solutions/(?P<shard>[0-9a-f]{{2}})/pack-{_CHECKSUM}\.jsonl\.gz")
WITHDRAWAL_FILE = re.compile(rf"withdrawn/{_RECORD_ID}-{_CHECKSUM}\.json")
INDEX_FILE = re.compile(rf"indexes/index-{_CHECKSUM}\.parquet")
MANIFEST_FILE = re.compile(rf"releases/(?P<name>{SET_NAME})@(?P<version>{VERSION})\.json")


class DamagedError(ThiefBenchError):
    """A file is missing, or is not what its name or its manifest promises."""


class MissingError(DamagedError):
    """A registry has no such file."""


def checksum(data: bytes) -> str:
    """The first 32 hex digits of the SHA-256."""
    return hashlib.sha256(data).hexdigest()[:32]


def instance_file(instance_id: str, data: bytes, kind: str = "ttp") -> str:
    """Where an instance with these packed bytes is kept: its `ttp` file, or its `draw`."""
    return f"instances/{instance_id[:2]}/{instance_id}-{checksum(data)}.{kind}.gz"


def is_draw(path: str) -> bool:
    """Whether an instance's file holds no more than how to draw it, or that stands in its place."""
    return path.endswith(".draw.gz") or path.startswith(LISTED_DRAW)


def distribution_file(record_id: str, data: bytes) -> str:
    """Where a distribution's record with these packed bytes is kept."""
    return f"distributions/{record_id}-{checksum(data)}.json.gz"


def record_file(record_id: str, data: bytes) -> str:
    """Where a record with these packed bytes is kept."""
    return f"records/{record_id[:2]}/{record_id}-{checksum(data)}.json.gz"


def solution_file(
    instance_id: str, objective: float, data: bytes, bound: float | None = None
) -> str:
    """Where a solution is kept. With objective and bound in its name, the best is found unread."""
    numbers = "_".join(repr(x).replace("+", "") for x in (objective, bound) if x is not None)
    return f"solutions/{instance_id[:2]}/{instance_id}_{numbers}_{checksum(data)}.json.gz"


def pack_file(shard: str, data: bytes) -> str:
    """Where a pack is kept, whose instances' ids all start with the two digits `shard`."""
    return f"solutions/{shard}/pack-{checksum(data)}.jsonl.gz"


def withdrawal_file(record_id: str, data: bytes) -> str:
    """Where the notice that withdraws a record is kept."""
    return f"withdrawn/{record_id}-{checksum(data)}.json"


def index_file(data: bytes) -> str:
    """Where an index with these bytes is kept."""
    return f"indexes/index-{checksum(data)}.parquet"


def manifest_file(name: str, version: str) -> str:
    """Where a release's manifest is kept."""
    return f"releases/{name}@{version}.json"


def parse_path(form: re.Pattern[str], path: str | None) -> re.Match[str]:
    """The parts of a path that must have this form."""
    match = form.fullmatch(path or "")
    if not match:
        raise DamagedError(f"{path!r:.200} is not the name of such a file in a registry")
    return match


def require_checksum(data: bytes, expected: str, source: str) -> bytes:
    """`data`, if it has the checksum."""
    found = checksum(data)
    if found != expected:
        raise DamagedError(
            f"{source}: expected the checksum {expected}, found {found}; "
            "the file was changed or cut short"
        )
    return data


def require_format(version: int, source: str) -> None:
    """Refuse what only a later ThiefBench can read."""
    if version > FORMAT:
        raise ThiefBenchError(
            f"{source} has registry format version {version}, but this ThiefBench reads "
            f"up to format version {FORMAT}: upgrade ThiefBench"
        )


def pack(text: str, limit: int, what: str) -> bytes:
    """Gzip without a date, refusing what `unpack` would."""
    data = text.encode()
    if len(data) > limit:
        raise InputError(f"{what} is larger than a registry allows, {limit // MIB} MiB")
    return gzip.compress(data, mtime=0)


def unpack(data: bytes, limit: int, source: str) -> bytes:
    """Gunzip, stopping at `limit` bytes."""
    content = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while content.tell() <= limit and (chunk := stream.read(MIB // 16)):
                content.write(chunk)
    except (OSError, EOFError, zlib.error) as error:
        raise DamagedError(f"{source}: not a whole gzip file ({error})") from None
    if content.tell() > limit:
        raise DamagedError(f"{source}: unpacks to more than the limit of {limit // MIB} MiB")
    return content.getvalue()
