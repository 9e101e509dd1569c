#include "Observations.h"

#include "Outliers.h"
#include "hsynth/Analysis/Outages.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>
#include <utility>

namespace hsynth::identify {

Observations observe(std::span<const Trace> Traces,
                     const std::vector<InputHold> &Holds, bool CutAtOutages,
                     std::span<const Suspect> Condemned) {
  Observations Result{Traces};
  std::vector<InputSignal> Inputs;
  Inputs.reserve(Holds.size());
  for (InputHold Hold : Holds)
    Inputs.push_back({Hold});
  std::vector<Trace> Parts;
  for (size_t I = 0; I < Traces.size(); ++I) {
    const Trace &T = Traces[I];
    std::vector<size_t> Ends =
        CutAtOutages ? findOutages(T) : std::vector<size_t>();
    Ends.push_back(T.size());
    for (size_t Begin = 0; size_t End : Ends) {
      Result.Pieces.push_back({I, Begin});
      Parts.push_back(sliceTrace(T, std::exchange(Begin, End), End, Inputs));
    }
  }

  std::vector<Suspect> Given(Condemned.begin(), Condemned.end());
  for (Suspect &S : Given) {
    size_t Row = S.Sample;
    auto Part = Parts.begin();
    for (; Row >= Part->size(); ++Part)
      Row -= Part->size();
    S.Value = std::exchange(Part->Values[S.Variable][Row], EmptyCell);
  }
  std::vector<UnevenNoise> Uneven;
  Result.Suspects = setSuspectsAside(Parts, Uneven);
  Result.Suspects.insert(Result.Suspects.end(), Given.begin(), Given.end());
  DataSet &Data = Result.Data = DataSet(Parts, /*FindJumps=*/true, Holds);
  State Levels;
  for (size_t V = 0; V < Data.Variables; ++V) {
    Levels.push_back(Uneven[V].Loudest /= Data.Ranges[V]);
    Uneven[V].Rounding /= Data.Ranges[V];
  }
  Data.Uneven = std::move(Uneven);
  if (std::ranges::max(Levels) > 0) {
    HSYNTH_DEBUG(Data, "the noise depends on the level");
    Data = Data.blurred(Levels);
  }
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

Observations Observations::excerpt(size_t Count) const {
  // The starts of the runs have to span the point, or terms can stand in for
  // each other.
  size_t Spanning = 0;
  for (Span T :
       std::span(Data.Traces).first(std::min(Data.Traces.size(), Data.Width)))
    Spanning += std::min(T.size(), tuning::ShortestExcerpt);
  Count = std::max(Count, Spanning);
  if (Data.size() < Count + Count / 2)
    Count = Data.size();
  return {Traces, Pieces, Data.heads(Count, tuning::ShortestExcerpt)};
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

Trace Observations::scenario(Span Range) const {
  size_t P = pieceOf(Range.Begin);
  const Trace &Whole = Traces[Pieces[P].Trace];
  Trace T{Whole.Name, {}, Matrix(Data.Variables), Matrix(Data.Holds.size())};
  auto First = Whole.Times.begin() + Pieces[P].First +
               (Range.Begin - Data.Traces[P].Begin);
  T.Times.assign(First, First + Range.size());
  for (size_t K = Range.Begin; K < Range.End; ++K) {
    auto Value = [&](size_t J) {
      return (Data.at(K)[J] + Data.Centres[J]) * Data.Ranges[J];
    };
    for (size_t V = 0; V < Data.Variables; ++V)
      T.Values[V].push_back(Data.isKnown(K, V) ? Value(V) : EmptyCell);
    for (size_t J = Data.States; J < Data.Width; ++J)
      T.Inputs[J - Data.States].push_back(Value(J));
  }
  return T;
}

} // namespace hsynth::identify
