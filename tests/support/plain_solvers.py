"""The stages in plain Python, evaluating every move from scratch: what the C core is held to."""

import math
from itertools import accumulate, count, pairwise

ROUNDING = 1e-12
GOLDEN, MASK = 0x9E3779B97F4A7C15, 2**64 - 1


class CloseCall(Exception):
    """Rounding error decides a comparison, so two correct programs may differ."""


class Thief:
    def __init__(self, instance, tour):
        self.instance = instance
        self.points = instance.coordinates.tolist()
        self.profits, self.weights = instance.profits.tolist(), instance.weights.tolist()
        self.cities = instance.item_cities.tolist()
        self.slots = [[] for _ in self.points]
        for item, city in enumerate(self.cities):
            self.slots[city].append(item)
        self.tour, self.plan = list(tour), frozenset()

    def exact_distance(self, a, b):
        (ax, ay), (bx, by) = self.points[a], self.points[b]
        return math.sqrt((ax - bx) * (ax - bx) + (ay - by) * (ay - by))

    def distance(self, a, b):
        exact = self.exact_distance(a, b)
        up = self.instance.edge_weight_type == "CEIL_2D"
        return math.ceil(exact) if up else math.floor(exact + 0.5)

    def weight(self, plan):
        return sum(self.weights[item] for item in plan)

    def fits(self, plan):
        return self.weight(plan) <= self.instance.capacity

    def evaluate(self, tour, plan):
        """Profit and rent."""
        instance, load, times = self.instance, 0, []
        slowdown = (instance.max_speed - instance.min_speed) / instance.capacity
        for city, following in zip(tour, [*tour[1:], 0], strict=True):
            load += sum(self.weights[item] for item in self.slots[city] if item in plan)
            times.append(self.distance(city, following) / (instance.max_speed - slowdown * load))
        return sum(self.profits[item] for item in plan), instance.renting_ratio * math.fsum(times)

    def objective(self, plan=None):
        profit, rent = self.evaluate(self.tour, self.plan if plan is None else plan)
        return profit - rent

    def gain(self, new, old):
        """What the solution `new` gains over `old`; 0 for a tie."""
        (profit, rent), (old_profit, old_rent) = self.evaluate(*new), self.evaluate(*old)
        gain, size = (profit - old_profit) - (rent - old_rent), profit + rent + old_rent
        if 1e-15 * size < abs(gain) < 10 * ROUNDING * size:
            raise CloseCall
        return gain if abs(gain) > ROUNDING * size else 0

    def plan_gain(self, new, old):
        return self.gain((self.tour, new), (self.tour, old))

    def ordered_items(self, alpha):
        togo, position = {self.tour[-1]: 0.0}, len(self.tour) - 1
        for position in range(position - 1, -1, -1):  # noqa: B020
            city, following = self.tour[position], self.tour[position + 1]
            togo[city] = togo[following] + self.exact_distance(city, following)

        def terms(item):
            profit, weight, left = self.profits[item], self.weights[item], togo[self.cities[item]]
            if profit == 0:
                return 0.0, 1.0
            return (profit / weight, left) if weight and left else (math.inf, 1.0)

        def score(item):
            ratio, left = terms(item)
            return ratio**alpha / left

        def key(item):
            return -score(item), self.slots[self.cities[item]].index(item), self.cities[item]

        order = sorted(range(len(self.profits)), key=key)
        for a, b in zip(order, order[1:], strict=False):  # noqa: RUF007
            if terms(a) != terms(b) and math.isclose(score(a), score(b), rel_tol=1e-12):
                raise CloseCall
        return order

    def packing(self, alpha):
        order, plan = self.ordered_items(alpha), frozenset()
        step = len(order) // 100
        if step <= 1:
            for item in order:
                more = plan | {item}
                if self.fits(more) and (not plan or self.plan_gain(more, plan) >= 0):
                    plan = more
            return plan
        cursor, checkpoint = 0, None
        for _ in order:
            if self.weight(plan) >= self.instance.capacity or step < 2:
                break
            if self.fits(plan | {order[cursor]}):
                plan |= {order[cursor]}
                if cursor % step == 0:
                    if checkpoint and self.plan_gain(plan, checkpoint[0]) < 0:
                        (plan, cursor), step = checkpoint, math.ceil(step / 2)
                    else:
                        checkpoint = plan, cursor
            cursor += 1
        return plan

    def pack(self):
        alpha, spread = 5.0, 2.5
        lower, centre, upper = (self.packing(alpha + side * spread) for side in (-1, 0, 1))
        for _ in range(19):
            side, plan = (-1, lower) if self.plan_gain(lower, upper) > 0 else (1, upper)
            if self.plan_gain(plan, centre) > 0:
                alpha, centre = alpha + side * spread, plan
            spread /= 2
            lower, upper = self.packing(alpha - spread), self.packing(alpha + spread)
            if all(abs(self.plan_gain(plan, centre)) < 0.1 for plan in (lower, upper)):
                break
        self.plan = centre

    def bitflip(self):
        for position in range(len(self.tour) - 1, -1, -1):
            for item in reversed(self.slots[self.tour[position]][position == 1 :]):
                plan = self.plan ^ {item}
                if self.fits(plan) and self.plan_gain(plan, self.plan) > 0:
                    self.plan = plan

    def take_best_tour(self, tours):
        for tour in list(tours):
            if self.gain((tour, self.plan), (self.tour, self.plan)) > 0:
                self.tour = tour

    def insertion(self):
        for i in range(len(self.tour) - 2, 1, -1):
            city, rest = self.tour[i], self.tour[:i] + self.tour[i + 1 :]
            self.take_best_tour([*rest[:j], city, *rest[j:]] for j in range(i + 1, len(rest) + 1))

    def draw_flips(self, key, trial, single):
        m = len(self.profits)
        x = (trial + key) % 2**32
        x = (x ^ x >> 16) * 0x7FEB352D % 2**32
        picks = (
            divmod((x := ((x ^ x >> 15) + (key >> 32) + pick) * 0x846CA68B % 2**32) * m, 2**32)
            for pick in count()
        )
        first, draw = next(picks)
        chances = [math.comb(m, k) * (m - 1) ** (m - k) for k in range(1, min(m, 16) + 1)]
        limits = [total * (2**32 - 1) // sum(chances) for total in accumulate(chances)]
        flips = 1 if single else 1 + sum(draw > limit for limit in limits)
        items = {first}
        while len(items) < flips:
            items.add(next(picks)[0])
        return items

    def ea(self, seed, patience, single=False):
        key, trials, failures = next(draws(seed)), count(), 0
        while self.profits and failures < patience:
            plan, failures = self.plan ^ self.draw_flips(key, next(trials), single), failures + 1
            if self.fits(plan) and (gain := self.plan_gain(plan, self.plan)) >= 0:
                self.plan, failures = plan, 0 if gain > 0 else failures

    def anneal(self, seed, trials, temperature):
        m, best = len(self.profits), self.plan
        for left, bits in zip(range(trials if m else 0, 0, -1), draws(seed), strict=False):
            heat = temperature * sum(self.profits) / m * left / trials
            plan, chance = self.plan ^ {below(bits, m)}, (bits % 2**32 + 0.5) / 2**32
            if self.fits(plan) and self.plan_gain(plan, self.plan) >= heat * math.log(chance):
                self.plan = plan
                best = plan if self.plan_gain(plan, best) > 0 else best
        self.plan = best

    def ratio(self, item):
        profit, weight = self.profits[item], self.weights[item]
        return profit / weight if weight else math.inf if profit else 0

    def by_ratio(self, city):
        return sorted(self.slots[city], key=lambda item: (-self.ratio(item), -self.profits[item]))

    def thresholds(self):
        """By position: the least ratio taken up to there, and the greatest left from there on."""
        cities = [self.slots[city] for city in self.tour]
        taken = [
            min((self.ratio(k) for k in items if k in self.plan), default=math.inf)
            for items in cities
        ]
        left = [
            max((self.ratio(k) for k in items if k not in self.plan), default=0) for items in cities
        ]
        return list(accumulate(taken, min)), list(accumulate(left[::-1], max))[::-1]

    def guided_reversal(self, a, b, least, greatest):
        tour = self.tour[:a] + self.tour[a : b + 1][::-1] + self.tour[b + 1 :]
        dropped = {
            item
            for k in range(a, b + 1)
            for item in self.slots[tour[k]]
            if item in self.plan and self.ratio(item) < least[k]
        }
        plan, freed = self.plan - dropped, self.weight(dropped)
        for k in range(b, a - 1, -1):
            for item in self.by_ratio(tour[k]):
                if (
                    item not in self.plan
                    and self.ratio(item) > greatest[k]
                    and self.weights[item] <= freed
                ):
                    plan, freed = plan | {item}, freed - self.weights[item]
        return tour, plan

    def best_reversal(self, pairs):
        """Returns the pairs that gained, or None if the best of them gained too little to go on."""
        before, thresholds = self.objective(), self.thresholds()
        best, chosen, gaining = 0, (self.tour, self.plan), []
        for pair in pairs:
            a, b = sorted(map(self.tour.index, pair))
            if a > 0:
                moved = self.guided_reversal(a, b, *thresholds)
                profit, rent = self.evaluate(*moved)
                gain = profit - rent - before
                gaining += [pair] * (gain > 0.01)
                if gain > best + 0.01:
                    best, chosen = gain, moved
        self.tour, self.plan = chosen
        return gaining if best and best >= 1e-4 * before else None

    def reversal(self, pairs):
        while gaining := self.best_reversal(pairs):
            while gaining:
                gaining = self.best_reversal(gaining)

    def boundary_items(self):
        least, greatest = self.thresholds()
        for city, before, after in zip(
            self.tour, [math.inf, *least], [*greatest[1:], 0], strict=False
        ):
            taken = [item for item in self.by_ratio(city) if item in self.plan]
            left = [item for item in self.by_ratio(city) if item not in self.plan]
            yield from (item for item in taken[-1:] if self.ratio(item) < before)
            yield from (item for item in left[:1] if self.ratio(item) > after)

    def boundary(self, seed):
        for key in draws(seed):
            order = sorted((mix(key + item & MASK), item) for item in self.boundary_items())
            plans = (self.plan ^ {item} for _, item in order)
            gaining = (it for it in plans if self.fits(it) and self.plan_gain(it, self.plan) > 0)
            if (plan := next(gaining, None)) is None:
                return
            self.plan = plan

    def distances_to_go(self):
        """By item, with the closing leg; and the tour's length."""
        legs = [self.distance(a, b) for a, b in zip(self.tour, [*self.tour[1:], 0], strict=True)]
        togo = dict(zip(self.tour[::-1], accumulate(legs[::-1]), strict=True))
        return [togo[city] for city in self.cities], togo[0]

    def speed(self, load):
        it = self.instance
        return it.max_speed - (it.max_speed - it.min_speed) / it.capacity * load

    def estimate(self):
        (togo, length), v, rent = self.distances_to_go(), self.speed, self.instance.renting_ratio

        def net(item, load):
            delay = togo[item] * (1 / v(load + self.weights[item]) - 1 / v(load))
            return self.profits[item] - rent * delay

        def expected_net(item, load):
            s = (v(0) - v(load)) / length if togo[item] else 0
            if not s:
                return net(item, load)
            now, then, lead = v(load), v(load + self.weights[item]), s * togo[item]
            return (
                self.profits[item]
                - rent * math.log(now * (then + lead) / (then * (now + lead))) / s
            )

        scores = {
            item: net(item, 0) / weight if weight else math.inf
            for item, weight in enumerate(self.weights)
            if self.fits({item})
        }
        order, self.plan = sorted(scores, key=lambda item: -scores[item]), frozenset()
        if any(0 < scores[a] - scores[b] < 1e-12 * scores[a] for a, b in pairwise(order)):
            raise CloseCall
        for item in order:
            if self.fits(self.plan | {item}):
                gain = max(worth(item, self.weight(self.plan)) for worth in (net, expected_net))
                if self.profits[item] and abs(gain) < 1e-9 * self.profits[item]:
                    raise CloseCall
                self.plan |= {item} if gain > 0 else set()

    def best_objective_for_tour(self):
        """The dynamic program as it was published, without bounds."""
        (togo, length), v, rent = self.distances_to_go(), self.speed, self.instance.renting_ratio
        states = [(0, -rent * length / v(0))]
        for item in (item for city in self.tour for item in self.slots[city]):
            p, w = self.profits[item], self.weights[item]
            more = [
                (u + w, z + p - rent * togo[item] * (1 / v(u + w) - 1 / v(u)))
                for u, z in states
                if u + w <= self.instance.capacity
            ]
            merged, states = sorted(states + more), []
            for state in merged:
                if not states or state[1] > states[-1][1]:
                    states.append(state)
        return states[-1][1]

    def repeat(self, *stages):
        while True:
            before = self.tour, self.plan
            for stage in stages:
                stage()
            if self.gain((self.tour, self.plan), before) <= 0:
                return


def mix(z):
    z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & MASK
    z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & MASK
    return z ^ (z >> 31)


def draws(state):
    return (mix((state + k * GOLDEN) & MASK) for k in count(1))


def below(bits, bound):
    return (bits >> 32) * bound >> 32


def stage_draws(seed, index):
    """The draws of a solver's stage number `index`."""
    return draws(mix(mix((seed + GOLDEN) & MASK) ^ index))
