// Follows the stays of a candidate. Inputs and their slopes are further
// variables of each flow, which are set anew at each sample.

#include "hsynth/Identify/Candidate.h"

#include "hsynth/Identify/Tuning.h"

#include <cmath>

namespace hsynth::identify {

static size_t countDriven(const DataSet &Data) {
  return Data.Holds.size() + std::ranges::count(Data.Holds, InputHold::Linear);
}

Passage::Passage(const DataSet &Data, const Propagator &Flow, const Stay &S,
                 Trajectory &Path)
    : Data(Data), Path(Path), Since(S.Start) {
  Path.start(Flow, S.Entry);
  if (Data.Width == Data.States)
    return;
  Sample = Data.sampleAt(S.Start, S.First);
  driveFrom(S.Start);
}

/// Sets the inputs, and the slopes of those that are interpolated.
void Passage::driveFrom(double Time) {
  Since = Time;
  for (size_t J = Data.States, Rate = Data.Width; J < Data.Width; ++J) {
    double Value = Data.at(Sample)[J];
    if (Data.Holds[J - Data.States] == InputHold::Linear) {
      double Slope = Data.inputSlope(Sample, J);
      Value += Slope * (Time - Data.Times[Sample]);
      Path.drive(Rate++, Slope);
    }
    Path.drive(J, Value);
  }
}

void Passage::passSamplesUntil(double Time) {
  while (Data.Gaps[Sample] != Gap::End && Data.Times[Sample + 1] <= Time) {
    double Next = Data.Times[++Sample];
    Path.at(std::max(0.0, Next - Since));
    driveFrom(Next);
  }
}

/// \p Flow as one without inputs, over the point and the inputs' slopes.
static AffineMap autonomous(const DataSet &Data, AffineMap Flow) {
  size_t Size = Data.States + countDriven(Data);
  Flow.A.resize(Size);
  Flow.B.resize(Size);
  for (State &Row : Flow.A)
    Row.resize(Size);
  for (size_t I = 0, Slope = Data.Width; I < Data.Holds.size(); ++I)
    if (Data.Holds[I] == InputHold::Linear)
      Flow.A[Data.States + I][Slope++] = 1;
  return Flow;
}

PreparedMaps::PreparedMaps(const DataSet &Data, std::vector<ParametricMap> All,
                           bool Free)
    : Data(Data), Maps(std::move(All)), Columns{0} {
  double Longest = 1;
  for (Span T : Data.Traces)
    Longest = std::max(Longest, Data.Times[T.End - 1]);
  State Shifts = Data.monomialShifts();
  PropagatorOptions Options{
      .Driven = countDriven(Data),
      .Origin = Shifts,
      .Tolerance =
          std::clamp(tuning::IntegrationShare * std::ranges::min(Data.Noise),
                     tuning::FinestIntegration, tuning::CoarsestIntegration)};
  for (const ParametricMap &L : Maps) {
    Directions.push_back(Free ? L.directions(Data) : std::vector<Direction>());
    Columns.push_back(Columns.back() + Directions.back().size());
    FirstSurface += L.isFlow() || L.isReset();
    if (!L.isFlow())
      continue;
    AffineMap Flow = autonomous(Data, L.Map);
    std::vector<Direction> Along = Directions.back();
    for (Direction &D : Along)
      D.Column += D.Column < Data.Width ? 0 : Flow.B.size() - Data.Width;
    Values.emplace_back(Flow, Longest, std::nullopt, Options).expectSteps(1);
    Derivatives.emplace_back(Flow, Longest, std::move(Along), Options)
        .expectSteps(1);
  }
}

State PreparedMaps::stateOf(const Stay &S, double Elapsed) const {
  State X = S.Entry;
  if (Elapsed < 0 || (Elapsed == 0 && Data.Holds.empty())) {
    for (size_t V = 0; V < Data.States; ++V)
      X[V] += Elapsed * Maps[S.Location].apply(V, S.Entry.data());
    return X;
  }
  thread_local Trajectory Path;
  Passage Along(Data, Values[S.Location], S, Path);
  std::copy_n(Along.at(S.Start + Elapsed), X.size(), X.begin());
  return X;
}

State PreparedMaps::enter(const Stay &S, State X) const {
  if (S.Via != NoIndex)
    std::ranges::copy(Maps[S.Via].apply(X), X.begin());
  return X;
}

State PreparedMaps::velocity(uint32_t Location, const State &X,
                             const Stay &S) const {
  State Rates = Maps[Location].apply(X);
  for (size_t J = Data.States; J < Data.Width; ++J)
    Rates.push_back(Data.inputSlope(Data.sampleAt(S.Start, S.First), J));
  return Rates;
}

} // namespace hsynth::identify
