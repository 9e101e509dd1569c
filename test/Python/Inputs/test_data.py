"""Each kind of data gives the traces that it means."""

import datetime
import unittest
import warnings
from pathlib import Path

import hsynth
import numpy as np
import pandas
import scipy.io

TIMES = np.arange(41) * 0.25
LEVEL = np.minimum(2 * TIMES, 15 - TIMES) + 1 / 3
OTHER = np.minimum(-3 * TIMES, 5 - 4 * TIMES)


def fit(data, **flags):
    return hsynth.fit(data, auto=False, locations=2, **flags)


def text_of(model):
    """The samples that the model holds, bit for bit."""
    model.save("model.hsir")
    return Path("model.hsir").read_text().partition("trace @")[2].partition("}")[0].split("{")[1]


class Data(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("error", hsynth.Warning)
        self.frame = pandas.DataFrame({"time": TIMES, "a": LEVEL, "b": OTHER})

    def assert_slopes(self, model, *slopes):
        np.testing.assert_allclose([place.flow.b[0] for place in model.locations], slopes, 1e-5)

    def test_all_forms_hold_the_same_bits_as_a_file(self):
        self.frame.to_csv("log.csv", index=False)
        expected = text_of(fit("log.csv"))
        both = np.column_stack([LEVEL, OTHER])
        forms = [Path("log.csv"), self.frame, [self.frame], self.frame.set_index("time"),
                 self.frame.set_index("time").rename_axis(None), self.frame.astype(object),
                 self.frame.astype("Float64"), self.frame.to_dict("list"), (TIMES, both),
                 (list(TIMES), both.tolist()), (TIMES, self.frame[["a", "b"]]),
                 self.frame.to_numpy(), self.frame.to_numpy().tolist(),
                 self.frame.to_numpy().astype(">f8"), self.frame.to_records(index=False),
                 self.frame.set_axis(range(100, 141)),
                 self.frame.assign(time=pandas.to_timedelta(TIMES, "s"))]
        for number, form in enumerate(forms):
            with self.subTest(number):
                model = fit(form, columns=["a", "b"])
                self.assertEqual(model.variables, ("a", "b"))
                self.assertEqual(text_of(model), expected)
        self.assertEqual(text_of(fit(both, sample_period=0.25)), expected)

    def test_other_types_of_file(self):
        self.frame.to_csv("log.csv.xz", index=False)
        scipy.io.savemat("log.mat", self.frame.to_dict("list"))
        for path in ("log.csv.xz", "log.mat"):
            self.assertEqual(text_of(fit(path)), text_of(fit(self.frame)))

    def test_one_variable(self):
        for form in (pandas.Series(LEVEL, TIMES), (TIMES, LEVEL), (TIMES, LEVEL.astype("f4"))):
            self.assertEqual(fit(form).variables, ("x",))
            self.assert_slopes(fit(form), 2, -1)
        self.assert_slopes(fit(list(LEVEL), sample_period=0.5), 1, -0.5)

    def test_several_runs(self):
        self.frame.to_csv("log.csv", index=False)
        mixed = fit([self.frame, "log.csv", self.frame[["b", "time", "a"]]])
        self.assertEqual([t["trace"] for t in mixed.check().traces], ["run1", "log", "run3"])
        self.assertEqual(len(fit(self.frame for _ in range(2)).check().traces), 2)
        stacked = pandas.concat({"cold": self.frame, "warm": self.frame}, names=["run", None])
        self.assertEqual([t["trace"] for t in fit(stacked).check().traces], ["cold", "warm"])

    def test_dates_go_in_and_come_back(self):
        # The clocks go back an hour within this log.
        dates = pandas.date_range("2024-10-27 00:40", periods=41, freq="min", tz="UTC")
        for index in (dates.tz_localize(None), dates.tz_convert("Europe/Berlin"),
                      dates.tz_localize(None).to_period()):
            series = pandas.Series(LEVEL, index, name="level")
            model = fit(series)
            self.assert_slopes(model, 0.5 / 60, -0.25 / 60)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                times = model.predict(series)["time"]
            hours = 2 if getattr(index, "tz", None) else 0
            np.testing.assert_array_equal(times, dates.values + np.timedelta64(hours, "h"))
        days = [datetime.date(2024, 1, 1) + datetime.timedelta(day) for day in range(41)]
        self.assert_slopes(fit((days, LEVEL)), 0.5 / 86400, -0.25 / 86400)

    def test_missing_values(self):
        holes = TIMES == 2
        for column in (np.where(holes, np.nan, LEVEL), np.where(holes, None, LEVEL),
                       np.ma.array(np.where(holes, 99, LEVEL), mask=holes),
                       pandas.Series(LEVEL, dtype="Float64").mask(holes)):
            with self.assertWarnsRegex(hsynth.Warning, "run1:10"):
                self.assert_slopes(fit({"time": TIMES, "a": column}), 2, -1)
        with self.assertWarns(hsynth.Warning):
            self.assert_slopes(fit(np.where(holes, np.nan, LEVEL), sample_period=0.25), 2, -1)

    def test_names_stay_as_they_are(self):
        for name in ("a, b", 'pipe 1/2"', "θ (°C)", "x[0]", "a)", "--help", "$x^$"):
            with self.subTest(name):
                frame = self.frame.rename(columns={"a": name})
                self.assertEqual(fit(frame).variables, (name, "b"))
                self.assertEqual(fit(frame, variables=[name]).variables, (name,))

    def test_what_is_no_table(self):
        for data, problem in ((42, TypeError), (np.zeros((2, 2, 2)), TypeError),
                              ((TIMES, LEVEL * 1j), TypeError), (LEVEL, ValueError),
                              ((TIMES, LEVEL[1:]), ValueError), ({}, ValueError),
                              ([], hsynth.Error), (self.frame[:0], hsynth.Error),
                              ("a\0b", hsynth.Error)):
            with self.subTest(data), self.assertRaises(problem):
                fit(data)


unittest.main()
