// The state of an execution in floating point, with a bound on how far it is
// from the exact state.

#ifndef HSYNTH_LIB_ANALYSIS_RUNNINGSTATE_H
#define HSYNTH_LIB_ANALYSIS_RUNNINGSTATE_H

#include "Curve.h"
#include "hsynth/Support/Numbers.h"

#include <cmath>
#include <limits>

namespace hsynth {

/// Twice the relative error of one operation, in each precision.
inline constexpr double Roundoff = std::numeric_limits<double>::epsilon();
inline constexpr auto PreciseRoundoff =
    static_cast<double>(std::numeric_limits<long double>::epsilon());

/// One variable, within Error of Origin + Moved. The parts stay apart so that a
/// large offset does not add to the error of every step.
struct RunningValue {
  long double Moved = 0;
  double Origin = 0, Error = 0;

  void set(long double Value) {
    Origin = static_cast<double>(Value);
    Moved = Value - Origin;
  }
  long double value() const { return Origin + Moved; }

  void advance(double Slope, long double Duration) {
    if (Slope == 0)
      return;
    long double Change = Slope * Duration;
    Moved += Change;
    // The last term covers underflow, here and where the change is sampled.
    Error += PreciseRoundoff * (2 * std::abs(static_cast<double>(Change)) +
                                std::abs(static_cast<double>(Moved))) +
             std::numeric_limits<double>::min();
  }

  /// Grows \p Hull around the exact value.
  void includeIn(Box &Hull, size_t Variable) const {
    auto Offset = static_cast<double>(Moved);
    double Near = Origin + Offset;
    double Slack =
        Offset == 0 && Error == 0
            ? 0
            : 2 * Error + 2 * Roundoff * (std::abs(Near) + std::abs(Offset));
    Hull.include(Variable, Near - Slack, Near + Slack);
  }
};

using RunningState = std::vector<RunningValue>;

/// \p X is the state and then the inputs. The error of terms is not bounded.
inline RunningState afterReset(const AffineMap &Reset, const RunningState &X) {
  size_t States = Reset.B.size();
  RunningState Next(States);
  for (size_t I = 0; I < States; ++I) {
    long double Sum = Reset.B[I];
    double Size = std::abs(Reset.B[I]), Error = 0;
    for (size_t J = 0; J < (Reset.Gains.empty() ? States : X.size()); ++J) {
      double Factor = J < States ? Reset.A[I][J] : Reset.Gains[I][J - States];
      long double Term = Factor * X[J].value();
      Sum += Term;
      Size += std::abs(static_cast<double>(Term));
      Error += std::abs(Factor) * X[J].Error;
    }
    for (const PolynomialTerm &Term : Reset.Terms) {
      long double Product = Term.Coefficients[I];
      for (size_t J = 0; J < X.size(); ++J)
        Product *= std::pow(X[J].value(), Term.Powers[J]);
      Sum += Product;
    }
    Next[I].set(Sum);
    auto Operations = static_cast<double>(X.size() + 2);
    Next[I].Error = Error * (1 + Operations * Roundoff) +
                    Operations * PreciseRoundoff * Size;
  }
  return Next;
}

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_RUNNINGSTATE_H
