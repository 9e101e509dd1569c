"""nonblocking.py COMMAND... gives it a non-blocking pipe, and reads only once that is full."""

import os
import select
import subprocess
import sys
import time


def main() -> None:
    source, sink = os.pipe()
    os.set_blocking(sink, False)
    with subprocess.Popen(sys.argv[1:], stdout=sink) as tool, open(source, "rb") as pipe:
        while tool.poll() is None and select.select([], [sink], [], 0)[1]:
            time.sleep(0.005)
        time.sleep(0.1)
        os.close(sink)
        sys.stdout.buffer.write(pipe.read())
    sys.exit(tool.returncode)


if __name__ == "__main__":
    main()
