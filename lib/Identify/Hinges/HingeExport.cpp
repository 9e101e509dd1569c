#include "HingeExport.h"

#include "../Auto/Export.h"
#include "hsynth/Analysis/Prediction.h"
#include "hsynth/Identify/Tuning.h"

#include <fmt/core.h>

#include <cmath>

namespace hsynth::identify {
namespace {

/// A location is a set of bits: one for each hinge, then one for each limit.
class HingeExporter {
public:
  HingeExporter(const DataSet &Data, const HingeModel &Model);

  /// With a location for every set of bits.
  Automaton automaton() const;
  uint32_t locationAt(const State &Point) const;
  State toUser(State Start) const;

private:
  State rateOf(uint32_t Bits, size_t Row) const;
  HalfSpace beyond(size_t Column, double Level, double Side) const;
  Trigger triggerOf(uint32_t Bits, size_t Bit) const;

  const DataSet &Data;
  const HingeModel &Model;
  size_t N, Width, Hinges;
  State Scales,
      Zeros; ///< A user's value is Scales times the model's, plus Zeros.
};

} // namespace

/// Whether hidden state \p Row follows its input more than it adds it up.
static bool isLag(const HingeModel &Model, size_t Row) {
  return Model.Rates[Row][Row] < 0;
}

HingeExporter::HingeExporter(const DataSet &Data, const HingeModel &Model)
    : Data(Data), Model(Model), N(Model.states()), Width(Model.width()),
      Hinges(Model.Hinges.size()), Scales(Data.Ranges) {
  for (size_t J = 0; J < Data.Width; ++J)
    Zeros.push_back(Data.Centres[J] * Data.Ranges[J]);
  // A lag is in the units of its input, and an integral starts the first run at
  // zero.
  for (size_t I = Data.Variables; I < N; ++I) {
    size_t Input = Model.Sources[I - Data.Variables], Own = Data.States + Input;
    double Scale = Data.Ranges[Own] / Model.Rates[I][N + Input] *
                   (isLag(Model, I) ? -Model.Rates[I][I] : Data.TimeUnit);
    Scales.insert(Scales.begin() + I, Scale);
    Zeros.insert(Zeros.begin() + I, isLag(Model, I)
                                        ? Data.Centres[Own] * Data.Ranges[Own]
                                        : -Scale * Model.Starts[0][I]);
  }
}

State HingeExporter::toUser(State Start) const {
  for (const Limit &L : Model.Limits)
    Start[L.Row] = L.Side * std::min(L.Side * Start[L.Row], L.Side * L.Level);
  for (size_t I = 0; I < N; ++I)
    Start[I] = Scales[I] * Start[I] + Zeros[I];
  return Start;
}

uint32_t HingeExporter::locationAt(const State &Point) const {
  uint32_t Bits = 0;
  for (size_t H = 0; H < Hinges; ++H)
    Bits |= (Point[Model.Hinges[H].Column] > Model.Hinges[H].Knee) << H;
  return Bits;
}

/// The coefficients of the user's point and the offset, where no limit holds.
State HingeExporter::rateOf(uint32_t Bits, size_t Row) const {
  State Rate = Model.Rates[Row];
  for (size_t H = 0; H < Hinges; ++H) {
    const Hinge &Own = Model.Hinges[H];
    if ((Bits >> H & 1) == 0)
      continue;
    Rate[Own.Column] += Own.Gains[Row];
    Rate[Width] -= Own.Gains[Row] * Own.Knee;
  }
  double Unit = Scales[Row] / Data.TimeUnit,
         Size = std::abs(Rate[Width] *= Unit);
  for (size_t J = 0; J < Width; ++J) {
    Rate[J] *= Unit / Scales[J];
    Rate[Width] -= Rate[J] * Zeros[J];
    Size += std::abs(Rate[J] * Zeros[J]);
  }
  // The offset of a lag or an integral cancels, but for rounding.
  constexpr double Rounding = 1e-13;
  if (std::abs(Rate[Width]) < Rounding * Size)
    Rate[Width] = 0;
  return Rate;
}

HalfSpace HingeExporter::beyond(size_t Column, double Level,
                                double Side) const {
  HalfSpace Half{State(Width),
                 -Side * (Scales[Column] * Level + Zeros[Column])};
  Half.Normal[Column] = -Side;
  return Half;
}

Trigger HingeExporter::triggerOf(uint32_t Bits, size_t Bit) const {
  double Sign = (Bits >> Bit & 1) == 0 ? 1 : -1;
  if (Bit < Hinges)
    return {{beyond(Model.Hinges[Bit].Column, Model.Hinges[Bit].Knee, Sign)}};
  const Limit &L = Model.Limits[Bit - Hinges];
  State Rate = rateOf(Bits, L.Row);
  // The limit is entered while the flow pushes outwards, and left when it
  // stops.
  HalfSpace Pushes{State(Width)};
  double Own = Rate[L.Row] * (Scales[L.Row] * L.Level + Zeros[L.Row]), Unit = 0;
  Rate[L.Row] = 0;
  for (size_t J = 0, Pivot = 0; J < Width; ++J)
    if (std::abs(Rate[J] * Scales[J]) >= std::abs(Rate[Pivot] * Scales[Pivot]))
      Unit = std::abs(Rate[Pivot = J]);
  if (Unit == 0)
    return Sign > 0 ? Trigger{{beyond(L.Row, L.Level, L.Side)}} : Trigger();
  for (size_t J = 0; J < Width; ++J)
    Pushes.Normal[J] = 0 - Sign * L.Side * Rate[J] / Unit;
  Pushes.Bound = Sign * L.Side * (Rate[Width] + Own) / Unit;
  return Sign > 0 ? Trigger{{beyond(L.Row, L.Level, L.Side), Pushes}}
                  : Trigger{{Pushes}};
}

Automaton HingeExporter::automaton() const {
  Automaton Result;
  size_t Count = Hinges + Model.Limits.size();
  for (uint32_t Bits = 0; Bits < 1U << Count; ++Bits) {
    Matrix Rates;
    for (size_t I = 0; I < N; ++I)
      Rates.push_back(rateOf(Bits, I));
    for (size_t Bit = 0; Bit < Count; ++Bit) {
      if (Bit >= Hinges && (Bits >> Bit & 1) != 0)
        std::ranges::fill(Rates[Model.Limits[Bit - Hinges].Row], 0);
      if (Trigger Cause = triggerOf(Bits, Bit); !Cause.Conditions.empty())
        Result.Transitions.push_back({Bits,
                                      Bits ^ 1U << Bit,
                                      Box::everything(N),
                                      std::nullopt,
                                      {},
                                      std::move(Cause)});
    }
    AffineMap Flow;
    for (const State &Rate : Rates) {
      Flow.A.emplace_back(Rate.begin(), Rate.begin() + N);
      Flow.Gains.emplace_back(Rate.begin() + N, Rate.end() - 1);
      Flow.B.push_back(Rate.back());
    }
    Result.Locations.push_back({"", std::move(Flow), Box::everything(N)});
  }
  Result.Inputs = inputSignalsOf(Data);
  return Result;
}

/// Numbers the locations in the order in which the executions reach them, and
/// drops the others.
static void keepVisited(Automaton &Model) {
  std::vector<int32_t> Numbers(Model.Locations.size(), NoIndex),
      Vias(Model.Transitions.size());
  std::vector<Location> Locations;
  std::vector<Transition> Transitions;
  for (const Execution &Run : Model.Executions) {
    for (const Step &S : Run.Steps) {
      if (Numbers[S.Location] != NoIndex)
        continue;
      Numbers[S.Location] = static_cast<int32_t>(Locations.size());
      Locations.push_back(Model.Locations[S.Location]);
      Locations.back().Name = fmt::format("l{}", Locations.size());
    }
  }
  for (size_t Source = 0; Source < Locations.size(); ++Source) {
    for (size_t I = 0; I < Vias.size(); ++I) {
      Transition T = Model.Transitions[I];
      if (Numbers[T.Source] != static_cast<int32_t>(Source) ||
          Numbers[T.Target] == NoIndex)
        continue;
      Vias[I] = static_cast<int32_t>(Transitions.size());
      std::tie(T.Source, T.Target) = std::pair(Source, Numbers[T.Target]);
      Transitions.push_back(std::move(T));
    }
  }
  for (Execution &Run : Model.Executions) {
    for (Step &S : Run.Steps) {
      S.Location = Numbers[S.Location];
      S.Via = S.Via == NoIndex ? NoIndex : Vias[S.Via];
    }
  }
  Model.Locations = std::move(Locations);
  Model.Transitions = std::move(Transitions);
}

std::optional<Automaton> exportHinges(const Observations &Seen,
                                      const HingeModel &Model) {
  const DataSet &Data = Seen.Data;
  if (!std::isfinite(Model.Deviation))
    return std::nullopt;
  HingeExporter Exporter(Data, Model);
  Automaton Result = Exporter.automaton();
  std::vector<Execution> Executions;
  std::vector<PredictionError> Misses(Data.Variables);
  Box Hull = Box::nothing(Model.states());
  for (size_t R = 0; R < Data.Traces.size(); ++R) {
    Trace Scenario = Seen.scenario(Data.Traces[R]);
    State Point = Model.Starts[R];
    Point.insert(Point.end(), Data.at(Data.Traces[R].Begin) + Data.States,
                 Data.at(Data.Traces[R].Begin) + Data.Width);
    Prediction Free = runTriggers(Result, Scenario, Exporter.locationAt(Point),
                                  Exporter.toUser(Model.Starts[R]));
    if (Free.Outcome != Ending::Complete || Free.ZenoSince)
      return std::nullopt;
    std::vector<PredictionError> Own = scorePrediction(Free, Scenario);
    for (size_t V = 0; V < Data.Variables; ++V)
      Misses[V].include(Own[V]);
    for (size_t I = 0; I < Model.states(); ++I)
      Hull.include(I, std::ranges::min(Free.States[I]),
                   std::ranges::max(Free.States[I]));
    Free.Run.TraceName = Scenario.Name;
    Executions.push_back(std::move(Free.Run));
  }
  for (size_t V = 0; V < Data.Variables; ++V) {
    Hull.include(V, (Data.Centres[V] - 0.5) * Data.Ranges[V],
                 (Data.Centres[V] + 0.5) * Data.Ranges[V]);
    Result.Epsilons.push_back(Misses[V].Largest);
    Result.Noise.push_back(Misses[V].rootMeanSquare());
  }
  Result.Seen = std::move(Hull);
  Result.Executions = std::move(Executions);
  keepVisited(Result);
  return Result;
}

std::vector<std::string> nameLags(const HingeModel &Model,
                                  std::span<const std::string> Inputs) {
  std::vector<std::string> Names;
  Names.reserve(Model.Sources.size());
  for (size_t I = Model.states() - Model.Sources.size();
       size_t Input : Model.Sources)
    Names.push_back(Inputs[Input] + (isLag(Model, I++) ? "_lag" : "_integral"));
  return Names;
}

} // namespace hsynth::identify
