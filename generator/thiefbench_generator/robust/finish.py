"""Makes a proven draft worth studying: a wider margin, a freer map, and a rougher look.

Each step replaces the proven draft only by another that passes the check on unused seeds.
"""

import math
from dataclasses import replace
from random import Random

from thiefbench_generator.effort import Effort
from thiefbench_generator.robust.archive import Elite, fitness
from thiefbench_generator.robust.breeder import Breeder
from thiefbench_generator.robust.comparison import Comparison
from thiefbench_generator.robust.draft import Draft
from thiefbench_generator.robust.maps import FREE, MIRRORED
from thiefbench_generator.robust.pursuit import STRONG_SEPARATION, Pursuit
from thiefbench_generator.robust.standing import WIDE_ENOUGH, Standing, Summary

RUNS = 6
KEPT_SEPARATION = 0.5  # The share of the separation that roughening must leave.
CHANGES_PER_CHECK = 12


class Finisher:
    """The steps after a ranking is reached."""

    def __init__(
        self, pursuit: Pursuit, breeder: Breeder, comparison: Comparison, effort: Effort
    ) -> None:
        self._pursuit, self._breeder = pursuit, breeder
        self._comparison, self._effort = comparison, effort

    def finish(self, runs: int, random: Random) -> None:
        """Spend about `runs` runs."""
        end = self._effort.runs + runs
        self._widen(runs // 4)
        self._transplant(runs // 3, random)
        self._roughen(end, random)

    @property
    def _proven(self) -> Elite:
        assert self._pursuit.proven is not None
        return self._pursuit.proven

    def _widen(self, runs: int) -> None:
        widest = self._climb(self._proven, runs, WIDE_ENOUGH, probe=1)
        if widest is not self._proven:
            self._pursuit.check(widest, "widen", self._proven.standing.separation)

    def _transplant(self, runs: int, random: Random) -> None:
        """Move the sketch to the freest kind of map on which its ranking can be had again."""
        sketch, sketcher = self._proven.sketch, self._breeder.sketcher
        if sketch is None:
            return
        scattered, *_, loop = random.sample(list(FREE)[:-1], 1) + list(FREE)[-1:]
        # Narrow rings are where hard rankings turn up first, and a set of rings is a poor one.
        outline = random.choice([family for family in MIRRORED if family != "ring"])
        families = [scattered, loop] + [outline] * (sketch.city_map.family == "ring")
        for family in families:
            start, trials = self._effort.runs, []
            for _ in range(3):
                moved = sketch._replace(city_map=sketcher.draw_map(family))
                draft = sketcher.render(moved)
                trials.append(Elite(draft, moved, self._standing(draft, RUNS)))
            best = max(trials, key=lambda elite: fitness(elite.standing))
            left = runs // len(families) - (self._effort.runs - start)
            best = self._climb(best, left, 4 * STRONG_SEPARATION, probe=2)
            if best.standing.separation >= STRONG_SEPARATION:
                self._pursuit.check(best, "transplant")
                if self._proven.draft is best.draft:
                    return

    def _climb(self, best: Elite, runs: int, enough: float, probe: int) -> Elite:
        end = self._effort.runs + runs
        while self._effort.runs < end and best.standing.separation < enough:
            draft, sketch = self._breeder.child(best, best, keep_map=True)
            if fitness(self._standing(draft, probe)) > fitness(best.standing):
                standing = self._standing(draft, RUNS)
                if fitness(standing) > fitness(best.standing):
                    best = Elite(draft, sketch, standing)
        return best

    def _roughen(self, end: int, random: Random) -> None:
        """Drift by the paper's operators, as strongly as the ranking will bear."""
        variation, draft, changes = self._breeder.variation, self._proven.draft, 0
        least = max(STRONG_SEPARATION, KEPT_SEPARATION * self._proven.standing.separation)
        strengths = {variation.cities: 0.1, variation.items: 0.1}
        while self._effort.runs < end:
            change = random.choice(list(strengths))
            mutant = change(draft, min(1, strengths[change] * math.exp(random.gauss(0, 0.7))))
            # Stricter than the check, or the drift would end on its edge and fail it by chance.
            holds = all(self._standing(mutant, k).separation >= 1.2 * least for k in (1, RUNS))
            strengths[change] = min(1, max(1e-3, strengths[change] * (1.3 if holds else 0.8)))
            if holds:
                draft, changes = mutant, changes + 1
            if changes == CHANGES_PER_CHECK or (changes and self._effort.runs >= end):
                self._pursuit.check(replace(self._proven, draft=draft), "roughen", least)
                draft, changes = self._proven.draft, 0

    def _standing(self, draft: Draft, runs: int) -> Standing:
        return Summary(self._comparison.sample(draft, runs)).standing(self._pursuit.target)
