"""Python goes on during a job, and can stop it."""

import os
import signal
import tempfile
import threading
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hsynth
import numpy as np

LOG = Path(os.environ["EXAMPLES"], "thermostat.csv")


class Threads(unittest.TestCase):
    def test_other_threads_run_during_a_job(self):
        with tempfile.TemporaryDirectory() as folder:
            pipe = Path(folder, "log.csv")
            os.mkfifo(pipe)
            threading.Timer(0.1, pipe.write_bytes, [LOG.read_bytes()]).start()
            self.assertEqual(len(hsynth.fit(pipe, auto=False).locations), 2)

    def test_ctrl_c_stops_a_search(self):
        """Counts processor time, which a busy machine does not stretch."""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        walks = np.random.default_rng(1).normal(size=(30000, 8)).cumsum(axis=0)
        interrupted_at = time.process_time() + 1

        def interrupt():
            while time.process_time() < interrupted_at:
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)

        threading.Thread(target=interrupt, daemon=True).start()
        with self.assertRaises(KeyboardInterrupt):
            hsynth.fit(walks, sample_period=1, auto=False, dynamics="affine", locations=40)
        self.assertLess(time.process_time(), interrupted_at + 5)
        self.assertEqual(len(hsynth.fit(LOG, auto=False).locations), 2)

    def test_jobs_side_by_side_give_the_results_of_one_thread(self):
        def job(_):
            return str(hsynth.fit(LOG, auto=False)), str(model.check(LOG, evidence="search"))

        model = hsynth.fit(LOG, auto=False)
        with ThreadPoolExecutor(4) as pool:
            results = set(pool.map(job, range(4)))
        hsynth.set_threads(1)
        self.addCleanup(hsynth.set_threads, 0)
        self.assertEqual(results, {job(0)})


unittest.main()
