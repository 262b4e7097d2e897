"""Scores a solution from the problem's definition, with nothing of ThiefBench's.

thiefbench download a280_n279_bounded-strongly-corr_01 --to benchmark
python examples/evaluate.py benchmark/a280_n279_bounded-strongly-corr_01.{ttp,sol}
"""

import json
import math
import sys
from pathlib import Path


def rows(section):
    """The numbers in each line below a section's heading, without the index that comes first."""
    lines = filter(None, map(str.split, section.splitlines()[1:]))
    return {int(index): [float(word) for word in words] for index, *words in lines}


def evaluate(instance_text, solution_text):
    """The items' profit, less the rent for the time that the tour takes."""
    head, rest = instance_text.split("NODE_COORD_SECTION")
    header = dict(map(str.strip, line.split(":", 1)) for line in head.strip().splitlines())
    cities, items = map(rows, rest.split("ITEMS SECTION"))
    capacity, ratio = float(header["CAPACITY OF KNAPSACK"]), float(header["RENTING RATIO"])
    slowest, fastest = float(header["MIN SPEED"]), float(header["MAX SPEED"])
    tour, taken = map(json.loads, solution_text.strip().splitlines())

    if header["EDGE_WEIGHT_TYPE"] != "CEIL_2D":
        raise ValueError("only distances that are rounded up, CEIL_2D, are known here")
    if tour[0] != 1 or sorted(tour) != sorted(cities):
        raise ValueError("the tour must start in city 1, and visit each city once")
    if len(set(taken)) != len(taken):
        raise ValueError("an item is taken twice")

    profit, weight_in = 0, dict.fromkeys(cities, 0)
    for item in taken:
        item_profit, weight, city = items[item]
        profit += item_profit
        weight_in[city] += weight
    if sum(weight_in.values()) > capacity:
        raise ValueError("the items weigh more than the capacity")

    load = time = 0
    for here, there in zip(tour, [*tour[1:], 1], strict=True):
        load += weight_in[here]
        (x1, y1), (x2, y2) = cities[here], cities[there]
        distance = math.ceil(math.sqrt((x1 - x2) ** 2 + (y1 - y2) ** 2))
        time += distance / (fastest - (fastest - slowest) * load / capacity)
    return profit - ratio * time


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print(evaluate(*(Path(name).read_text(encoding="utf-8") for name in sys.argv[1:])))
