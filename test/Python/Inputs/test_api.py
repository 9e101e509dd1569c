"""Each function agrees with its tool."""

import io
import json
import os
import pickle
import shutil
import subprocess
import unittest
import warnings
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import hsynth
import numpy as np
import pandas

EXAMPLES = Path(os.environ["EXAMPLES"])
LOG = EXAMPLES / "thermostat.csv"

Path("room.hsir").write_text("""hsynth 2
variables T
inputs outside
automaton {
  input outside linear [0, 10]
  location @on { flow T' = -0.1 * T + 0.1 * outside + 4 invariant T <= 21 }
  location @off { flow T' = -0.1 * T + 0.1 * outside invariant T >= 19 }
  transition @on -> @off { guard T >= 21 trigger T >= 21 }
  transition @off -> @on { guard T <= 19 trigger T <= 19 }
  initial @on { 15 <= T <= 18 }
}
""")


def tool(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True)


def table_of(*command):
    return pandas.read_csv(io.StringIO(tool(*command).stdout), float_precision="round_trip")


def json_of(model):
    model.save("saved.json")
    return Path("saved.json").read_text()


class Functions(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.log = pandas.read_csv(LOG)
        cls.model = hsynth.fit(cls.log)
        cls.model.save("model.json", "model.hsir")
        cls.room = hsynth.load("room.hsir")

    def test_fit(self):
        self.assertEqual(json_of(self.model), tool("hsynth", LOG, "--auto", "--emit=json").stdout)
        self.assertEqual(
            json_of(hsynth.fit(LOG, auto=False, epsilon={"x": 1}, constrain=["l1.x <= 4.5"])),
            tool("hsynth", LOG, "--epsilon=x=1", "--constrain=l1.x <= 4.5", "--emit=json").stdout)
        self.assertEqual(str(hsynth.fit(LOG, auto=False, holdout=1)),
                         tool("hsynth", LOG, "--holdout=1").stdout.rstrip())

    def test_inputs(self):
        times = np.arange(300) * 0.1
        weather = [(times, 5 + 5 * np.sin(times / period)) for period in (1, 2, 3)]
        runs = self.room.simulate(weather, traces=3).to_pandas()
        runs.to_csv("room.csv", index=False)
        model = hsynth.fit(runs, inputs=["outside"])
        self.assertEqual(json_of(model),
                         tool("hsynth", "room.csv", "--inputs=outside", "--emit=json").stdout)
        self.assertEqual((model.variables, model.inputs), (("T",), ("outside",)))
        np.testing.assert_allclose(model.locations[0].flow.B, [[0.1]], rtol=1e-3)
        self.assertLess(model.predict(runs, warm_up=5).errors["T"].mean, 0.01)
        with self.assertRaisesRegex(hsynth.Error, "outside"):
            model.predict(runs.drop(columns="outside"))

    def test_parts(self):
        heating = self.room.locations[0]
        self.assertEqual(heating.name, "on")
        np.testing.assert_equal([heating.flow.A, heating.flow.B], [[[-0.1]], [[0.1]]])
        np.testing.assert_equal([heating.invariant.lower, heating.invariant.upper],
                                [[-np.inf], [21]])
        stop = self.room.transitions[0]
        self.assertEqual((stop.source, stop.target, stop.reset), ("on", "off", None))
        self.assertEqual((list(stop.trigger[0].a), stop.trigger[0].b), ([-1, 0], -21))
        self.assertIsNone(self.room.epsilon)
        self.assertEqual(self.model.epsilon, json.loads(json_of(self.model))["epsilon"])
        self.assertEqual(self.model.epsilons, {"x": self.model.epsilon})

    def test_predict(self):
        prediction = self.model.predict(self.log, warm_up=8)
        pandas.testing.assert_frame_equal(
            prediction.to_pandas(), table_of("hsynth-predict", "model.json", LOG, "--warm-up=8"),
            check_exact=True)
        errors = (prediction["x"] - self.log.x).abs()[self.log.groupby("trace").cumcount() >= 8]
        self.assertEqual(prediction.errors["x"].count, len(errors))
        self.assertAlmostEqual(prediction.errors["x"].mean, errors.mean())
        self.assertTrue(prediction.complete)

    def test_simulate(self):
        ball = EXAMPLES / "ball.hsir"
        runs = hsynth.load(ball).simulate(traces=2, duration=3, initial={"h": (4, 5), "v": 0})
        pandas.testing.assert_frame_equal(
            runs.to_pandas(),
            table_of("hsynth-sim", ball, "--traces=2", "--duration=3", "--initial=h=4:5,v=0"),
            check_exact=True)

    def test_check(self):
        self.assertTrue(self.model.check())
        self.assertEqual(self.model.check(self.log, evidence="certificate").traces, json.loads(
            tool("hsynth-check", "model.json", LOG, "--emit=json").stdout)["traces"])
        verdict = self.model.check(self.log.assign(x=self.log.x + 20))
        self.assertFalse(verdict)
        self.assertEqual({entry["verdict"] for entry in verdict.traces}, {"not-found"})

    def test_update(self):
        old, new = self.log[self.log.trace != "run4"], self.log[self.log.trace == "run4"]
        model = hsynth.fit(old)
        before = json_of(model)
        model.save("old.hsir")
        new.to_csv("new.csv", index=False)
        updated = model.update(new)
        self.assertEqual(json_of(updated),
                         tool("hsynth", "new.csv", "--update=old.hsir", "--emit=json").stdout)
        self.assertTrue(updated.check(self.log, evidence="certificate"))
        self.assertEqual(json_of(model), before)

    def test_save_and_load(self):
        for path in ("model.json", Path("model.hsir")):
            self.assertEqual(json_of(hsynth.load(path)), json_of(self.model))
        self.model.save("-m.xml", forbidden=["x >= 80"])
        self.assertIn("x >= 80", Path("-m.cfg").read_text())
        with self.assertRaisesRegex(hsynth.Error, "cannot tell the format"):
            self.model.save("first.json", "second.unknown")
        self.assertFalse(Path("first.json").exists())

    def test_pickle(self):
        results = self.model, self.model.predict(self.log), self.model.check()
        model, prediction, verdict = pickle.loads(pickle.dumps(results))
        self.assertEqual((json_of(model), str(model)), (json_of(self.model), str(self.model)))
        self.assertTrue(model.check() and verdict)
        np.testing.assert_equal(prediction["x"], results[1]["x"])
        self.assertEqual(prediction.errors, results[1].errors)

    def test_plot(self):
        lines = self.model.plot().axes[0].lines
        self.assertEqual(len(lines), 2 * self.log.trace.nunique())
        for data, witness in zip(lines[::2], lines[1::2]):
            self.assertLessEqual(abs(data.get_ydata() - witness.get_ydata()).max(),
                                 self.model.epsilon + 1e-9)
        figure = self.room.simulate(duration=5).plot()
        self.assertEqual([axes.get_ylabel() for axes in figure.axes], ["T", "outside"])
        with self.assertRaisesRegex(hsynth.Error, "no traces"):
            hsynth.load("model.json").plot()

    def test_notebook(self):
        model = hsynth.fit(self.log.rename(columns={"x": '<b>"x'}), auto=False)
        if shutil.which("dot"):
            self.assertIn("<b>", "".join(ElementTree.fromstring(model._repr_svg_()).itertext()))
            self.assertNotIn("<b>", model._repr_html_())
        with mock.patch.dict(os.environ, PATH="/nowhere"):
            self.assertIsNone(model._repr_svg_())
            self.assertIn("<script>", ElementTree.fromstring(model._repr_html_()).get("srcdoc"))

    def test_errors(self):
        Path("bad.csv").write_text("t,x\n0,1\n1,2\n2,oops\n3,4\n4,5\n")
        with self.assertRaises(hsynth.Error) as caught:
            hsynth.fit("bad.csv")
        self.assertEqual(str(caught.exception), tool("hsynth", "bad.csv", "--auto").stderr.rstrip())
        self.assertEqual(caught.exception.status, 2)
        with self.assertRaisesRegex(hsynth.Error, "^unknown argument .* '--locations'"):
            hsynth.fit(LOG, location=2)
        with self.assertRaises(hsynth.TargetMissed) as caught:
            hsynth.fit(LOG, auto=False, locations=2, epsilon=0.01)
        missed = pickle.loads(pickle.dumps(caught.exception))
        self.assertEqual(missed.status, 1)
        self.assertGreater(missed.model.epsilon, 0.01)

    def test_warnings(self):
        with self.assertWarnsRegex(hsynth.Warning, "^--tolerance has no effect") as caught:
            hsynth.fit(LOG, auto=False, tolerance=1)
        self.assertEqual(caught.filename, __file__)
        with warnings.catch_warnings(), self.assertRaises(hsynth.Warning):
            warnings.simplefilter("error")
            hsynth.fit(LOG, auto=False, tolerance=1)


unittest.main()
