"""Runs the built tools on simulated data, for the scripts that print figures as Markdown."""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "docs" / "examples"
MODELS = ROOT / "utils" / "benchmark" / "models"


@dataclass
class Fit:
    model: dict[str, Any]
    seconds: float


@dataclass
class Workbench:
    tools: Path
    folder: Path
    seed: int

    def run(self, tool: str, *arguments: object) -> float:
        """Returns the processor time that the tool took, and stops if it fails."""
        command = [str(self.tools / tool), *map(str, arguments)]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        result = subprocess.run(command, capture_output=True, text=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if result.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{result.stdout}{result.stderr}")
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    def simulate(self, model: Path, traces: int, samples: int, step: float, *flags: object) -> Path:
        data = self.folder / f"{model.stem}.csv"
        self.run("hsynth-sim", model, "--traces", traces, "--step", step, "--duration",
                 f"{(samples - 1) * step:g}", "--seed", self.seed, *flags, "-o", data)
        return data

    def synthesise(self, data: Path, name: str, flags: str) -> Fit:
        model = self.folder / f"{name}.json"
        seconds = self.run("hsynth", data, *flags.split(), "-o", model)
        self.run("hsynth-check", model, data, "--evidence", "certificate")
        return Fit(json.loads(model.read_text(encoding="utf-8")), seconds)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*columns: str) -> None:
    print()
    print_row(*columns)
    print_row(*["---"] * len(columns))


def parse_options(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """The script's own options, and those of open_workbench."""
    parser.add_argument("--bin", type=Path, default=ROOT / "build" / "bin",
                        help="the folder with the tools (default: build/bin)")
    parser.add_argument("--keep", type=Path, metavar="FOLDER",
                        help="leave the traces and the models there")
    parser.add_argument("--seed", type=int, default=1, help="of the simulations")
    options = parser.parse_args()
    for tool in ("hsynth", "hsynth-sim", "hsynth-check", "hsynth-predict"):
        if not (options.bin / tool).is_file():
            parser.error(f"{options.bin / tool} is missing; build it with utils/run --version")
    return options


@contextmanager
def open_workbench(options: argparse.Namespace) -> Iterator[Workbench]:
    with tempfile.TemporaryDirectory() as scratch:
        bench = Workbench(options.bin.resolve(), options.keep or Path(scratch), options.seed)
        bench.folder.mkdir(parents=True, exist_ok=True)
        yield bench
