// Simulate, identify, predict: the passes of --auto, given no hint, recover
// random plants so well that they predict runs that they have not seen.
//
// HSYNTH_TEST_SEEDS=N tries N plants of each kind. The traces of a plant that
// fails are left in a file, for `hsynth FILE --auto`.

#include "RandomPlant.h"
#include "RandomTraces.h"
#include "hsynth/Analysis/Prediction.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/IR/Printer.h"

#include <cstdlib>
#include <fstream>

using namespace hsynth;
using namespace hsynth::test;

namespace {

struct PlantCase {
  std::string Name;
  PlantKind Kind;
  double Noise = 0; ///< Its deviation, as a share of each variable's range.

  friend std::ostream &operator<<(std::ostream &Out, const PlantCase &Case) {
    return Out << Case.Name;
  }
};

class Identification : public testing::TestWithParam<PlantCase> {
protected:
  void tryPlant(uint64_t Seed);

private:
  void expectStructure(const Module &Learned);
  void expectPredictions(const Module &Learned, RandomPlant &Plant);

  State Ranges, Deviations;
};

void Identification::expectStructure(const Module &Learned) {
  const Automaton &Model = *Learned.Model;
  PlantKind Kind = GetParam().Kind;
  EXPECT_FALSE(Model.hasPolynomialFlows());
  // A clock is the only hidden state, and only a timer needs one.
  EXPECT_EQ(Learned.Hidden,
            std::vector<std::string>(Kind == PlantKind::Timer, "dwell"));
  EXPECT_EQ(Model.Locations.size(), Kind == PlantKind::Oscillator ? 1U : 2U);
  EXPECT_EQ(Model.Transitions.size(), Kind == PlantKind::Oscillator ? 0U : 2U);
  for (const Transition &T : Model.Transitions)
    EXPECT_EQ(T.Cause.has_value(), Kind != PlantKind::Spontaneous);
  EXPECT_TRUE(Model.Outliers.empty());
  for (size_t V = 0; V < Ranges.size(); ++V)
    EXPECT_LE(Model.Epsilons[V], 4 * Deviations[V] + 1e-5 * Ranges[V]);
}

void Identification::expectPredictions(const Module &Learned,
                                       RandomPlant &Plant) {
  constexpr size_t Unseen = 4;
  const Automaton &Model = *Learned.Model;
  std::vector<Trace> Truths = Plant.drawRuns(Unseen), Scenarios = Truths;
  Plant.addNoise(Scenarios, Deviations);
  std::vector<PredictionError> Errors(Ranges.size());
  for (size_t I = 0; I < Unseen; ++I) {
    Prediction Predicted = predict(Model, Scenarios[I]);
    EXPECT_EQ(Predicted.Outcome, Ending::Complete);
    EXPECT_FALSE(Predicted.Breached);
    ReplayResult Replayed =
        replay(Model, Predicted.Run, Scenarios[I],
               State(Ranges.size(), INFINITY), Rounding::Allowed);
    EXPECT_TRUE(Replayed.IsExecution) << "the prediction of run " << I;
    EXPECT_EQ(Predicted.OpenSince.has_value(),
              GetParam().Kind == PlantKind::Spontaneous);
    for (size_t V = 0; const auto &Own : scorePrediction(Predicted, Truths[I]))
      Errors[V++].include(Own);
  }
  if (GetParam().Kind == PlantKind::Spontaneous)
    return;
  for (size_t V = 0; V < Ranges.size(); ++V)
    EXPECT_LE(Errors[V].mean() / Ranges[V], GetParam().Noise > 0 ? 0.02 : 1e-3)
        << Learned.Variables[V];
}

void Identification::tryPlant(uint64_t Seed) {
  RandomPlant Plant(GetParam().Kind, Seed);
  Module Given;
  Given.Variables = Plant.Truth.Variables;
  Given.Inputs = Plant.Truth.Inputs;
  Given.Traces = Plant.drawRuns(8);
  Deviations = Ranges = variableScales(Given.Traces, /*ByRange=*/true);
  for (double &Deviation : Deviations)
    Deviation *= GetParam().Noise;
  Plant.addNoise(Given.Traces, Deviations);

  const testing::TestResult &Result =
      *testing::UnitTest::GetInstance()->current_test_info()->result();
  int FailuresBefore = Result.total_part_count();
  SCOPED_TRACE(fmt::format("seed {}", Seed));
  EXPECT_NO_THROW({
    Module Learned = after(Given, "identify,certify,bound-guards");
    expectStructure(Learned);
    expectPredictions(Learned, Plant);
  });
  if (Result.total_part_count() == FailuresBefore)
    return;
  std::string Path =
      fmt::format("{}{}-{}.hsir", testing::TempDir(), GetParam().Name, Seed);
  std::ofstream(Path) << writeToString(
      [&](Writer &Out) { printModule(Given, Out); });
  ADD_FAILURE() << Path << " has the traces of\n" << Plant.Text;
}

TEST_P(Identification, RecoversRandomPlants) {
  const char *Asked = std::getenv("HSYNTH_TEST_SEEDS");
  uint64_t Seeds = Asked ? std::stoull(Asked) : 2;
  for (uint64_t Seed = 1; Seed <= Seeds; ++Seed)
    tryPlant(Seed);
}

const PlantCase PlantCases[] = {
    {"Thresholds", PlantKind::Thresholds},
    {"NoisyThresholds", PlantKind::Thresholds, 0.01},
    {"Slanted", PlantKind::Slanted},
    {"NoisySlanted", PlantKind::Slanted, 0.01},
    {"Conjunction", PlantKind::Conjunction},
    {"NoisyConjunction", PlantKind::Conjunction, 0.01},
    {"Timer", PlantKind::Timer},
    {"NoisyTimer", PlantKind::Timer, 0.01},
    {"Spontaneous", PlantKind::Spontaneous},
    {"NoisySpontaneous", PlantKind::Spontaneous, 0.01},
    {"Inputs", PlantKind::Inputs},
    {"NoisyInputs", PlantKind::Inputs, 0.01},
    {"Oscillator", PlantKind::Oscillator},
    {"NoisyOscillator", PlantKind::Oscillator, 0.01}};

INSTANTIATE_TEST_SUITE_P(Kinds, Identification, testing::ValuesIn(PlantCases),
                         testing::PrintToStringParamName());

} // namespace
