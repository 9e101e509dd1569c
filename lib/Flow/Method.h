// The ways in which an Integrator takes a step.

#ifndef HSYNTH_LIB_FLOW_METHOD_H
#define HSYNTH_LIB_FLOW_METHOD_H

#include "hsynth/Flow/Integrator.h"

namespace hsynth {

class Integrator::Method {
public:
  virtual ~Method() = default;
  /// Moves the state of \p Point on by the positive \p Duration, and leaves its
  /// inputs alone. Returns false if it cannot.
  virtual bool advance(double *Point, const double *Slopes,
                       double Duration) = 0;
};

std::unique_ptr<Integrator::Method>
createExponentialMethod(const AffineMap &Flow, size_t Inputs, double Pace);

std::unique_ptr<Integrator::Method>
createRungeKuttaMethod(const AffineMap &Flow, size_t Inputs);

} // namespace hsynth

#endif // HSYNTH_LIB_FLOW_METHOD_H
