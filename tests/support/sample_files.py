"""An instance small enough to check by hand, and the ways in which editors save a text."""

import gzip

from thiefbench import Instance

# A 4 by 3 rectangle. With these speeds, each unit of weight costs 0.01 of speed.
RECTANGLE = Instance(
    coordinates=[(0, 0), (4, 0), (4, 3), (0, 3)],
    profits=[100, 40, 30.5],
    weights=[50, 25, 60],
    item_cities=[1, 2, 3],
    capacity=90,
    renting_ratio=1.5,
    name="Köln",
    knapsack_data_type="uncorrelated",
)
RECTANGLE_TEXT = """\
PROBLEM NAME: \tKöln
KNAPSACK DATA TYPE: uncorrelated
DIMENSION:\t4
NUMBER OF ITEMS: \t3
CAPACITY OF KNAPSACK: \t90
MIN SPEED: \t0.1
MAX SPEED: \t1
RENTING RATIO: \t1.5
EDGE_WEIGHT_TYPE:\tCEIL_2D
NODE_COORD_SECTION\t(INDEX, X, Y):\x20
1\t0\t0
2\t4\t0
3\t4\t3
4\t0\t3
ITEMS SECTION\t(INDEX, PROFIT, WEIGHT, ASSIGNED NODE NUMBER):\x20
1\t100\t50\t2
2\t40\t25\t3
3\t30.5\t60\t4
"""

ENCODED = {
    "utf-8": str.encode,
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "two marks": lambda text: ("\ufeff" + text).encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be with a mark": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16-le": lambda text: text.encode("utf-16-le"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "utf-32-le": lambda text: text.encode("utf-32-le"),
    "utf-32-be": lambda text: text.encode("utf-32-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "crlf twice": lambda text: text.replace("\n", "\r\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "dos end mark": lambda text: text.encode() + b"\x1a",
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
}
EDITED = {
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n") + "\n\n",
    "indented": lambda text: "  " + text.replace("\n", " \t\n  "),
    "no final line end": str.rstrip,
    "lower case": str.lower,
    "upper case": str.upper,
    "EOF line": lambda text: text.removesuffix("EOF\n") + "EOF\n",
    "comments": lambda text: "# From 2024, [draft]\n" + text.replace("\n", "\n# 1,234\n"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").replace("\t", "\xa0"),
}
SAVED = ENCODED | {
    name: lambda text, edit=edit: edit(text).encode() for name, edit in EDITED.items()
}
