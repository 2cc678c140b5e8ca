#!/usr/bin/env python3
"""A Levy walk: many short flights and a few long ones. See docs/own-method.md."""
import json
import math
import random
import sys

EXPONENT = 1.2  # of the flights' lengths; the lower, the more long ones


def choose(grid, node):
    row, column = divmod(node - 1, grid["columns"])
    for _ in range(100):
        length, bearing = random.paretovariate(EXPONENT), random.uniform(0, math.tau)
        x, y = round(column + length * math.cos(bearing)), round(row + length * math.sin(bearing))
        goal = 1 + x + grid["columns"] * y
        if 0 <= x < grid["columns"] and 0 <= y < grid["rows"] and goal not in grid["keep_out"]:
            return goal
    return node


for line in sys.stdin:
    message = json.loads(line)
    if message["type"] == "start":
        start = message
        random.seed(start["seed"])
        answer = {"protocol": 1}
    else:
        # The message also holds "map" and "peers", which this walk ignores.
        answer = {"request": message["request"], "node": choose(start, message["node"])}
    print(json.dumps(answer), flush=True)
