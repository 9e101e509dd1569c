#include "hsynth/Identify/Innovations.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Solver/Quadratic.h"

#include <cassert>
#include <cmath>

namespace hsynth::identify {

/// How many samples it takes \p Variable to move clearly beyond its noise.
static size_t memoryOf(const DataSet &Data, size_t Variable) {
  using namespace tuning;
  size_t Lag = 1;
  for (; Lag < LongestMemory; Lag *= 2) {
    std::vector<double> Changes;
    for (Span T : Data.Traces)
      for (size_t K = T.Begin; K + MemoriesPerTrace * Lag < T.End;
           K += 1 + Data.size() / MemoryProbes)
        Changes.push_back(
            std::abs(Data.at(K + Lag)[Variable] - Data.at(K)[Variable]));
    if (Changes.empty() || quantileOf(std::move(Changes), MovingShare) >=
                               ClearMove * Data.Noise[Variable])
      break;
  }
  return Lag;
}

Innovations::Innovations(const DataSet &Data, bool Matrices)
    : Data(Data), Matrices(Matrices),
      Penalty(std::log(Data.size()) + 2.0 * (Data.Variables + 1)),
      N(Data.Variables), Middles(Data.Values.size()), Trust(Data.size()),
      Unevenness(Data.size()), Moves(N) {
  assert(Data.Hidden.empty());
  for (size_t K = 0; K < Data.size(); ++K) {
    if (Data.Gaps[K] == Gap::End)
      continue;
    constexpr double Trusted = tuning::TrustedStep * tuning::TrustedStep;
    Trust[K] = Trusted / std::max(Trusted, Data.step(K) * Data.step(K));
    if (!Data.IsBlind.empty() && (Data.IsBlind[K] || Data.IsBlind[K + 1]))
      Trust[K] = 0;
    if (double Step = Data.step(K); Matrices && Step < tuning::CorrectedStep &&
                                    std::abs(Step - 1) > tuning::EvenStep)
      Unevenness[K] = (Step * Step - 1) / 12;
    for (size_t J = N; J < Data.Width; ++J)
      Middles[K * Data.Width + J] =
          Data.at(K)[J] + Data.inputSlope(K, J) * Data.step(K) / 2;
    for (size_t V = 0; V < N; ++V) {
      double From = Data.at(K)[V], To = Data.at(K + 1)[V];
      Middles[K * Data.Width + V] = (From + To) / 2;
      if (Data.Gaps[K] == Gap::Flow && Trust[K] > 0)
        Moves[V] += (To - From) * (To - From) / Data.size();
    }
  }
  for (size_t V = 0; V < N; ++V) {
    Memories.push_back(memoryOf(Data, V));
    Oldest = std::max(Oldest, Memories[V]);
  }
  Misfit = Moves;
  setGains();
}

double Innovations::bulgeOf(const ParametricMap &Flow, size_t K,
                            size_t Row) const {
  const Matrix &A = Flow.Map.A;
  const double *X = Data.at(K), *Middle = &Middles[K * Data.Width];
  double Sum = 0;
  for (size_t I = 0; I < N; ++I)
    for (size_t J = 0; J < Data.Width && A[Row][I] != 0; ++J)
      Sum += A[Row][I] * A[I][J] * 2 * (Middle[J] - X[J]);
  return Unevenness[K] * Sum;
}

void Innovations::setGains() {
  Gains.clear();
  for (size_t Age = 0; Age <= Oldest; ++Age) {
    for (size_t V = 0; V < N; ++V) {
      double Count = std::min(Age + 1, Memories[V]);
      double Variance = Data.Noise[V] * Data.Noise[V] * (1 + 1 / Count) +
                        tuning::MisfitVariance * Misfit[V] +
                        tuning::TrapezoidVariance * Moves[V] +
                        tuning::LeastVariance;
      double Span = std::min(Age + 2, Memories[V]);
      Gains.push_back({1 - 1 / Span, 1 / Variance});
    }
  }
}

void Innovations::rescale(std::span<const ParametricMap> Flows,
                          std::span<const std::vector<Span>> Stays) {
  Misfit.assign(N, 0);
  size_t Samples = 0;
  State Misses(N);
  Level Mean(N);
  for (size_t L = 0; L < Flows.size(); ++L) {
    for (Span Stay : Stays[L]) {
      Samples += Stay.size();
      Mean.restart();
      for (size_t K = Stay.Begin; K + 1 < Stay.End; ++K) {
        misses(Flows[L], K, Misses.data());
        for (size_t V = 0; V < N; ++V)
          Misfit[V] += std::pow(Mean.Carry[V] + Misses[V], 2) * Trust[K];
        advance(Mean, K, Misses.data());
      }
    }
  }
  for (double &Sum : Misfit)
    Sum /= Samples;
  setGains();
}

void Innovations::rescaleLike(const Innovations &Other) {
  Misfit = Other.Misfit;
  setGains();
}

bool Innovations::explainsNearlyAll() const {
  for (size_t V = 0; V < N; ++V)
    if (Misfit[V] > tuning::NoisyVariance * Data.Noise[V] * Data.Noise[V] +
                        tuning::UnexplainedVariance * Moves[V] +
                        Resolution * Resolution)
      return false;
  return true;
}

State Innovations::unexplainedShares() const {
  State Shares;
  for (size_t V = 0; V < N; ++V)
    Shares.push_back(
        std::sqrt(std::max(Misfit[V] - 2 * Data.Noise[V] * Data.Noise[V], 0.0) /
                  (Moves[V] + Resolution * Resolution)));
  return Shares;
}

double Innovations::cross(const Level &Mean, size_t K, const double *Before,
                          const double *After, double &Fraction) const {
  const Gain *G = gains(Mean.Age);
  double Along = 0, Length = 0;
  for (size_t V = 0; V < N; ++V) {
    double Turn = After[V] - Before[V];
    Along += G[V].Weight * Turn * (Mean.Carry[V] + After[V]);
    Length += G[V].Weight * Turn * Turn;
  }
  Fraction = Length > 0 ? std::clamp(Along / Length, 0.0, 1.0) : 0.5;
  // The free switching time is paid for by how sharply the step determines it.
  double Cost = Penalty + roughLog(1 + Length * Trust[K]);
  for (size_t V = 0; V < N; ++V) {
    double Turn = After[V] - Before[V];
    double Miss = Mean.Carry[V] + After[V] - Fraction * Turn;
    double Variance =
        1 / (G[V].Weight * Trust[K]) + tuning::CornerVariance * Turn * Turn;
    Cost += (Tail + 1) * roughLog(1 + Miss * Miss / (Tail * Variance));
  }
  return Cost;
}

/// \p Gram is the lower triangle over the flow's columns and the target.
void Innovations::solveRow(std::vector<double> &Gram, size_t Row, double Share,
                           ParametricMap &Flow) const {
  size_t Count = Flow.columns(), Width = Count + 1, Offset = Data.Width;
  constexpr double Ridge = 1e-12, MonomialRidge = 1e-14;
  Quadratic Q;
  for (size_t I = 0; I < Count; ++I) {
    for (size_t J = 0; J < Count; ++J)
      Q.Hessian.push_back(Gram[std::max(I, J) * Width + std::min(I, J)]);
    Q.Target.push_back(Gram[Count * Width + I]);
    Q.Ridge.push_back(Ridge * Gram[Offset * Width + Offset] + Ridge +
                      (I > Offset ? MonomialRidge * Gram[I * Width + I] : 0));
    Flow.setFree(Row, I);
  }
  ConstrainedMinimum Fit(Q);
  double Residual = Gram.back();
  for (size_t I = 0; I < Count; ++I)
    Residual -= Q.Target[I] * Fit.point()[I];
  // Where terms move alike, monomials go first and a variable's own term last.
  enum Rank { Monomial, Coupling, Own, Kept };
  auto RankOf = [&](size_t J) {
    return J > Offset    ? Monomial
           : J == Offset ? Kept
           : J == Row    ? Own
                         : Coupling;
  };
  for (Rank Now : {Monomial, Coupling, Own}) {
    for (;;) {
      double Least = Penalty + tuning::LeastTermGain * Residual +
                     (Now == Own ? 0 : Share * Gram.back());
      std::optional<LinearTerm> Drop;
      for (size_t J = 0; J < Count; ++J) {
        if (!Flow.isFree(Row, J) || RankOf(J) != Now)
          continue;
        LinearTerm Term{J, 1};
        double Cost = Fit.costOf({&Term, 1}, 0);
        if (Cost < Least) {
          Least = Cost;
          Drop = Term;
        }
      }
      if (!Drop)
        break;
      Fit.impose({&*Drop, 1}, 0);
      Flow.setFree(Row, Drop->Column, false);
    }
  }
  for (size_t J = 0; J < Count; ++J)
    Flow.entry(Row, J) = Flow.isFree(Row, J) ? Fit.point()[J] : 0;
}

ParametricMap Innovations::regress(std::span<const Span> Stays,
                                   const ParametricMap *Near,
                                   double Share) const {
  ParametricMap Flow = ParametricMap::neutral(Data, MapKind::Flow);
  size_t Count = Flow.columns(), Width = Count + 1, Offset = Data.Width;
  size_t First = Matrices ? 0 : Offset;
  State Terms(Width), Guess(Count);
  // Without a running mean each step stands alone, so some of them are enough.
  size_t Steps = 0;
  for (Span Stay : Stays)
    Steps += Stay.size();
  size_t Stride = Oldest > 1 || Data.Monomials.empty()
                      ? 1
                      : 1 + Steps / (tuning::StepsPerTerm * Count);
  for (size_t V = 0; V < N; ++V) {
    for (size_t J = 0; J < Count && Near; ++J)
      Guess[J] = Near->entry(V, J);
    std::vector<double> Gram(Width * Width);
    for (Span Stay : Stays) {
      std::ranges::fill(Terms, 0);
      for (size_t K = Stay.Begin; K + 1 < Stay.End; K += Stride) {
        if (Trust[K] == 0)
          continue;
        double Step = Data.step(K);
        const double *Middle = &Middles[K * Offset];
        for (size_t J = First; J < Offset; ++J)
          Terms[J] += Step * Middle[J];
        Terms[Offset] += Step;
        for (size_t J = Offset + 1; J < Count; ++J)
          Terms[J] += Step * Flow.feature(J, Middle);
        Terms[Count] += Data.at(K + 1)[V] - Data.at(K)[V];
        if (Near && Unevenness[K] != 0)
          Terms[Count] += bulgeOf(*Near, K, V);
        auto [Keep, Weight] = gains(K - Stay.Begin)[V];
        Weight *= Trust[K] * Stride;
        if (Near) {
          double Miss = Terms[Count];
          for (size_t J = First; J < Count; ++J)
            Miss -= Guess[J] * Terms[J];
          Weight *= (Tail + 1) / (Tail + Miss * Miss * Weight);
        }
        for (size_t I = Width; I-- > First;) {
          double Factor = Weight * Terms[I];
          for (size_t J = First; J <= I; ++J)
            Gram[I * Width + J] += Factor * Terms[J];
          Terms[I] *= Keep;
        }
      }
    }
    solveRow(Gram, V, Matrices ? Share : 1, Flow);
  }
  return Flow;
}

} // namespace hsynth::identify
