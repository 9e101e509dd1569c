#include "hsynth/Flow/Flow.h"

#include "hsynth/Flow/Propagator.h"

namespace hsynth {

State applyMap(const AffineMap &Map, const State &X) {
  State Result = Map.B;
  for (size_t I = 0; I < Map.A.size(); ++I)
    for (size_t J = 0; J < X.size(); ++J)
      Result[I] += Map.A[I][J] * X[J];
  return Result;
}

State evolve(const AffineMap &Flow, const State &X, double Duration) {
  State Result = X;
  if (Flow.A.empty()) {
    for (size_t V = 0; V < X.size(); ++V)
      Result[V] += Flow.B[V] * Duration;
    return Result;
  }
  Propagator Along(Flow, Duration);
  Trajectory Path;
  Path.start(Along, X);
  const double *End = Path.at(Duration);
  return {End, End + X.size()};
}

} // namespace hsynth
