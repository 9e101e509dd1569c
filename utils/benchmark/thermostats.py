"""Traces of the paper's scalability case: rooms that one thermostat switches together."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas

STAY = 2 * math.log(3)


@dataclass(frozen=True)
class Case:
    variables: int
    traces: int
    length: int  # Samples per trace.
    step: float = 0.2
    noise: float = 0

    @property
    def samples(self) -> int:
        return self.traces * self.length

    @property
    def megabytes(self) -> float:
        """Of the times and values as doubles."""
        return 8e-6 * self.samples * (1 + self.variables)

    @property
    def switches(self) -> float:
        """To within one per trace."""
        return self.samples * self.step / STAY

    def write(self, folder: Path) -> Path:
        """Each room follows x' = 40 - x / 2 until the first is at 75, then 30 - x / 2 until 65."""
        path = folder / f"{self.variables}-{self.traces}-{self.length}-{self.step}-{self.noise}.csv"
        if path.exists():
            return path
        dice = np.random.default_rng(1)
        time = np.tile(np.arange(self.length) * self.step, self.traces)
        since = time + np.repeat(dice.uniform(0.4, 0.6, self.traces), self.length)
        swing = 10 - 15 * np.exp(-(since % STAY) / 2)
        first = 70 + np.where(since // STAY % 2 == 0, swing, -swing)
        table = {"trace": np.repeat(np.arange(self.traces), self.length), "time": time.round(6)}
        for room in range(self.variables):
            lead = np.repeat(dice.uniform(-0.5, 0.5, self.traces) if room else 0,
                             self.length if room else self.samples)
            error = dice.uniform(-self.noise, self.noise, self.samples)
            table[f"x{room + 1}"] = (first + lead * np.exp(-time / 2) + error).round(6)
        pandas.DataFrame(table).to_csv(path, index=False)
        return path
