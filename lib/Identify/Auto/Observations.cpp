#include "Observations.h"

#include "Outliers.h"
#include "hsynth/Flow/Signals.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>

namespace hsynth::identify {

/// A step is an outage if it is this many times as long as most of so many
/// steps on each side. Smaller gaps are bridged by the flows.
static constexpr double OutageFactor = 10;
static constexpr size_t OutageContext = 20;
/// An input that repeats its value in this share of its steps is held.
static constexpr double HeldShare = 0.5;

static bool isOutage(const std::vector<double> &Times, size_t K) {
  double Step = Times[K + 1] - Times[K];
  size_t Seen = 0;
  for (int Way : {-1, 1}) {
    State Others;
    for (size_t I = K + Way;
         I + 1 < Times.size() && I + 1 > 0 && Others.size() < OutageContext;
         I += Way) {
      // Most steps are told from outages by their first neighbour.
      double Other = Times[I + 1] - Times[I];
      if (Others.empty() && Other > Step / 2 && Way < 0)
        return false;
      if (Other > 0)
        Others.push_back(Other);
    }
    Seen += Others.size();
    if (Step <= OutageFactor * quantileOf(std::move(Others), 0.8))
      return false;
  }
  return Seen >= OutageContext / 2;
}

/// The samples of \p T in \p Range, with the inputs of \p Signals.
static Trace cut(const Trace &T, const InputSignals &Signals, Span Range) {
  auto Part = [&](const std::vector<double> &Column) {
    return State(Column.begin() + Range.Begin, Column.begin() + Range.End);
  };
  Trace Result{T.Name, Part(T.Times), {}, Matrix(Signals.count())};
  for (const std::vector<double> &Column : T.Values)
    Result.Values.push_back(Part(Column));
  for (size_t I = 0; I < Signals.count(); ++I)
    for (size_t K = Range.Begin; K < Range.End; ++K)
      Result.Inputs[I].push_back(Signals.values(K)[I]);
  return Result;
}

Observations observe(std::span<const Trace> Traces,
                     const std::vector<InputHold> &Holds, bool SetAside,
                     bool CutAtOutages) {
  Observations Result{Traces};
  std::vector<InputSignal> Inputs;
  Inputs.reserve(Holds.size());
  for (InputHold Hold : Holds)
    Inputs.push_back({Hold});
  std::vector<Trace> Parts;
  for (size_t I = 0; I < Traces.size(); ++I) {
    const Trace &T = Traces[I];
    InputSignals Signals(T, Inputs);
    for (size_t Begin = 0, K = 0; K < T.size(); ++K) {
      if (K + 1 < T.size() && !(CutAtOutages && isOutage(T.Times, K)))
        continue;
      Result.Pieces.push_back({I, Begin});
      Parts.push_back(cut(T, Signals, {Begin, K + 1}));
      Begin = K + 1;
    }
  }
  if (SetAside)
    Result.Suspects = setSuspectsAside(Parts);
  DataSet &Data = Result.Data = DataSet(Parts, /*FindJumps=*/true, Holds);
  for (Suspect &S : Result.Suspects) {
    S.Value = S.Value / Data.Ranges[S.Variable] - Data.Centres[S.Variable];
    if (!S.IsClipped)
      continue;
    Data.IsBlind.resize(Data.size());
    Data.IsBlind[S.Sample] = true;
  }
  HSYNTH_DEBUG(Data, "{} pieces, {} suspects, {} jumps, noise {:.2g}",
               Parts.size(), Result.Suspects.size(),
               std::ranges::count(Data.Gaps, Gap::Jump),
               std::ranges::max(Data.Noise));
  return Result;
}

size_t Observations::pieceOf(size_t Sample) const {
  return std::ranges::upper_bound(Data.Traces, Sample, {}, &Span::End) -
         Data.Traces.begin();
}

double Observations::timeOf(size_t Sample) const {
  size_t P = pieceOf(Sample);
  return Traces[Pieces[P].Trace]
      .Times[Pieces[P].First + Sample - Data.Traces[P].Begin];
}

HoldGuess guessHold(std::span<const Trace> Traces, size_t Input) {
  double Steps = 0, Repeats = 0, Changes = 0, Bends = 0;
  for (const Trace &T : Traces) {
    double Last = EmptyCell, LastChange = EmptyCell;
    for (double Value : T.Inputs[Input]) {
      if (std::isnan(Value))
        continue;
      if (double Change = Value - Last; !std::isnan(Change)) {
        ++Steps;
        Repeats += Change == 0;
        if (!std::isnan(LastChange)) {
          Changes += std::abs(Change);
          Bends += std::abs(Change - LastChange);
        }
        LastChange = Change;
      }
      Last = Value;
    }
  }
  // Unrelated levels change their differences by more than the differences are.
  if (Bends < Changes)
    return {InputHold::Linear, false};
  return {InputHold::Step, Repeats >= HeldShare * Steps};
}

} // namespace hsynth::identify
