#include "Subsample.h"

#include <Eigen/Core>

#include <atomic>
#include <cmath>

namespace hsynth::identify::constant {

std::vector<size_t> pickVariables(const DataSet &Data, const State &Scales) {
  Eigen::Map<const Eigen::MatrixXd> All(Data.Values.data(), Data.Width,
                                        Data.size());
  std::vector<size_t> Picked;
  for (size_t V = 0; V < Data.Width; ++V)
    if ((All.row(V).array() != All(V, 0)).any())
      Picked.push_back(V);
  if (Picked.size() <= tuning::MostFollowedVariables)
    return Picked.empty() ? std::vector<size_t>{0} : Picked;

  // Gram-Schmidt with pivoting.
  Eigen::MatrixXd Rest =
      All(Eigen::all, Eigen::seq(0, Eigen::last,
                                 Data.size() / tuning::SamplesToPickBy + 1));
  Rest.colwise() -= Rest.rowwise().mean().eval();
  Rest.array().colwise() /= Eigen::ArrayXd::Map(Scales.data(), Data.Width);
  double Negligible = Tiny * Rest.squaredNorm();
  for (Picked.clear(); Picked.size() < tuning::MostFollowedVariables;) {
    size_t Next = 0;
    if (Rest.rowwise().squaredNorm().maxCoeff(&Next) <= Negligible &&
        !Picked.empty())
      break;
    Picked.push_back(Next);
    Eigen::RowVectorXd Pivot = Rest.row(Next).normalized();
    Rest -= (Rest * Pivot.transpose()).eval() * Pivot;
  }
  std::ranges::sort(Picked);
  return Picked;
}

DataSet weigh(DataSet Data, std::span<const size_t> Variables,
              const State &Weights) {
  // The variables ascend, so each array can be overwritten from its start.
  auto Select = [&](std::vector<double> &Rows, const State &Factors) {
    size_t Next = 0;
    for (size_t Row = 0; Row < Rows.size(); Row += Data.Width)
      for (size_t V : Variables)
        Rows[Next++] = Rows[Row + V] * Factors[V];
    Rows.resize(Next);
  };
  for (State *Rows : {&Data.Values, &Data.Centres, &Data.Noise, &Data.Rounding})
    Select(*Rows, Weights);
  State Inverses;
  for (double Weight : Weights)
    Inverses.push_back(1 / Weight);
  Select(Data.Ranges, Inverses);
  Data.Variables = Data.States = Data.Width = Variables.size();
  std::ranges::replace(Data.Gaps, Gap::Jump, Gap::Flow);
  return Data;
}

/// Calls Visit(From, To) for each chord of trace \p T. A chord grows for as
/// long as some line from its first sample passes the others within tolerance.
template <typename Visitor>
static void forEachChord(const DataSet &Data, Span T, const State &Tolerances,
                         Visitor Visit) {
  std::array<double, tuning::MostFollowedVariables> Low, High;
  for (size_t From = T.Begin, To = From; From + 1 < T.End; From = To) {
    std::fill_n(Low.begin(), Data.Width, -Infinity);
    std::fill_n(High.begin(), Data.Width, Infinity);
    for (bool Open = true; Open && To + 1 < T.End; To += Open) {
      double Rate = 1 / (Data.Times[To + 1] - Data.Times[From] + Tiny);
      for (size_t V = 0; V < Data.Width; ++V) {
        double Rise = Data.at(To + 1)[V] - Data.at(From)[V];
        Low[V] = std::max(Low[V], (Rise - Tolerances[V]) * Rate);
        High[V] = std::min(High[V], (Rise + Tolerances[V]) * Rate);
        Open &= Low[V] <= High[V];
      }
    }
    To = std::max(To, From + 1);
    Visit(From, To);
  }
}

size_t countChords(const DataSet &Data, double Tolerance) {
  State Tolerances(Data.Width, Tolerance);
  std::atomic<size_t> Total = 0;
  forEachTask(Data, [&](size_t, Span Traces) {
    size_t Count = 0;
    for (Span T : std::span(Data.Traces).subspan(Traces.Begin, Traces.size())) {
      Count += T.size() == 1;
      forEachChord(Data, T, Tolerances, [&](size_t, size_t) { ++Count; });
    }
    Total += Count;
  });
  return Total;
}

/// Adds the samples farthest above and below the chord, in each variable.
static void pickExtremes(const DataSet &Data, size_t From, size_t To,
                         std::vector<size_t> &Picked) {
  constexpr double Tie = 1e-9;
  double Duration = Data.Times[To] - Data.Times[From] + Tiny;
  for (size_t V = 0; V < Data.Width; ++V) {
    double Slope = (Data.at(To)[V] - Data.at(From)[V]) / Duration;
    double Low = 0, High = 0;
    size_t Lowest = To, Highest = To;
    for (size_t K = From + 1; K < To; ++K) {
      double Off = Data.at(K)[V] - Data.at(From)[V] -
                   Slope * (Data.Times[K] - Data.Times[From]);
      if (Off < Low - Tie) {
        Low = Off;
        Lowest = K;
      } else if (Off > High + Tie) {
        High = Off;
        Highest = K;
      }
    }
    Picked.insert(Picked.end(), {Lowest, Highest});
  }
}

/// The data set whose traces have these \p Samples of \p Data, rounded.
static DataSet gather(const DataSet &Data,
                      std::span<const std::vector<size_t>> Samples) {
  constexpr double TimeGrid = 0x1p-22, ValueGrid = 0x1p-28;
  DataSet Part;
  Part.Variables = Part.States = Part.Width = Data.Width;
  Part.Centres = Data.Centres;
  Part.Ranges = Data.Ranges;
  Part.TimeUnit = Data.TimeUnit;
  Part.Noise = Data.Noise;
  Part.Rounding = Data.Rounding;
  size_t Size = 0;
  for (const std::vector<size_t> &Own : Samples)
    Part.Traces.push_back({Size, Size += Own.size()});
  Part.Times.resize(Size);
  Part.Values.resize(Size * Data.Width);
  Part.Gaps.resize(Size, Gap::Flow);
  forEachTask(Part, [&](size_t, Span Traces) {
    for (size_t T = Traces.Begin; T < Traces.End; ++T) {
      size_t To = Part.Traces[T].Begin;
      for (size_t K : Samples[T]) {
        double Time = Data.Times[K] - Data.Times[Samples[T].front()];
        for (size_t V = 0; V < Data.Width; ++V)
          Part.at(To)[V] = std::rint(Data.at(K)[V] / ValueGrid) * ValueGrid;
        Part.Times[To++] = std::rint(Time / TimeGrid) * TimeGrid;
      }
      Part.Gaps[To - 1] = Gap::End;
    }
  });
  return Part;
}

DataSet thin(const DataSet &Data, const State &Tolerances, size_t Budget) {
  std::vector<std::vector<size_t>> Samples(Data.Traces.size());
  forEachTask(Data, [&](size_t, Span Traces) {
    for (size_t T = Traces.Begin; T < Traces.End; ++T)
      forEachChord(Data, Data.Traces[T], Tolerances,
                   [&](size_t, size_t To) { Samples[T].push_back(To); });
  });
  size_t Chords = 0;
  for (const std::vector<size_t> &Ends : Samples)
    Chords += Ends.size();
  size_t Quota = std::max(tuning::SamplesPerChord, Budget / (2 * Chords + 1));
  for (size_t T = 0; T < Samples.size(); ++T) {
    std::vector<size_t> Picked{Data.Traces[T].Begin};
    for (size_t To : Samples[T]) {
      size_t From = Picked.back(), Known = Picked.size();
      size_t Length = To - From, Count = std::min(Length, Quota);
      for (size_t I = 1; I <= Count; ++I)
        Picked.push_back(From + (Count == Length ? I : I * Length / Count));
      if (Count == Length)
        continue;
      pickExtremes(Data, From, To, Picked);
      std::sort(Picked.begin() + Known, Picked.end());
      Picked.erase(std::unique(Picked.begin() + Known, Picked.end()),
                   Picked.end());
    }
    Samples[T] = std::move(Picked);
  }
  return gather(Data, Samples);
}

} // namespace hsynth::identify::constant
