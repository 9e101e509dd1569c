"""Compares the numbers that hsynth-opt reads from a table with Python's."""

import math
import random
import subprocess
from decimal import Decimal


def spellings(dice: random.Random) -> list[str]:
    value = dice.uniform(-1, 1) * 10 ** dice.randint(-12, 24)
    tie = (Decimal(value) + Decimal(math.nextafter(value, math.inf))) / 2
    return [repr(value), f"{value:.{dice.randint(0, 20)}f}", f"{tie:.17e}", f"{tie:.18e}"]


def main() -> None:
    dice = random.Random(1)
    rows = [[str(row), *spellings(dice)] for row in range(5000)]
    for separator, mark in [(",", "."), (";", ",")]:
        lines = [separator.join(row).replace(".", mark) for row in [list("tabcd"), *rows]]
        module = subprocess.check_output(["hsynth-opt"], input="\n".join(lines), text=True)
        read = [line.split() for line in module.splitlines() if line.startswith("  ")]
        for written, found in zip(rows, read, strict=True):
            assert list(map(float, written)) == list(map(float, found)), (written, found)


main()
