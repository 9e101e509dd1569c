// Time series, and the schedules that assign locations to their times.

#ifndef HSYNTH_IR_TRACE_H
#define HSYNTH_IR_TRACE_H

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace hsynth {

/// One number per variable.
using State = std::vector<double>;

/// An empty cell, which binds nothing. Test for it with std::isnan.
inline constexpr double EmptyCell = std::numeric_limits<double>::quiet_NaN();

/// At least one sample. Times are finite and never decrease, but may repeat.
/// Values are finite or empty; only the passes of `--auto` take empty cells.
struct Trace {
  std::string Name;
  std::vector<double> Times;
  std::vector<std::vector<double>> Values; ///< [variable][sample]
  /// [input][sample]. Each input has a value at some sample.
  std::vector<std::vector<double>> Inputs;
  /// The date of time zero, in seconds since 1970 on the table's own clock, if
  /// the table had dates. It is for display and no part of the digest.
  std::optional<double> Epoch;

  size_t size() const { return Times.size(); }
  bool operator==(const Trace &) const = default;
};

size_t countSamples(std::span<const Trace> Traces);

bool hasEmptyCells(const Trace &T);

/// A hash of the times, values and inputs, by which a model knows its own
/// traces.
uint64_t digest(const Trace &T);

inline constexpr int32_t NoIndex = -1;

/// A stay in one location. It begins where the previous step ends, or at the
/// trace's first time.
struct Step {
  uint32_t Location = 0;
  /// How the step is entered, or NoIndex. In a schedule, an index into
  /// Dynamics::Jumps; in an execution, one into Automaton::Transitions, needed
  /// only where several transitions join the same locations.
  int32_t Via = NoIndex;
  double Until = 0;

  bool operator==(const Step &) const = default;
};

/// Steps whose ends never decrease; the last ends at the trace's last time.
/// Neighbours differ in location unless a jump separates them.
using Schedule = std::vector<Step>;

} // namespace hsynth

#endif // HSYNTH_IR_TRACE_H
