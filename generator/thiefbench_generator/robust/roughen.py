"""Takes the drawing-board look off a proven draft."""

import math
from random import Random

from thiefbench_generator.effort import Effort
from thiefbench_generator.robust.comparison import Comparison
from thiefbench_generator.robust.draft import Draft
from thiefbench_generator.robust.pursuit import Pursuit
from thiefbench_generator.robust.standing import CLEAR, WIDE
from thiefbench_generator.robust.variation import Variation

RACE = (1, 6)
KEPT_MARGIN = 0.7  # The share of the margin that must be left.
CHANGES_PER_CHECK = 12


def roughen(
    pursuit: Pursuit,
    variation: Variation,
    comparison: Comparison,
    effort: Effort,
    runs: int,
    random: Random,
) -> None:
    """Let the draft drift by the paper's operators, as strongly as its ranking will bear."""
    assert pursuit.proven is not None
    start, end = pursuit.proven.standing, effort.runs + runs
    least_margin = KEPT_MARGIN * min(start.margin, WIDE)

    def holds(draft: Draft, runs: int) -> bool:
        # Stricter than the check, or the drift would end on its edge and fail it by chance.
        standing = comparison.sample(draft, runs).standing(pursuit.target)
        clear = standing.separation >= min(CLEAR, start.separation)
        return clear and standing.margin >= 1.15 * least_margin

    draft, changes = pursuit.proven.draft, 0
    strengths = {variation.cities: 0.1, variation.items: 0.1}
    while effort.runs < end:
        change = random.choice(list(strengths))
        mutant = change(draft, min(1, strengths[change] * math.exp(random.gauss(0, 0.7))))
        kept = all(holds(mutant, runs) for runs in RACE)
        strengths[change] = min(1, max(1e-3, strengths[change] * (1.3 if kept else 0.8)))
        if kept:
            draft, changes = mutant, changes + 1
        if changes == CHANGES_PER_CHECK or (changes and effort.runs >= end):
            pursuit.check((draft, None), "roughen", least_margin)
            draft, changes = pursuit.proven.draft, 0
