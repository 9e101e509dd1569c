"""Prints a log of a driven plant that no small automaton fits exactly.

    driven_plant.py tank|cell|valve SEED RUNS NOISE

The input steps to a random level now and then. NOISE is a standard deviation.
"""

import math
import random
import sys
from dataclasses import dataclass
from typing import Callable

SAMPLES, SUBSTEPS = 400, 50
State = tuple[float, ...]


@dataclass
class Plant:
    columns: str
    levels: tuple[float, float]  # Of the input.
    start: State
    advance: Callable[[State, float, float], State]
    measure: Callable[[State], float] = lambda state: state[0]


def advance_tank(state: State, pump: float, step: float) -> State:
    """The outflow follows Torricelli's law, and the tank overflows at a level of 8."""
    level = state[0] + step * (0.1 * pump - 0.15 * math.sqrt(state[0]))
    return (min(8, max(0, level)),)


def advance_cell(state: State, current: float, step: float) -> State:
    charge, polarisation = state
    return charge - step * current / 700, polarisation + step * (0.03 * current - polarisation) / 6


def measure_cell(state: State) -> float:
    """The voltage at rest falls with the charge, and ever faster."""
    charge, polarisation = state
    return 3.5 + 0.6 * charge - 0.4 * math.exp(-5 * charge) - polarisation


def advance_valve(state: State, command: float, step: float) -> State:
    """The flow trails a valve that opens smoothly between commands of about 3 and 7."""
    return (state[0] + step * (5 + 5 * math.tanh((command - 5) / 2) - state[0]) / 5,)


PLANTS = {
    "tank": Plant("level,pump", (1, 6), (4,), advance_tank),
    "cell": Plant("voltage,current", (-1, 4), (1, 0), advance_cell, measure_cell),
    "valve": Plant("flow,command", (0, 10), (2,), advance_valve),
}


def main() -> None:
    plant, dice = PLANTS[sys.argv[1]], random.Random(int(sys.argv[2]))
    runs, noise = int(sys.argv[3]), float(sys.argv[4])
    print(f"trace,time,{plant.columns}")
    for run in range(1, runs + 1):
        state, level, until = plant.start, 0.0, 0.0
        for time in range(SAMPLES):
            if time >= until:
                level, until = dice.uniform(*plant.levels), time + dice.uniform(8, 40)
            print(f"run{run},{time},{plant.measure(state) + dice.gauss(0, noise):.5f},{level:.5f}")
            for _ in range(SUBSTEPS):
                state = plant.advance(state, level, 1 / SUBSTEPS)


if __name__ == "__main__":
    main()
