// How well a flow explains each step of the data, without solving the flow.
//
// Within a stay, x(t) - integral of (Ax + b) is constant, and the trapezoid
// rule gives that integral from the samples. The innovation of a step is how
// far this level is from its running mean. The mean spans as many samples as it
// takes the signal to rise above the noise: on clean data the innovation is a
// difference of slopes, on noisy data one of integrals. It is linear in A and
// b, so fitting a flow is a regression.

#ifndef HSYNTH_IDENTIFY_INNOVATIONS_H
#define HSYNTH_IDENTIFY_INNOVATIONS_H

#include "hsynth/Identify/ParametricMap.h"

#include <algorithm>
#include <bit>

namespace hsynth::identify {

/// The running mean of one stay.
struct Level {
  explicit Level(size_t Variables) : Carry(Variables) {}
  void restart() {
    std::ranges::fill(Carry, 0);
    Age = 0;
  }

  State Carry; ///< The last sample's distance from the mean.
  size_t Age = 0;
};

class Innovations {
public:
  /// \p Data has no hidden states. Without \p Matrices, flows are constant.
  Innovations(const DataSet &Data, bool Matrices);

  /// What \p Flow leaves unexplained of the step after sample \p K.
  void misses(const ParametricMap &Flow, size_t K, double *Result) const {
    if (Trust[K] == 0) {
      std::fill_n(Result, N, 0.0);
      return;
    }
    const double *Middle = &Middles[K * Data.Width], *X = Data.at(K);
    double Step = Data.step(K);
    for (size_t V = 0; V < N; ++V)
      Result[V] = X[Data.Width + V] - X[V] - Step * Flow.apply(V, Middle);
    for (size_t V = 0; V < N && Unevenness[K] != 0; ++V)
      Result[V] += bulgeOf(Flow, K, V);
  }

  /// Takes a step's misses into \p Mean and returns its cost: twice the
  /// negative log-likelihood, with tails so heavy that a flow loses little by
  /// ignoring the steps of other locations.
  double advance(Level &Mean, size_t K, const double *Misses) const {
    const Gain *G = gains(Mean.Age++);
    double Cost = 0, Product = 1;
    for (size_t V = 0; V < N; ++V) {
      double Innovation = Mean.Carry[V] + Misses[V];
      Mean.Carry[V] = G[V].Keep * Innovation;
      Product *= 1 + Innovation * Innovation * G[V].Weight * Trust[K] / Tail;
      if (Product > 1e100) {
        Cost += roughLog(Product);
        Product = 1;
      }
    }
    return (Tail + 1) * (Cost + roughLog(Product));
  }

  /// The cost of a switch within step \p K, between flows with these misses.
  /// \p Fraction is set to the part of the step that comes before it.
  double cross(const Level &Mean, size_t K, const double *Before,
               const double *After, double &Fraction) const;

  /// The flow that explains \p Stays best, with the entries they support. Steps
  /// that \p Near explains badly, if it is given, count less.
  /// A term in another variable must explain \p Share of its row's changes.
  ParametricMap regress(std::span<const Span> Stays, const ParametricMap *Near,
                        double Share = 0) const;

  /// Takes the typical misfit from that of each flow on its stays.
  void rescale(std::span<const ParametricMap> Flows,
               std::span<const std::vector<Span>> Stays);

  /// Or from \p Other, whose data is a part of this.
  void rescaleLike(const Innovations &Other);

  /// Whether that misfit is about the noise, or tiny beside the data's moves.
  bool explainsNearlyAll() const;

  /// That misfit beyond the noise, as a share of each variable's moves.
  State unexplainedShares() const;

  /// The most samples that a mean spans.
  size_t memory() const { return Oldest; }

  const DataSet &Data;
  const bool Matrices;
  const double Penalty; ///< Of a switch or a coefficient.

private:
  struct Gain {
    double Keep = 0, Weight = 0;
  };
  /// The degrees of freedom of Student's distribution.
  static constexpr double Tail = 4;

  const Gain *gains(size_t Age) const {
    return &Gains[std::min(Age, Oldest) * N];
  }
  /// The logarithm of a number from 1 on, to half a percent.
  static double roughLog(double X) {
    auto Bits = std::bit_cast<int64_t>(X);
    double Part =
        static_cast<double>(Bits & ((int64_t{1} << 52) - 1)) * 0x1p-52;
    return 0.693147 * static_cast<double>((Bits >> 52) - 1023) +
           Part * (0.9865 + Part * (-0.4095 + Part * 0.116147));
  }
  /// The trapezoid rule is exact for a slightly different flow if all steps are
  /// equal. This is its leading error on another step.
  double bulgeOf(const ParametricMap &Flow, size_t K, size_t Row) const;
  void setGains();
  void solveRow(std::vector<double> &Gram, size_t Row, double Share,
                ParametricMap &Flow) const;

  size_t N, Oldest = 1;
  std::vector<double> Middles; ///< The mean point of each step.
  std::vector<float> Trust; ///< Less than 1 for long steps, 0 for blind ones.
  std::vector<float> Unevenness; ///< (step^2 - 1) / 12, or zero.
  std::vector<size_t> Memories;
  State Moves, Misfit;     ///< Mean squares, of steps and of innovations.
  std::vector<Gain> Gains; ///< [age][variable]
};

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_INNOVATIONS_H
