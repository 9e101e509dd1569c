"""Runs the `console` blocks of a page, and compares their output with what the page shows.

    replay_transcripts.py PAGE FOLDER

The commands run in FOLDER, which is made afresh with a copy of docs/examples. A line of three dots
stands for any lines. A command that shows no error must succeed. SpaceEx is skipped if absent.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[3] / "docs/examples"


def find_commands(page: str) -> list[tuple[str, str]]:
    """Each command, with the output under it."""
    return [pair for block in re.findall(r"^```console\n(.*?)^```", page, re.M | re.S)
            for pair in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M)]


def main() -> None:
    page, folder = map(Path, sys.argv[1:])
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
        pattern = "".join(r"(?:.*\n)*?" if line == "...\n" else re.escape(line)
                          for line in shown.splitlines(keepends=True))
        wrong_status = bool(result.returncode) != ("error:" in shown)
        if wrong_status or not re.fullmatch(pattern, result.stdout):
            sys.exit(f"$ {command}\nexited with {result.returncode} and printed\n{result.stdout}"
                     f"but {page} shows\n{shown}")


if __name__ == "__main__":
    main()
