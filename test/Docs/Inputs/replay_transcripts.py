"""Runs the `console` blocks of a page, and compares their output with what the page shows.

    replay_transcripts.py PAGE FOLDER [TOLERANCE]

The commands run in FOLDER, which is made afresh with a copy of docs/examples. A line of three dots
stands for any lines. A command that shows no error must succeed. SpaceEx is skipped if absent.
With a TOLERANCE, such as 0.05, each number may differ by that share, or by 1 in its last decimal.
"""

import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[3] / "docs/examples"
NUMBER = r"((?<![\w.])\d+(?:\.\d+)?(?:e[-+]\d+)?)"


def find_commands(page: str) -> list[tuple[str, str]]:
    """Each command, with the output under it."""
    return [pair for block in re.findall(r"^```console\n(.*?)^```", page, re.M | re.S)
            for pair in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M)]


def is_close(shown: str, printed: str, tolerance: float) -> bool:
    decimals = re.fullmatch(r"\d+\.(\d+)", shown)
    last_place = 1.001 * 10.0 ** -len(decimals[1]) if decimals else 0
    return math.isclose(float(shown), float(printed), rel_tol=tolerance, abs_tol=last_place)


def matches(shown: str, printed: str, tolerance: float) -> bool:
    pattern, numbers = "", []
    for line in shown.splitlines(keepends=True):
        parts = re.split(NUMBER, line) if tolerance else [line]
        pattern += r"(?:.*\n)*?" if line == "...\n" else NUMBER.join(map(re.escape, parts[::2]))
        numbers += parts[1::2]
    match = re.fullmatch(pattern, printed)
    return match is not None and all(is_close(ours, theirs, tolerance)
                                     for ours, theirs in zip(numbers, match.groups()))


def main() -> None:
    page, folder = map(Path, sys.argv[1:3])
    tolerance = float(sys.argv[3]) if len(sys.argv) > 3 else 0
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(EXAMPLES, folder / "docs/examples")
    commands = find_commands(page.read_text(encoding="utf-8"))
    if not commands:
        sys.exit(f"{page} shows no commands")
    for command, shown in commands:
        if command.startswith("spaceex") and not shutil.which("spaceex"):
            continue
        result = subprocess.run(["bash", "-o", "pipefail", "-c", command], cwd=folder, text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        wrong_status = bool(result.returncode) != ("error:" in shown)
        if wrong_status or not matches(shown, result.stdout, tolerance):
            sys.exit(f"$ {command}\nexited with {result.returncode} and printed\n{result.stdout}"
                     f"but {page} shows\n{shown}")


if __name__ == "__main__":
    main()
