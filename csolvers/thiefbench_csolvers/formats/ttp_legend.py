"""The legend of a section, such as `(INDEX, X, Y)`, which gives the order of its columns."""

import re
from collections.abc import Sequence

from thiefbench_csolvers.formats.text_file import NamedText, quoted
from thiefbench_csolvers.formats.ttp_layout import Passage

_INDEX = r"\b(index|id|no|nr|number|item|node|city)\b"
CITY_LEGEND = (_INDEX, r"\bx\b", r"\by\b")
ITEM_LEGEND = (_INDEX, r"profit|value", r"weight", r"node|city|assigned")


def column_order(file: NamedText, legend: Passage, usual: Sequence[str]) -> list[int]:
    """For each column as written, its usual position. `usual` has a pattern for each name.

    A legend that does not name every column is ignored, unless it contradicts the usual order.
    """
    text = legend.text.lower().replace("_", " ")
    names = text.split(",") if "," in text else text.split(";") if ";" in text else text.split()
    # The index comes last, as its words also occur in "assigned node number".
    specific_first = [*range(1, len(usual)), 0]
    meant = [next((k for k in specific_first if re.search(usual[k], n)), None) for n in names]
    order = [position for position in meant if position is not None]
    if len(order) == len(meant) and sorted(order) == list(range(len(usual))):
        return order
    mentions = [match.start() for pattern in usual[1:] if (match := re.search(pattern, text))]
    if mentions != sorted(mentions):
        raise file.error(
            f"the legend {quoted(legend.text)} has the columns in an unusual order, "
            "but does not name each of them once, separated by commas",
            legend.offset,
        )
    return list(range(len(usual)))
