"""Distributions in words and tables, for the terminal and for cards."""

import math
from collections.abc import Sequence

from thiefbench_registry.cards.markdown import Blocks, escape
from thiefbench_registry.cards.table import NONE, Table
from thiefbench_registry.model.distribution import AtSize, DistributionRecord

_METHOD = """\
A *distribution* is a few numbers from which instances of any size are drawn. The *share* is the
part of its draws on which one run of each solver gave the target's order, with its interval at
95 %. Nobody chose the draws' seeds. The *margin* is the smallest lead in that order, relative to
profit plus rent. *Plain* draws are those of `thiefbench generate`, with whatever a search had
fixed. A distribution is *confirmed* if the order holds on most draws of both sizes, each at
p < 0.01. The second size has ten times the work of the first. An item is called *rich* or *heavy*
if it lies in the upper half of the range of profits or weights."""


def verdict_of(record: DistributionRecord) -> str:
    """Whether the target is confirmed, and if not, where it falls short."""
    if record.confirmed:
        is_usual = all(size.plain_interval[0] > 0.5 for size in record.sizes)
        last = record.sizes[-1]
        usual = (
            f" Plain draws give that order too: at {last.cities:,} cities their margin is "
            f"{_margin(last.plain_median_margin)}, against {_margin(last.median_margin)} here."
        )
        return f"{record.target_ranking} is confirmed.{usual * is_usual}"
    faults = []
    for size, series in zip(record.sizes, record.evidence.sizes, strict=True):
        is_again = series is record.evidence.sizes[1] and size.cities == record.sizes[0].cities
        place = "in the second series" if is_again else f"at {size.cities:,} cities"
        if size.failed_draws:
            faults.append(f"{place}, a run failed on {size.failed_draws} of {size.draws} draws")
        elif not series.share(record.evidence.target).confirmed:
            chance = ", which may be chance" * (size.share > 0.5)
            faults.append(f"{place}, it holds on {size.held} of {size.draws} draws{chance}")
    return f"{record.target_ranking} is MISSED: {'; '.join(faults)}."


def evidence_table(record: DistributionRecord) -> Table:
    """A row for each size."""
    header = ["cities", "limit", "holds on", "share", "median margin"]
    return Table.of([*header, "plain: share", "plain: median margin"], map(_row, record.sizes))


def section(records: Sequence[DistributionRecord]) -> Blocks:
    """What a card says of them."""
    blocks: Blocks = [_METHOD] if records else []
    for record in records:
        title = f"**{escape(record.name)}** (`{record.id}`)" if record.name else f"`{record.id}`"
        blocks += [f"{title}: {escape(verdict_of(record))} {escape(record.why)}"]
        blocks += [evidence_table(record)]
    return blocks


def _row(size: AtSize) -> list[str]:
    limits = {name: limit or "none" for name, limit in size.limits.items()}
    shared = set(limits.values())
    return [
        f"{size.cities:,}",
        shared.pop() if len(shared) == 1 else "; ".join(map(" ".join, limits.items())),
        f"{size.held} of {size.draws}",
        _share(size.share, size.interval),
        _margin(size.median_margin),
        f"{_share(size.plain_share, size.plain_interval)} of {size.plain_draws}",
        _margin(size.plain_median_margin),
    ]


def _share(share: float, interval: tuple[float, float]) -> str:
    return f"{share:.0%} ({100 * interval[0]:.0f} to {interval[1]:.0%})"


def _margin(margin: float) -> str:
    return NONE if math.isnan(margin) else f"{margin:z.2%}"
