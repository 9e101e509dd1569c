#include "hsynth/Identify/Candidate.h"

#include "hsynth/Support/Numbers.h"

#include <cmath>

namespace hsynth::identify {

void Run::join() {
  std::vector<Stay> Kept;
  for (size_t S = 0; S < Stays.size(); ++S)
    if (S == 0 || switchesAt(S))
      Kept.push_back(Stays[S]);
  Stays = std::move(Kept);
}

size_t Candidate::countStays() const {
  size_t Count = 0;
  for (const Run &R : Runs)
    for (size_t S = 0; S < R.Stays.size(); ++S)
      Count += S == 0 || R.switchesAt(S);
  return Count;
}

size_t Candidate::countCoefficients() const {
  size_t Count = 0;
  for (const ParametricMap &L : Maps)
    Count += std::count(L.Free.begin(), L.Free.end(), true);
  return Count;
}

std::map<TransitionKey, size_t> Candidate::transitions() const {
  std::map<TransitionKey, size_t> Uses;
  for (const Run &R : Runs)
    for (size_t S = 1; S < R.Stays.size(); ++S)
      if (R.switchesAt(S))
        ++Uses[{R.Stays[S - 1].Location, R.Stays[S].Location, R.Stays[S].Via}];
  return Uses;
}

std::vector<uint32_t> Candidate::compact() {
  std::vector<int32_t> Numbers(Maps.size(), NoIndex);
  std::vector<uint32_t> Old;
  std::vector<ParametricMap> Kept;
  auto Renumber = [&](uint32_t Index) {
    if (Numbers[Index] == NoIndex) {
      Numbers[Index] = static_cast<int32_t>(Kept.size());
      Kept.push_back(std::move(Maps[Index]));
      Old.push_back(Index);
    }
    return Numbers[Index];
  };
  for (Run &R : Runs)
    for (Stay &S : R.Stays)
      S.Location = Renumber(S.Location);
  Locations = Kept.size();
  for (Run &R : Runs)
    for (Stay &S : R.Stays)
      if (S.Via != NoIndex)
        S.Via = Renumber(S.Via);
  Maps = std::move(Kept);
  Old.resize(Locations);
  return Old;
}

Errors errorsOf(const DataSet &Data, const Candidate &D) {
  size_t N = Data.Variables;
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  Errors Result{State(N), State(N), State(N), State(N), State(N)};
  constexpr double Keep = 0.9;
  const double Gain = std::sqrt(1 - Keep * Keep);
  constexpr size_t Phases = 12;
  State Sums(D.Locations * Phases * N), Counts(D.Locations * Phases);
  State Known(N);
  Trajectory Path;
  for (const Run &R : D.Runs) {
    State Last(N), Mean(N);
    for (size_t S = 0; S < R.Stays.size(); ++S) {
      Span Own = R.samplesOf(S);
      E.follow(R, S, Path, [&](size_t K, const double *X) {
        size_t Bin = R.Stays[S].Location * Phases +
                     (K - Own.Begin) * Phases / Own.size();
        ++Counts[Bin];
        for (size_t V = 0; V < N; ++V) {
          if (!Data.isKnown(K, V))
            continue;
          ++Known[V];
          double Miss = X[V] - Data.at(K)[V];
          if (!(std::abs(Miss) < 1e100))
            Miss = 1e100;
          Result.Largest[V] = std::max(Result.Largest[V], std::abs(Miss));
          Result.Magnitudes[V] += std::abs(Miss);
          Result.Squares[V] += Miss * Miss;
          Result.Roughness[V] += (Miss - Last[V]) * (Miss - Last[V]) / 2;
          Last[V] = Miss;
          Mean[V] = Keep * Mean[V] + Gain * Miss;
          Result.Drift[V] = std::max(Result.Drift[V], std::abs(Mean[V]));
          Sums[Bin * N + V] += Miss;
        }
      });
    }
  }
  for (size_t V = 0; V < N; ++V)
    for (State *Sum : {&Result.Magnitudes, &Result.Squares, &Result.Roughness})
      (*Sum)[V] *= Data.size() / std::max(Known[V], 1.0);
  for (size_t I = 0; I < Sums.size(); ++I)
    Result.Drift[I % N] = std::max(
        Result.Drift[I % N], std::abs(Sums[I]) / std::sqrt(Counts[I / N] + 1));
  return Result;
}

Candidate candidateFrom(const Innovations &Judge, const Labelling &L) {
  const DataSet &Data = Judge.Data;
  size_t N = Data.Variables;
  Candidate D{L.Flows, L.Flows.size()};
  State Before(N), After(N);
  for (Span T : Data.Traces) {
    Run &R = D.Runs.emplace_back(T);
    R.Stays.push_back({L.Labels[T.Begin], NoIndex, T.Begin, 0});
    for (size_t K = T.Begin; K + 1 < T.End; ++K) {
      double Fraction = 0.5;
      if (Data.Gaps[K] == Gap::Flow) {
        if (L.Labels[K] == L.Labels[K + 1])
          continue;
        Judge.misses(L.Flows[L.Labels[K]], K, Before.data());
        Judge.misses(L.Flows[L.Labels[K + 1]], K, After.data());
        Judge.cross(Level(N), K, Before.data(), After.data(), Fraction);
      }
      R.Stays.push_back({L.Labels[K + 1], NoIndex, K + 1,
                         Data.Times[K] + Fraction * Data.step(K)});
    }
  }
  return D;
}

static void connectWith(const DataSet &Data, Candidate &D, double Rounding) {
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  for (Run &R : D.Runs) {
    R.join();
    for (size_t S = 0; S < R.Stays.size(); ++S) {
      Stay &Here = R.Stays[S];
      if (S > 0) {
        const Stay &Last = R.Stays[S - 1];
        Here.Entry = E.enter(Here, E.stateOf(Last, Here.Start - Last.Start));
      }
      for (size_t V = 0; V < Data.States; ++V)
        Here.Entry[V] += Rounding * (1 + std::abs(Data.Centres[V])) / (V + 1);
    }
  }
}

void connect(const DataSet &Data, Candidate &D) { connectWith(Data, D, 0); }

double errorOf(const DataSet &Data, Candidate D, const State &Scales) {
  connectWith(Data, D, 1e-14);
  State Largest = errorsOf(Data, D).Largest;
  for (size_t V = 0; V < Largest.size(); ++V)
    Largest[V] /= Scales[V];
  return std::ranges::max(Largest);
}

void anchor(const DataSet &Data, Candidate &D) {
  constexpr size_t Fewest = 8;
  for (Run &R : D.Runs) {
    std::vector<Stay> Stays;
    for (size_t S = 0; S < R.Stays.size(); ++S) {
      Stay Part = R.Stays[S];
      const ParametricMap &Flow = D.Maps[Part.Location];
      auto [First, End] = R.samplesOf(S);
      const double *X = Data.at(std::min(First, R.Range.End - 1));
      Part.Entry.assign(X, X + Data.Width);
      if (First < End) {
        double Back = std::min(Data.Times[First] - Part.Start, 1 / Flow.norm());
        for (size_t V = 0; V < Data.States; ++V)
          Part.Entry[V] -= Back * Flow.apply(V, X);
      }
      size_t Clear = Data.firstFrom(Part.Start + Data.Smear / 2, {First, End});
      for (size_t V = Data.Variables; V < Data.States && Clear < End; ++V)
        Part.Entry[V] = Data.at(Clear)[V] - (Data.Times[Clear] - Part.Start) *
                                                Flow.apply(V, Data.at(Clear));
      Stays.push_back(Part);
      // Half of a short stay would keep the switches around it from moving.
      double Length = 3 / Flow.norm(), Last = R.endOf(Data, S) - Length;
      for (size_t K = First + Fewest; K + Fewest < End; ++K) {
        double Time = Data.Times[K];
        if (K >= Stays.back().First + Fewest && Data.step(K - 1) > 0 &&
            Time > Stays.back().Start + Length && Time < Last)
          Stays.push_back({Part.Location, NoIndex, K, Time,
                           State(Data.at(K), Data.at(K + 1))});
      }
    }
    R.Stays = std::move(Stays);
  }
}

} // namespace hsynth::identify
