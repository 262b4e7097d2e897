"""The stages of the program of CoCo's authors in plain Python, evaluating all from scratch."""

import math
from itertools import pairwise

from support.plain_solvers import MASK, CloseCall, Thief, draws, mix


class CoCoPThief(Thief):
    def by_score(self, scores, terms, numbers, key):
        """By falling score. Items with the same terms tie, and go by a hash of their numbers."""
        order = sorted(scores, key=lambda it: (-scores[it], mix(key + numbers[it] & MASK) >> 11))
        for a, b in pairwise(order):
            if terms[a] != terms[b] and math.isclose(scores[a], scores[b], rel_tol=1e-12):
                raise CloseCall
        return order

    def coco_packing(self, alpha, key):
        togo, _ = self.distances_to_go()
        items = range(len(self.profits))
        terms = [
            (0, 1) if not ratio else (ratio, left) if left and ratio < math.inf else (math.inf, 1)
            for ratio, left in zip(map(self.ratio, items), togo, strict=True)
        ]
        by_slot = sorted(items, key=lambda k: (self.slots[self.cities[k]].index(k), self.cities[k]))
        scores = {item: ratio**alpha / left for item, (ratio, left) in enumerate(terms)}
        order = self.by_score(scores, terms, {item: k for k, item in enumerate(by_slot)}, key)

        step, judges_each = max(2, len(order) // 100), len(order) < 200
        plan, k, accepted = frozenset(), 0, (frozenset(), -1)
        while k < len(order) and self.weight(plan) < self.instance.capacity and step >= 2:
            if self.fits(plan | {order[k]}):
                plan |= {order[k]}
            if judges_each or k % step == 0:
                if plan == accepted[0] or self.plan_gain(plan, accepted[0]) >= 0:
                    accepted = plan, k
                else:
                    (plan, k), step = accepted, math.ceil(step / 2)
            k += 1
        return plan

    def coco_pack(self, seed):
        keys, alpha, spread, winner = draws(seed), 5.0, 2.5, 0

        def pack(*sides):
            return {side: self.coco_packing(alpha + side * spread, next(keys)) for side in sides}

        plans = pack(0, -1, 1)
        to_beat = plans[0]
        for _ in range(20):
            side = -1 if self.plan_gain(plans[-1], plans[1]) > 0 else 1
            if self.plan_gain(plans[side], to_beat) > 0:
                alpha, to_beat, winner = alpha + side * spread, plans[side], side
            spread /= 2
            plans |= pack(-1, 1)
            if all(abs(self.plan_gain(plans[side], to_beat)) < 0.1 for side in (-1, 1)):
                break
        self.plan = plans[winner]

    def coco_estimate(self, seed):
        (togo, length), v, rent = self.distances_to_go(), self.speed, self.instance.renting_ratio

        def net(item, load):
            delay = togo[item] * (1 / v(load + self.weights[item]) - 1 / v(load))
            return self.profits[item] - rent * delay

        def expected_net(item, load):
            a = load // length if length else 0
            if not a:
                return -math.inf
            now, then = v(load), v(load + self.weights[item])
            whole, past = a * length, a * (length - togo[item])
            ratio = (whole + then) * (past + now) / ((past + then) * (whole + now))
            return self.profits[item] - rent * math.log(ratio) / a

        scores, terms = {}, {}
        for item, weight in enumerate(self.weights):
            if self.fits({item}):
                scores[item] = net(item, 0) / weight if weight else math.inf
                is_free = not weight or net(item, 0) == self.profits[item]
                own = self.profits[item], weight, togo[item]
                terms[item] = scores[item] if is_free else own
        self.plan = frozenset()
        for item in self.by_score(scores, terms, range(len(self.profits)), seed):
            if self.fits(self.plan | {item}):
                gain = max(worth(item, self.weight(self.plan)) for worth in (net, expected_net))
                if self.profits[item] and abs(gain) < 1e-9 * self.profits[item]:
                    raise CloseCall
                self.plan |= {item} if gain > 0 else set()

    def coco_reversal(self, pairs):
        while self.best_reversal(pairs):
            pass
