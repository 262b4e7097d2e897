import random

import thiefbench


def _go(instance, seed, chance):
    r = random.Random(seed)

    def one():
        t = list(range(1, instance.cities))
        r.shuffle(t)
        return thiefbench.Solution([0, *t], [])

    return max(
        [one() for _ in range(1 + (r.random() < chance))],
        key=lambda s: thiefbench.score(instance, s).objective,
    )


def a(instance, seed):
    return _go(instance, seed, 0.45)


def b(instance, seed):
    return _go(instance, seed, 0)
