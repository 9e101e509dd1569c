#include "hsynth/Identify/Candidate.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <cassert>
#include <cmath>

namespace hsynth::identify {

void Run::join() {
  auto Continues = [](const Stay &Before, const Stay &Here) {
    return Here.Via == NoIndex && Here.Location == Before.Location;
  };
  Stays.erase(std::unique(Stays.begin(), Stays.end(), Continues), Stays.end());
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

bool Candidate::resetsRarely() const {
  size_t Jumps = 0;
  for (auto [Key, Uses] : transitions())
    Jumps += std::get<2>(Key) == NoIndex ? 0 : Uses;
  return Jumps > 0 && Jumps <= tuning::RareShare * countStays();
}

std::vector<std::vector<Span>> Candidate::samplesByLocation() const {
  std::vector<std::vector<Span>> Stays(Locations);
  for (const Run &R : Runs)
    for (size_t S = 0; S < R.Stays.size(); ++S)
      Stays[R.Stays[S].Location].push_back(R.samplesOf(S));
  return Stays;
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

void Candidate::merge(uint32_t Location, uint32_t Heir) {
  for (Run &R : Runs) {
    for (Stay &S : R.Stays)
      S.Location = S.Location == Location ? Heir : S.Location;
    R.join();
  }
  compact();
}

namespace {

/// The errors of some of the stays.
class ErrorTally {
public:
  ErrorTally(size_t N, size_t Locations)
      : Found{State(N), State(N), State(N), State(N), State(N), State(N)},
        Known(N), Sums(Locations * tuning::DriftPhases * N),
        Counts(Locations * tuning::DriftPhases) {}

  void add(const PreparedMaps &E, const Run &R, Span Stays);
  void add(const ErrorTally &Other);
  Errors conclude(size_t Samples);

private:
  Errors Found;
  /// The values of each variable; and the errors and samples of each phase.
  State Known, Sums, Counts;
};

} // namespace

void ErrorTally::add(const PreparedMaps &E, const Run &R, Span Stays) {
  using tuning::DriftMemory, tuning::DriftPhases;
  constexpr double Overflow = 1e100;
  const double Gain = std::sqrt(1 - DriftMemory * DriftMemory);
  const DataSet &Data = E.Data;
  size_t N = Data.Variables;
  State Last(N), Mean(N), Earlier(tuning::NoiseMemory * N);
  Trajectory Path;
  for (size_t S = Stays.Begin; S < Stays.End; ++S) {
    Span Own = R.samplesOf(S);
    E.follow(R, S, Path, [&](size_t K, const double *X) {
      size_t Bin = R.Stays[S].Location * DriftPhases +
                   (K - Own.Begin) * DriftPhases / Own.size();
      ++Counts[Bin];
      for (size_t V = 0; V < N; ++V) {
        if (!Data.isKnown(K, V))
          continue;
        ++Known[V];
        double Miss = X[V] - Data.at(K)[V];
        if (!(std::abs(Miss) < Overflow))
          Miss = Overflow;
        Found.Largest[V] = std::max(Found.Largest[V], std::abs(Miss));
        Found.Magnitudes[V] += std::abs(Miss);
        Found.Squares[V] += Miss * Miss;
        Found.Roughness[V] += (Miss - Last[V]) * (Miss - Last[V]) / 2;
        double &Far = Earlier[K % tuning::NoiseMemory * N + V];
        Found.FarRoughness[V] += (Miss - Far) * (Miss - Far) / 2;
        Last[V] = Far = Miss;
        Mean[V] = DriftMemory * Mean[V] + Gain * Miss;
        Found.Drift[V] = std::max(Found.Drift[V], std::abs(Mean[V]));
        Sums[Bin * N + V] += Miss;
      }
    });
  }
}

void ErrorTally::add(const ErrorTally &Other) {
  for (auto Most : {&Errors::Largest, &Errors::Drift})
    std::ranges::transform(Found.*Most, Other.Found.*Most,
                           (Found.*Most).begin(), std::ranges::max);
  for (auto Sum : {&Errors::Magnitudes, &Errors::Squares, &Errors::Roughness,
                   &Errors::FarRoughness})
    std::ranges::transform(Found.*Sum, Other.Found.*Sum, (Found.*Sum).begin(),
                           std::plus());
  for (auto Sum : {&ErrorTally::Known, &ErrorTally::Sums, &ErrorTally::Counts})
    std::ranges::transform(this->*Sum, Other.*Sum, (this->*Sum).begin(),
                           std::plus());
}

Errors ErrorTally::conclude(size_t Samples) {
  size_t N = Known.size();
  for (size_t V = 0; V < N; ++V)
    for (State *Sum : {&Found.Magnitudes, &Found.Squares, &Found.Roughness,
                       &Found.FarRoughness})
      (*Sum)[V] *= Samples / std::max(Known[V], 1.0);
  for (size_t I = 0; I < Sums.size(); ++I)
    Found.Drift[I % N] = std::max(
        Found.Drift[I % N], std::abs(Sums[I]) / std::sqrt(Counts[I / N] + 1));
  return std::move(Found);
}

Errors errorsOf(const DataSet &Data, const Candidate &D) {
  constexpr size_t MostTasks = 16;
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  size_t Grain = std::max(tuning::SamplesPerTask, 1 + Data.size() / MostTasks);
  std::vector<std::optional<ErrorTally>> Parts(1 + Data.size() / Grain);
  parallelFor(Parts.size(), [&](size_t I) {
    ErrorTally &Part = Parts[I].emplace(Data.Variables, D.Locations);
    for (const Run &R : D.Runs) {
      auto StayFrom = [&](size_t K) -> size_t {
        return std::ranges::lower_bound(R.Stays, K, {}, &Stay::First) -
               R.Stays.begin();
      };
      if (Span Own{StayFrom(I * Grain), StayFrom((I + 1) * Grain)};
          Own.size() > 0)
        Part.add(E, R, Own);
    }
  });
  for (size_t I = 1; I < Parts.size(); ++I)
    Parts[0]->add(*Parts[I]);
  return Parts[0]->conclude(Data.size());
}

Candidate candidateFrom(const Innovations &Likelihood, const Labelling &L) {
  const DataSet &Data = Likelihood.Data;
  assert(L.Labels.size() == Data.size());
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
        Likelihood.misses(L.Flows[L.Labels[K]], K, Before.data());
        Likelihood.misses(L.Flows[L.Labels[K + 1]], K, After.data());
        Likelihood.cross(Level(N), K, Before.data(), After.data(), Fraction);
      }
      R.Stays.push_back({L.Labels[K + 1], NoIndex, K + 1,
                         Data.Times[K] + Fraction * Data.step(K)});
    }
  }
  return D;
}

Candidate candidateFrom(const Innovations &Likelihood, Labelling L,
                        size_t Transitions) {
  limitTransitions(Likelihood, L, Transitions);
  return candidateFrom(Likelihood, L);
}

static void connectWith(const DataSet &Data, Candidate &D, double Rounding) {
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  parallelFor(D.Runs.size(), [&](size_t I) {
    Run &R = D.Runs[I];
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
  });
}

void connect(const DataSet &Data, Candidate &D) { connectWith(Data, D, 0); }

double errorOf(const DataSet &Data, Candidate D, const State &Scales) {
  constexpr double Roundoff = 1e-14;
  connectWith(Data, D, Roundoff);
  State Largest = errorsOf(Data, D).Largest;
  for (size_t V = 0; V < Largest.size(); ++V)
    Largest[V] /= Scales[V];
  return std::ranges::max(Largest);
}

void anchor(const DataSet &Data, Candidate &D) {
  constexpr size_t Fewest = tuning::FewestAnchoredSamples;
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
      double Length = tuning::AnchoredTimeConstants / Flow.norm(),
             Last = R.endOf(Data, S) - Length;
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
