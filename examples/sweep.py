"""A solver as a program. It uses nothing of ThiefBench, and could be in any language.

thiefbench solve instance.ttp \
    --solver 'sweep=command:python examples/sweep.py {instance} {seed} {output}'
"""

import math
import random
import sys
from pathlib import Path


def main(instance: str, seed: str, output: str) -> None:
    """Circle the map's centre in either direction, and fill the knapsack near the end."""
    lines = Path(instance).read_text(encoding="utf-8").splitlines()
    header = {key: value for key, _, value in (line.partition(":") for line in lines[:9])}
    rows = [[float(word) for word in line.split()] for line in lines if line[:1].isdigit()]
    cities, items = rows[: int(header["DIMENSION"])], rows[int(header["DIMENSION"]) :]

    centre_x = sum(x for _, x, _ in cities) / len(cities)
    centre_y = sum(y for _, _, y in cities) / len(cities)
    turn = random.Random(int(seed)).choice((1, -1))
    cities.sort(key=lambda city: turn * math.atan2(city[2] - centre_y, city[1] - centre_x))
    circle = [int(number) for number, _, _ in cities]
    tour = circle[circle.index(1) :] + circle[: circle.index(1)]

    last_quarter = set(tour[len(tour) * 3 // 4 :])
    taken, room = [], float(header["CAPACITY OF KNAPSACK"])
    for number, profit, weight, city in items:
        if city in last_quarter and weight <= min(profit, room):
            taken.append(int(number))
            room -= weight
    Path(output).write_text(f"{tour}\n{taken}\n", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
