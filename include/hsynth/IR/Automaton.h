// Hybrid automata, with the executions that certify them.

#ifndef HSYNTH_IR_AUTOMATON_H
#define HSYNTH_IR_AUTOMATON_H

#include "hsynth/IR/Trace.h"

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

namespace hsynth {

/// A square matrix by rows. Where one is optional, no rows means none.
using Matrix = std::vector<std::vector<double>>;

/// One closed interval per variable; bounds may be infinite.
struct Box {
  State Lower, Upper;

  static Box everything(size_t Variables);
  /// The empty box, from which include() builds a hull.
  static Box nothing(size_t Variables);
  void include(size_t Variable, double Low, double High) {
    Lower[Variable] = std::min(Lower[Variable], Low);
    Upper[Variable] = std::max(Upper[Variable], High);
  }
  void include(const Box &Other);

  bool operator==(const Box &) const = default;
};

/// Moves each side of \p B outward by at least its variable's entry of \p By.
void bloat(Box &B, const State &By);

/// Ax + b. A flow without A is constant; a reset always has A.
struct AffineMap {
  Matrix A;
  State B;

  bool operator==(const AffineMap &) const = default;
};

struct Location {
  std::string Name;
  AffineMap Flow;
  Box Invariant;

  bool operator==(const Location &) const = default;
};

struct Transition {
  uint32_t Source = 0, Target = 0;
  Box Guard;
  std::optional<AffineMap> Reset;

  bool operator==(const Transition &) const = default;
};

struct InitialSet {
  uint32_t Location = 0;
  Box States;

  bool operator==(const InitialSet &) const = default;
};

/// The witness that an automaton captures one trace.
struct Execution {
  std::string TraceName;
  std::optional<uint64_t> Digest; ///< digest() of the trace.
  double Start = 0;
  State Initial;
  std::vector<Step> Steps;

  bool operator==(const Execution &) const = default;
};

struct Automaton {
  std::vector<Location> Locations;
  std::vector<Transition> Transitions;
  /// Covers the start of every execution. A hand-written model may have none.
  std::vector<InitialSet> Initials;
  /// How far each variable of an execution may be from a sample. Empty, as are
  /// the executions, in a hand-written model that claims nothing about data.
  State Epsilons;
  std::vector<Execution> Executions;

  /// Whether no flow has a matrix.
  bool hasConstantFlows() const;
  bool hasResets() const;
  /// The transition that \p To names, or else the first from \p From to it;
  /// NoIndex if there is none.
  int32_t transitionBetween(const Step &From, const Step &To) const;

  bool operator==(const Automaton &) const = default;
};

} // namespace hsynth

#endif // HSYNTH_IR_AUTOMATON_H
