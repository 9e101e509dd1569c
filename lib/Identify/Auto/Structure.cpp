#include "Structure.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Solver/RunningQR.h"

#include <cmath>

namespace hsynth::identify {

namespace {

struct Changes {
  double Count = 0, Mean = 0, Magnitude = 0, Variance = 0, Zeros = 0;
};

} // namespace

static Changes changesOf(const DataSet &Data, size_t Column, size_t Lag) {
  Changes C;
  for (Span T : Data.Traces) {
    for (size_t K = T.Begin; K + Lag < T.End; ++K) {
      double Change = Data.at(K + Lag)[Column] - Data.at(K)[Column];
      ++C.Count;
      C.Zeros += Change == 0;
      C.Mean += Change;
      C.Magnitude += std::abs(Change);
      C.Variance += Change * Change;
    }
  }
  for (double *Sum : {&C.Mean, &C.Magnitude, &C.Variance})
    *Sum /= std::max(C.Count, 1.0);
  C.Variance -= C.Mean * C.Mean;
  return C;
}

static bool walks(const DataSet &Data, size_t V) {
  Changes First = changesOf(Data, V, tuning::WalkLags[0]), Last = First;
  if (First.Magnitude < tuning::LeastMeanStep * std::sqrt(First.Variance) ||
      First.Variance < First.Mean * First.Mean)
    return false;
  for (size_t I = 1; I < std::size(tuning::WalkLags); ++I) {
    Changes Next = changesOf(Data, V, tuning::WalkLags[I]);
    double Growth = (Next.Variance - Last.Variance) /
                    (tuning::WalkLags[I] - tuning::WalkLags[I - 1]);
    if (Next.Count < tuning::FewestSteps ||
        Growth > tuning::WalkTolerance * First.Variance ||
        Growth < First.Variance / (tuning::WalkTolerance * I))
      return false;
    Last = Next;
  }
  return true;
}

bool isRandomWalk(const DataSet &Data) {
  size_t Walks = 0;
  for (size_t V = 0; V < Data.Variables && Data.Holds.empty(); ++V) {
    if (walks(Data, V))
      ++Walks;
    else if (changesOf(Data, V, 1).Magnitude > 0)
      return false;
  }
  return Walks > 0;
}

bool movesInSteps(const DataSet &Data, size_t Column) {
  Changes C = changesOf(Data, Column, 1);
  return C.Zeros >= tuning::RestingShare * C.Count && C.Zeros < C.Count &&
         (Column >= Data.Variables || Data.Rounding[Column] == 0);
}

std::optional<double> independentShare(const DataSet &Data, size_t Column) {
  RunningQR Fit(Data.Variables + 1, 1), Level(1, 1);
  State Row;
  for (size_t K = 0; K < Data.size(); ++K) {
    Row.assign(Data.at(K), Data.at(K) + Data.Variables);
    Row.insert(Row.end(), {1, Data.at(K)[Column]});
    Fit.add(Row);
    Row = {1, Data.at(K)[Column]};
    Level.add(Row);
  }
  if (Level.squaredResidual(0) < Resolution)
    return std::nullopt;
  return Fit.squaredResidual(0) / Level.squaredResidual(0);
}

} // namespace hsynth::identify
