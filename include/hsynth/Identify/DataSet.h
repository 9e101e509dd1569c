// The traces as the fit sees them: end to end in one array, each variable
// centred and divided by its range, and time counted in typical steps. Nothing
// after this depends on the user's units.

#ifndef HSYNTH_IDENTIFY_DATASET_H
#define HSYNTH_IDENTIFY_DATASET_H

#include "hsynth/IR/Trace.h"

#include <algorithm>
#include <span>
#include <vector>

namespace hsynth::identify {

/// What lies between a sample and the next.
enum class Gap : uint8_t { Flow, Jump, End };

/// The samples from Begin up to but not including End.
struct Span {
  size_t Begin = 0, End = 0;

  size_t size() const { return End - Begin; }
};

/// Errors below this share of a variable's range are not worth a term or a
/// location.
inline constexpr double Resolution = 1e-7;

struct DataSet {
  DataSet(std::span<const Trace> Input, bool FindJumps);

  /// As if there were at least \p Levels of noise, which hides small jumps.
  DataSet blurred(const State &Levels) const;

  size_t size() const { return Times.size(); }
  const double *at(size_t K) const { return Values.data() + K * Variables; }
  double step(size_t K) const { return Times[K + 1] - Times[K]; }
  /// The first of the samples \p Among that is not before \p Time, or its end.
  size_t firstFrom(double Time, Span Among) const;
  /// Changes of \p Variable up to this are never taken for jumps. It is above
  /// the noise, and above the last digit of a printed table.
  double leastJump(size_t Variable) const {
    return std::max(7 * Noise[Variable], 1e-3);
  }

  size_t Variables;
  std::vector<double> Times; ///< Each trace starts at zero.
  std::vector<double> Values;
  std::vector<Gap> Gaps;
  std::vector<Span> Traces;

  /// A user's value is (value + Centres[v]) * Ranges[v].
  State Centres, Ranges;
  double TimeUnit = 1;
  State Noise; ///< Standard deviations.
  State Steep; ///< Slopes that few steps exceed; only if jumps are looked for.

private:
  bool hasJumpAfter(size_t K) const;
};

/// Whether \p Variable changes from sample \p K to the next by far more than
/// the noise and the slopes on both sides account for.
bool jumpsAfter(const DataSet &Data, size_t K, size_t Variable);

/// The value that \p Share of \p Values are below; zero if there are none.
double quantileOf(std::vector<double> Values, double Share);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_DATASET_H
