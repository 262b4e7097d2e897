"""Rankings in a few classes, to tell apart in a picture or by their features."""

from collections.abc import Sequence

TIED, UNDEFINED = "with a tie", "undefined"

_MOST_CLASSES = 7  # A legend has no more colours.


def ranking_classes(rankings: Sequence[str | None]) -> list[str]:
    """Each ranking's class. Where there are too many rankings, they are grouped by their winner."""
    classes = [UNDEFINED if each is None else TIED if "=" in each else each for each in rankings]
    if len(set(classes) - {TIED, UNDEFINED}) <= _MOST_CLASSES:
        return classes
    return [x if x in (TIED, UNDEFINED) else f"{x.split('>')[0]} first" for x in classes]
