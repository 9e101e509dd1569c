// The least cost of the rest of a run, as the Riccati sweep carries it back.
//
// It is a quadratic in the deviation of the state, the delay of the last switch
// (which only timers need), the step of the maps, and 1. A linear form has its
// coefficients in that order. The quadratic's rows for the state and the delay
// are kept here; the terms without either go to the SharedTerms.

#ifndef HSYNTH_LIB_IDENTIFY_FIT_COSTTOGO_H
#define HSYNTH_LIB_IDENTIFY_FIT_COSTTOGO_H

#include "hsynth/Identify/RiccatiSweep.h"

namespace hsynth::identify {

class CostToGo {
public:
  CostToGo(size_t States, bool HasDelay, SharedTerms &Shared)
      : States(States), N(States + HasDelay), Width(N + Shared.Width),
        Rows(N * Width), Spare(Rows), Shared(Shared) {}

  /// Substitutes Map * (state, the \p Count shared unknowns from \p First on)
  /// for the state, here and in the linear \p Form if there is one.
  void substitute(const std::vector<double> &Map, size_t First, size_t Count,
                  double *Form = nullptr);
  /// Adds the errors of a stay, whose flow has those unknowns.
  void add(const std::vector<double> &Gram, size_t First, size_t Count);
  /// Adds \p Weight times the square of \p Form.
  void addSquare(const double *Form, double Weight);
  /// Moving by an amount \p Along the state and the delay costs its square
  /// times the result, plus twice the amount times \p Form, which this writes.
  double slice(const State &Along, double *Form) const;
  /// Turns \p Form into the best amount for that \p Curvature, and assumes
  /// that it is chosen.
  void minimize(double *Form, double Curvature);
  /// Sets the delay to zero, here and in \p Form: an earlier one plays no part.
  void forgetDelay(double *Form);
  /// The curvature that stands for moving the state \p Along by half the square
  /// of an amount, where errors cost about \p Typical.
  double cautionFor(const State &Along, double Typical) const;

private:
  size_t States, N, Width;
  std::vector<double> Rows, Spare;
  SharedTerms &Shared;
};

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_FIT_COSTTOGO_H
