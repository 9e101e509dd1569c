#include "hsynth/Identify/InsertionGradient.h"

#include "hsynth/Identify/Tuning.h"

#include <numeric>

namespace hsynth::identify {
namespace {

struct InsertionSearch {
  /// The weighted change of slope from the stay's flow to \p Location's at
  /// sample \p K. Returns its squared length.
  double turnAt(uint32_t Location, size_t K) {
    double Length = 0;
    for (size_t V = 0; V < N; ++V) {
      Turn[V] = Weights[V] * (E.Maps[Location].apply(V, E.Data.at(K)) -
                              Flow.apply(V, E.Data.at(K)));
      Length += Turn[V] * Turn[V];
    }
    return Length;
  }
  void atEdge(uint32_t Location, bool AtEnd, Insertion &Best);
  void within(uint32_t Location, Insertion &Best);

  const PreparedMaps &E;
  const ParametricMap &Flow;
  const State &Weights;
  Span Own;
  double Start, End;
  size_t N;
  std::vector<double> Sums; ///< Of the misses before each sample.
  State Turn;
};

} // namespace

/// A stay at one end of this one makes the errors grow in a line towards it.
void InsertionSearch::atEdge(uint32_t Location, bool AtEnd, Insertion &Best) {
  const std::vector<double> &Times = E.Data.Times;
  double Length = turnAt(Location, AtEnd ? Own.End - 1 : Own.Begin);
  auto Depth = [&](size_t I) {
    return AtEnd ? End - Times[Own.End - 1 - I] : Times[Own.Begin + I] - Start;
  };
  double Along = 0, AlongDepths = 0, Depths = 0, Squares = 0;
  for (size_t I = 0; I + 1 < Own.size() && Length > 0; ++I) {
    const double *Sum = &Sums[(AtEnd ? Own.size() - 1 - I : I) * N];
    double Miss = 0, Count = I + 1;
    for (size_t V = 0; V < N; ++V)
      Miss += (AtEnd ? Turn[V] : -Turn[V]) * (Sum[N + V] - Sum[V]);
    Along += Miss;
    AlongDepths += Miss * Depth(I);
    Depths += Depth(I);
    Squares += Depth(I) * Depth(I);
    double Span =
        std::clamp((Along / Length + Depths) / Count, Depth(I), Depth(I + 1));
    double Gain = 2 * (Along * Span - AlongDepths) -
                  Length * (Count * Span * Span - 2 * Span * Depths + Squares);
    if (Gain > Best.Gain)
      Best = {Location, AtEnd ? End - Span : Start, AtEnd ? End : Start + Span,
              Gain};
  }
}

/// A stay within this one makes a step in the errors.
void InsertionSearch::within(uint32_t Location, Insertion &Best) {
  for (size_t Reach = 1; 2 * Reach <= Own.size();
       Reach *= tuning::ReachFactor) {
    for (size_t I = Reach; I + Reach <= Own.size(); I += 1 + Reach / 2) {
      auto Rise = [&](size_t V) {
        return (Sums[(I + Reach) * N + V] - 2 * Sums[I * N + V] +
                Sums[(I - Reach) * N + V]) /
               Reach;
      };
      double Bound = 0, Along = 0;
      for (size_t V = 0; V < N; ++V)
        Bound += Rise(V) * Rise(V) * Reach / 2;
      if (Bound <= Best.Gain)
        continue;
      size_t K = Own.Begin + I;
      double Length = turnAt(Location, K);
      for (size_t V = 0; V < N; ++V)
        Along += Turn[V] * Rise(V);
      double Middle = (E.Data.Times[K - 1] + E.Data.Times[K]) / 2;
      double Span =
          std::min({Along / Length, Middle - Start, End - Middle, 2.0 * Reach});
      double Gain = (2 * Along - Length * Span) * Span * Reach / 2;
      if (Span > 0 && Gain > Best.Gain)
        Best = {Location, Middle - Span / 2, Middle + Span / 2, Gain};
    }
  }
}

std::vector<Insertion> insertionsInto(const PreparedMaps &E, const Run &R,
                                      size_t S, std::span<const double> Misses,
                                      const State &Weights, double Least) {
  const Stay &Here = R.Stays[S];
  size_t N = E.Data.Variables;
  if (Misses.empty())
    return {};
  InsertionSearch Search{
      E,          E.Maps[Here.Location], Weights, R.samplesOf(S),
      Here.Start, R.endOf(E.Data, S),    N,       State(N),
      State(N)};
  for (size_t I = 0; I < Misses.size(); ++I)
    Search.Sums.push_back(Search.Sums[I] + Misses[I]);
  // A stay within brings two switches.
  std::vector<Insertion> Best{
      {.Gain = Least}, {.Gain = Least}, {.Gain = 3 * Least}};
  for (uint32_t L = 0; L < E.Values.size(); ++L) {
    if (L == Here.Location)
      continue;
    Search.atEdge(L, /*AtEnd=*/false, Best[0]);
    Search.atEdge(L, /*AtEnd=*/true, Best[1]);
    Search.within(L, Best[2]);
  }
  std::erase_if(Best, [](const Insertion &H) { return H.From == H.To; });
  return Best;
}

std::vector<Insertion> grazingsOf(const PreparedMaps &E, const Run &R, size_t S,
                                  const State &Weights) {
  const std::vector<double> &Times = E.Data.Times;
  const Stay &Here = R.Stays[S];
  Span Own = R.samplesOf(S);
  size_t N = E.Data.Variables;
  InsertionSearch Search{
      E, E.Maps[Here.Location], Weights, Own, 0, 0, N, {}, State(N)};
  std::vector<Insertion> Found;
  for (uint32_t L = 0;
       L < E.Values.size() && Own.size() >= tuning::FewestGrazingSamples; ++L) {
    // Each sample's turn is measured along the largest.
    State Widest(N), Shares;
    double Length = 0;
    for (size_t K = Own.Begin; K < Own.End; ++K) {
      if (double Next = Search.turnAt(L, K); Next > Length) {
        Length = Next;
        Widest = Search.Turn;
      }
    }
    for (size_t K = Own.Begin; K < Own.End && Length > 0; ++K) {
      Search.turnAt(L, K);
      Shares.push_back(std::inner_product(Widest.begin(), Widest.end(),
                                          Search.Turn.begin(), 0.0) /
                       Length);
    }
    size_t Low = 0;
    for (size_t I = 1; I + 1 < Shares.size(); ++I)
      if (Shares[I] <
              std::min({Shares[I - 1], Shares[I + 1], tuning::GrazingShare}) &&
          (Low == 0 || Shares[I] < Shares[Low]))
        Low = I;
    if (Low == 0 ||
        Search.turnAt(L, Own.Begin + Low) > tuning::GrazingSquare * Length)
      continue;
    size_t High = Low;
    while (Low > 1 && Shares[Low - 1] < 0)
      --Low;
    while (High + 2 < Shares.size() && Shares[High + 1] < 0)
      ++High;
    Found.push_back(
        {L, std::midpoint(Times[Own.Begin + Low - 1], Times[Own.Begin + Low]),
         std::midpoint(Times[Own.Begin + High], Times[Own.Begin + High + 1])});
  }
  return Found;
}

} // namespace hsynth::identify
