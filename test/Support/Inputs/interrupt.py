"""interrupt.py SIGNAL COMMAND... signals the command once it has begun to write here."""

import glob
import signal
import subprocess
import sys
import time


def main() -> None:
    number = signal.Signals[sys.argv[1]]
    # A test runner in the background may have passed the signal on as ignored.
    signal.signal(number, signal.SIG_DFL)
    with subprocess.Popen(sys.argv[2:]) as tool:
        while tool.poll() is None and not glob.glob(".hsynth-*.tmp"):
            time.sleep(0.005)
        tool.send_signal(number)
    if tool.returncode != -number:
        sys.exit(f"expected an end by {number.name}, found status {tool.returncode}")


if __name__ == "__main__":
    main()
