#include "Outliers.h"

#include "UnevenNoise.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Identify/Tuning.h"

#include <array>
#include <cmath>

namespace hsynth::identify {

namespace {

/// The values that one variable has in one piece.
struct Series {
  std::vector<size_t> Rows;
  State Times, Values;
};

class SpikeFinder {
public:
  SpikeFinder(double Noise, double Range) : Noise(Noise), Range(Range) {}
  /// Marks the bursts of \p S. \p IsBold adds the doubtful ones.
  std::vector<bool> find(const Series &S, bool IsBold) const;

private:
  size_t endOfBurst(const Series &S, size_t First, bool IsBold) const;
  bool isAbrupt(const Series &S, size_t From, int Away,
                double Factor = tuning::AbruptSlopes) const;
  bool jumps(const Series &S, size_t K) const {
    return hsynth::jumpsAfter(
        {S.Times, S.Values.data(), 1, Noise, tuning::AbruptShare * Range}, K);
  }
  double Noise, Range;
};

} // namespace

/// Whether the step from \p From is far steeper than those on its side \p Away.
bool SpikeFinder::isAbrupt(const Series &S, size_t From, int Away,
                           double Factor) const {
  size_t To = From - Away;
  double Change = std::abs(S.Values[To] - S.Values[From]);
  double Excess =
      Change - tuning::AbruptDeviations * Noise - tuning::AbruptShare * Range;
  if (Excess <= 0)
    return false;
  // The median of up to three slopes, which one jump among them cannot raise.
  std::array<double, 3> Slopes{Infinity, Infinity, Infinity};
  size_t Count = 0;
  for (size_t K = From; K + Away < S.Times.size() && Count < Slopes.size();
       K += Away)
    if (double Time = std::abs(S.Times[K + Away] - S.Times[K]); Time > 0)
      Slopes[Count++] =
          std::max(std::abs(S.Values[K + Away] - S.Values[K]) - 2 * Noise,
                   0.0) /
          Time;
  std::ranges::sort(Slopes);
  return Count == 0 || Excess > Factor * Slopes[(Count - 1) / 2] *
                                    std::abs(S.Times[To] - S.Times[From]);
}

/// The first good value after a burst that begins at \p First, or that itself.
size_t SpikeFinder::endOfBurst(const Series &S, size_t First,
                               bool IsBold) const {
  const State &X = S.Values;
  bool IsSteep = isAbrupt(S, First - 1, -1);
  if (!IsSteep && !(IsBold && jumps(S, First - 1)))
    return First;
  double Before = X[First - 1], In = X[First] - Before;
  size_t Longest = std::abs(In) > tuning::GrossRanges * Range
                       ? tuning::LongestFailure
                       : tuning::LongestBurst;
  size_t Resumes = First;
  for (size_t End = First + 1; End < X.size() && End - First <= Longest;
       ++End) {
    double Out = X[End] - X[End - 1], Apart = std::abs(X[End] - Before);
    bool HasNext = End + 1 < X.size();
    bool Bridges = Apart < std::min(std::abs(In), std::abs(Out)) / 2;
    // A value that merely comes before a spike looks like a peak too.
    bool IsNextSpike = HasNext &&
                       std::abs(X[End + 1] - X[End - 1]) < std::abs(Out) / 2 &&
                       std::abs(In) < std::abs(Out) / 2;
    bool IsPeak =
        IsBold && IsSteep && End == First + 1 && In * Out < 0 && !IsNextSpike;
    if (!(Bridges || IsPeak) ||
        !(isAbrupt(S, End, 1) ||
          (IsBold && Bridges &&
           (jumps(S, End - 1) ||
            (IsSteep && isAbrupt(S, End, 1, tuning::ReturningSlopes))))))
      continue;
    Resumes = End;
    // Beside a large spike, a smaller one looks like the way back.
    bool IsSpikeToo = HasNext && std::abs(X[End + 1] - Before) < Apart / 2 &&
                      isAbrupt(S, End + 1, 1);
    if (Bridges && !IsSpikeToo)
      break;
  }
  return Resumes;
}

/// \p S with straight lines across its spikes, none of which is at an end.
static Series bridged(Series S, const std::vector<bool> &IsSpike) {
  for (size_t Good = 0, Next = 1; Next < IsSpike.size(); ++Next) {
    if (IsSpike[Next])
      continue;
    double Time = S.Times[Next] - S.Times[Good];
    for (size_t K = Good + 1; K < Next; ++K)
      S.Values[K] =
          std::lerp(S.Values[Good], S.Values[Next],
                    Time > 0 ? (S.Times[K] - S.Times[Good]) / Time : 0);
    Good = Next;
  }
  return S;
}

std::vector<bool> SpikeFinder::find(const Series &S, bool IsBold) const {
  size_t Count = S.Values.size();
  std::vector<bool> IsSpike(Count);
  auto MarkBursts = [&](const Series &In) {
    for (size_t First = 1; First + 1 < Count; ++First) {
      size_t Resumes = endOfBurst(In, First, IsBold);
      std::fill(IsSpike.begin() + First, IsSpike.begin() + Resumes, true);
      First = Resumes;
    }
  };
  MarkBursts(S);
  // The two steep steps of a spike hide a smaller one a few samples away.
  if (std::ranges::count(IsSpike, true) > 0)
    MarkBursts(bridged(S, IsSpike));
  if (Count > tuning::LongestBurst + 1) {
    auto IsOff = [&](size_t Edge, int Away) {
      double Change = std::abs(S.Values[Edge] - S.Values[Edge + Away]);
      return (IsBold || Change > tuning::GrossRanges * Range) &&
             !IsSpike[Edge + Away] && isAbrupt(S, Edge + Away, Away);
    };
    IsSpike.front() = IsOff(0, 1);
    IsSpike.back() = IsOff(Count - 1, -1);
  }
  return IsSpike;
}

/// Marks the runs of \p S at \p Limit that are too long for noise.
static void markClipped(const Series &S, double Limit,
                        std::vector<bool> &Marks) {
  size_t Longest = 0;
  for (size_t K = 0, Run = 0; K < S.Values.size(); ++K)
    Longest = std::max(Longest, Run = S.Values[K] == Limit ? Run + 1 : 0);
  for (size_t K = 0; K < S.Values.size() && Longest >= tuning::ClippedRun; ++K)
    Marks[K] = Marks[K] || S.Values[K] == Limit;
}

static void setAside(std::span<Trace> Pieces, size_t V,
                     std::vector<Suspect> &Suspects, UnevenNoise &Uneven) {
  std::vector<Series> All;
  std::vector<Trace> Moving;
  State Values;
  for (const Trace &T : Pieces) {
    Series &S = All.emplace_back();
    for (size_t K = 0; K < T.size(); ++K) {
      if (std::isnan(T.Values[V][K]))
        continue;
      S.Rows.push_back(K);
      S.Times.push_back(T.Times[K]);
      S.Values.push_back(T.Values[V][K]);
    }
    Values.insert(Values.end(), S.Values.begin(), S.Values.end());
    if (!S.Rows.empty() &&
        Values.size() - S.Values.size() < tuning::FitExcerpt) {
      auto First = [&](const State &Column) {
        return State(Column.begin(),
                     Column.begin() +
                         std::min(Column.size(), tuning::FitExcerpt));
      };
      Moving.push_back({"", First(S.Times), {First(S.Values)}});
    }
  }
  if (Values.empty())
    return;
  auto [Lowest, Highest] = std::ranges::minmax(Values);
  double Range = quantileOf(Values, 1 - tuning::WildShare) -
                 quantileOf(Values, tuning::WildShare);
  // A variable that mostly rests has pulses, not outliers.
  if (Range == 0)
    return;
  NoiseProfile Noise = profileNoise(Moving);
  Uneven = studyNoise(Moving, Noise.Deviations[0], Range);
  SpikeFinder Finder(std::max(Noise.Deviations[0], Uneven.Loudest), Range);
  size_t Clear = 0;
  std::vector<std::vector<bool>> Spikes;
  for (const Series &S : All)
    Clear += std::ranges::count(
        Spikes.emplace_back(Finder.find(S, /*IsBold=*/false)), true);
  // Only noise that would show between repeats makes them suspect.
  bool MayClip = Noise.Deviations[0] >
                 2 * Noise.Rounding[0] + tuning::LeastOutlier * Range;
  for (size_t P = 0, Base = 0; P < Pieces.size(); Base += Pieces[P++].size()) {
    const Series &S = All[P];
    std::vector<bool> IsSpike = Clear >= tuning::Habitual
                                    ? Finder.find(S, /*IsBold=*/true)
                                    : std::move(Spikes[P]);
    std::vector<bool> IsClipped(IsSpike.size());
    for (double Limit : {Lowest, Highest})
      if (MayClip)
        markClipped(S, Limit, IsClipped);
    for (size_t K = 0; K < IsSpike.size(); ++K) {
      if (!IsSpike[K] && !IsClipped[K])
        continue;
      Suspects.push_back({Base + S.Rows[K], V, S.Values[K], !IsSpike[K]});
      Pieces[P].Values[V][S.Rows[K]] = EmptyCell;
    }
  }
}

std::vector<Suspect> setSuspectsAside(std::span<Trace> Pieces,
                                      std::vector<UnevenNoise> &Uneven) {
  std::vector<Suspect> Suspects;
  Uneven.resize(Pieces[0].Values.size());
  for (size_t V = 0; V < Uneven.size(); ++V)
    setAside(Pieces, V, Suspects, Uneven[V]);
  return Suspects;
}

bool reviewSuspects(DataSet &Data, const Candidate &D,
                    std::vector<Suspect> &Suspects) {
  size_t N = Data.Variables;
  State Fitted(Data.size() * N);
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  Trajectory Path;
  for (const Run &R : D.Runs)
    for (size_t S = 0; S < R.Stays.size(); ++S)
      E.follow(R, S, Path, [&](size_t K, const double *X) {
        std::copy_n(X, N, &Fitted[K * N]);
      });
  Errors Found = errorsOf(Data, D);
  auto DeviationOf = [&](size_t V) {
    return std::max(std::sqrt(Found.Squares[V] / Data.size()),
                    Data.unevenness(V).Loudest);
  };
  auto MissAt = [&](size_t K, size_t V) {
    return Data.isKnown(K, V) ? std::abs(Fitted[K * N + V] - Data.at(K)[V]) : 0;
  };
  // Errors that a model makes come in stretches, those of a sensor alone.
  std::vector<Suspect> Added;
  for (Span T : Data.Traces) {
    for (size_t K = T.Begin; K < T.End; ++K) {
      for (size_t V = 0; V < N; ++V) {
        double Miss = MissAt(K, V);
        if (Miss <=
            tuning::CondemnedBeyond * DeviationOf(V) + tuning::LeastOutlier)
          continue;
        size_t Alike = 0;
        for (size_t I = K - std::min(K - T.Begin, 2 * tuning::LongestBurst);
             I < std::min(T.End, K + 2 * tuning::LongestBurst + 1); ++I)
          Alike +=
              MissAt(I, V) > std::max(tuning::SharedErrorShare * Miss,
                                      tuning::ClearedWithin * DeviationOf(V));
        bool IsAtJump = Data.Gaps[K] == Gap::Jump &&
                        (K == T.Begin || Data.Gaps[K - 1] != Gap::Jump);
        if (Alike < tuning::LongestBurst && !IsAtJump &&
            Found.Squares[V] <
                tuning::MostOutlierSmoothness * Found.Roughness[V])
          Added.push_back({K, V, Data.at(K)[V]});
      }
    }
  }
  size_t Cleared = std::erase_if(Suspects, [&](const Suspect &S) {
    double Allowed = std::max(tuning::ClearedWithin * DeviationOf(S.Variable),
                              tuning::LeastOutlier);
    if (std::abs(Fitted[S.Sample * N + S.Variable] - S.Value) > Allowed)
      return false;
    Data.at(S.Sample)[S.Variable] = S.Value;
    // A clipped value is only a bound, so it is covered but not fitted.
    Data.setKnown(S.Sample, S.Variable, !S.IsClipped);
    return true;
  });
  for (const Suspect &S : Added) {
    Data.setKnown(S.Sample, S.Variable, false);
    Suspects.push_back(S);
  }
  return Cleared + Added.size() > 0;
}

} // namespace hsynth::identify
