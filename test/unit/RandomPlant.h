// Seeded random automata with triggers, and their traces, for property tests.
//
// Most plants drive x up and down between two exits, while y drifts slowly from
// a different value in each run. That tells a slanted plane from a threshold,
// and a threshold from a timer.

#ifndef HSYNTH_TEST_UNIT_RANDOMPLANT_H
#define HSYNTH_TEST_UNIT_RANDOMPLANT_H

#include "hsynth/Analysis/Simulation.h"
#include "hsynth/Parser/Parser.h"
#include "hsynth/Support/Random.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>

namespace hsynth::test {

enum class PlantKind {
  Thresholds,
  Slanted,
  Conjunction,
  Timer,
  Spontaneous,
  Inputs,    ///< In random units, with random offsets.
  Oscillator ///< One affine flow, and no switch.
};

class RandomPlant {
public:
  /// --gtest_random_seed=N draws other plants.
  RandomPlant(PlantKind Kind, uint64_t Seed)
      : Dice(Seed + 1000 * GTEST_FLAG_GET(random_seed)) {
    Text = "hsynth 2\n" + describe(Kind);
    Truth = parseModule(SourceFile::fromText("plant.hsir", Text));
    Scales.assign(Truth.Variables.size() + Truth.Inputs.size(), 1);
    Offsets.resize(Scales.size());
    if (Kind != PlantKind::Inputs)
      return;
    TimeScale = std::pow(10, Dice.uniform(-4, 4));
    for (size_t J = 0; J < Scales.size(); ++J) {
      Scales[J] = std::pow(10, Dice.uniform(-6, 6)) * (Dice.below(2) ? 1 : -1);
      Offsets[J] = Dice.below(2) ? Dice.uniform(-300, 300) : 0;
    }
  }

  /// \p Count new runs, without noise.
  std::vector<Trace> drawRuns(size_t Count) {
    std::vector<Trace> Runs;
    for (size_t I = 0; I < Count; ++I) {
      Simulation S = simulate(*Truth.Model, {.Name = fmt::format("run{}", I),
                                             .Duration = 15,
                                             .Step = 0.1,
                                             .Seed = Dice.below(1U << 30),
                                             .Hidden = Truth.Hidden.size()});
      EXPECT_EQ(S.Outcome, Ending::Complete);
      for (double &Time : S.Samples.Times)
        Time *= TimeScale;
      for (size_t J = 0;
           Matrix * Columns : {&S.Samples.Values, &S.Samples.Inputs})
        for (size_t C = 0; C < Columns->size(); ++C, ++J)
          for (double &Value : (*Columns)[C])
            Value = (Value + Offsets[J]) * Scales[J];
      Runs.push_back(std::move(S.Samples));
    }
    return Runs;
  }

  /// Adds uniform noise with these standard deviations to the variables.
  void addNoise(std::vector<Trace> &Runs, const State &Deviations) {
    for (Trace &T : Runs)
      for (size_t V = 0; V < T.Values.size(); ++V)
        for (double &Value : T.Values[V])
          Value += std::sqrt(3) * Deviations[V] * Dice.uniform(-1, 1);
  }

  std::string Text;
  Module Truth;

private:
  /// Numbers are drawn in the order of the text: {1:2} is one from 1 to 2.
  std::string fill(std::string_view Pattern) {
    std::string Result;
    for (size_t At = 0; At < Pattern.size(); ++At) {
      if (Pattern[At] != '{' || Pattern[At + 1] == ' ') {
        Result += Pattern[At];
        continue;
      }
      char *End = nullptr;
      double Low = std::strtod(&Pattern[At + 1], &End);
      double High = std::strtod(End + 1, &End);
      Result += fmt::format("{:.3f}", Dice.uniform(Low, High));
      At = End - Pattern.data();
    }
    return Result;
  }

  /// Two locations that take turns, each given by its body and that of its
  /// exit.
  std::string alternate(std::string_view Up, std::string_view Top,
                        std::string_view Down, std::string_view Bottom) {
    return fill(fmt::format("location @up {{ {} }}\n"
                            "location @down {{ {} }}\n"
                            "transition @up -> @down {{ {} }}\n"
                            "transition @down -> @up {{ {} }}\n",
                            Up, Down, Top, Bottom));
  }

  std::string describe(PlantKind Kind) {
    std::string Head = "variables x, y\nautomaton {\n";
    std::string Clocked = "variables x, y\nhidden c\nautomaton {\n";
    std::string Start = "initial @up { -2 <= x <= 3, -4 <= y <= 4";
    std::string Shared = fill("flow y' = -{0.04:0.1} * y, x' = -{0.2:0.5} * x");
    std::string Up = Shared + " + {6:8}", Down = Shared + " - {1:2}";
    std::string Drift = fill(" + {0.1:0.2} * y") + ", c' = 1";
    switch (Kind) {
    case PlantKind::Thresholds:
      return Head +
             alternate(Up, "trigger x >= {7:9}", Down, "trigger x <= {1:3}") +
             Start + " } }";
    case PlantKind::Slanted:
      return Head +
             alternate(Up, "trigger x + {0.3:0.6} * y >= {7:8}", Down,
                       "trigger x - {0.2:0.4} * y <= {1:2}") +
             Start + " } }";
    case PlantKind::Conjunction:
      return Head +
             alternate("flow x' = {1.2:1.5}, y' = {1.2:1.5}",
                       "trigger x >= {7:8}, y >= {7:8}",
                       "flow x' = -{0.4:0.6} * x, y' = -{0.4:0.6} * y",
                       "trigger x <= {1.5:2.5}") +
             "initial @up { -4 <= x <= 4, -4 <= y <= 4 } }";
    case PlantKind::Timer:
      // After a threshold a timer ends on a plane, so some runs start in it.
      return Clocked +
             alternate(Up + Drift, "trigger x >= {7:9} reset c := 0",
                       Down + Drift, "trigger c >= {1.5:3} reset c := 0") +
             Start + ", c == 0 }\n" +
             "initial @down { 3 <= x <= 12, -4 <= y <= 4, c == 0 } }";
    case PlantKind::Spontaneous:
      return Clocked +
             alternate(Up + Drift + " invariant c <= 4",
                       "guard c >= 1 reset c := 0",
                       Down + Drift + " invariant c <= 4",
                       "guard c >= 1 reset c := 0") +
             Start + ", c == 0 } }";
    case PlantKind::Inputs:
      Shared = fill("flow x' = -{0.2:0.4} * x + {0.1:0.3} * w");
      return "variables x\ninputs w, u\nautomaton {\n"
             "input w linear [-3, 3]\ninput u step [3, 7]\n" +
             alternate(Shared + " + {5:7}", "trigger x >= u + {1:2}",
                       Shared + " - {1:2}", "trigger x <= u - {1:2}") +
             "initial @up { -2 <= x <= 2 } }";
    case PlantKind::Oscillator:
      break;
    }
    return Head +
           fill("location @up { flow x' = -{0.05:0.2} * x + {0.5:2} * y, "
                "y' = -{0.5:2} * x - {0.05:0.2} * y + {0:2} }\n") +
           Start + " } }";
  }

  Random Dice;
  State Scales, Offsets; ///< Of the variables and then the inputs.
  double TimeScale = 1;
};

} // namespace hsynth::test

#endif // HSYNTH_TEST_UNIT_RANDOMPLANT_H
