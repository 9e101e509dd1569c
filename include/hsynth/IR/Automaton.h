// Hybrid automata, with the executions that certify them.
//
// The state is the measured variables and then the hidden states. A point is
// the state and then the inputs. Boxes range over the state; half-spaces and
// monomials range over the point.

#ifndef HSYNTH_IR_AUTOMATON_H
#define HSYNTH_IR_AUTOMATON_H

#include "hsynth/IR/Trace.h"

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

namespace hsynth {

/// A matrix by rows. Where one is optional, no rows means none.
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

/// The points p with Normal . p <= Bound.
struct HalfSpace {
  State Normal;
  double Bound = 0;

  bool operator==(const HalfSpace &) const = default;
};

/// Coefficients times the product of the point's entries to their Powers.
struct PolynomialTerm {
  std::vector<uint32_t> Powers; ///< One per entry of the point.
  State Coefficients;           ///< One per entry of the state.

  bool operator==(const PolynomialTerm &) const = default;
};

/// Ax + b, plus Gains u and the Terms. A flow without any of A, Gains and Terms
/// is constant; a reset always has A, and so has a map with Gains or Terms.
struct AffineMap {
  Matrix A;
  State B;
  Matrix Gains; ///< [state][input], or no rows.
  std::vector<PolynomialTerm> Terms;
  /// Of the fitted coefficients, or no rows. A row has those of the point's
  /// entries, of b, and of each term; zero stands for one that was not fitted.
  Matrix StandardErrors;

  bool operator==(const AffineMap &) const = default;
};

/// When a prediction takes a transition: as soon as the point is in all the
/// half-spaces.
struct Trigger {
  std::vector<HalfSpace> Conditions; ///< At least one.
  /// If positive, the conditions are looked at only at the times Phase + k
  /// Period for whole k, as by a digital controller.
  double Period = 0, Phase = 0;
  State StandardErrors; ///< Of each condition's bound, or empty.

  bool operator==(const Trigger &) const = default;
};

/// What an input does between its samples. At a step it passes through all
/// values between the old and the new one.
enum class InputHold { Step, Linear };

struct InputSignal {
  InputHold Hold = InputHold::Step;
  double Lower = 0, Upper = 0; ///< The range that was seen.

  bool operator==(const InputSignal &) const = default;
};

/// A value of a trace that the certificate does not cover: that of the sample
/// nearest to Time, or of the first of several.
struct Outlier {
  std::string TraceName;
  double Time = 0;
  uint32_t Variable = 0;

  bool operator==(const Outlier &) const = default;
};

struct Location {
  std::string Name;
  AffineMap Flow;
  Box Invariant;
  std::vector<HalfSpace> HalfSpaces; ///< The rest of the invariant.

  bool operator==(const Location &) const = default;
};

struct Transition {
  uint32_t Source = 0, Target = 0;
  Box Guard;
  std::optional<AffineMap> Reset;
  std::vector<HalfSpace> HalfSpaces; ///< The rest of the guard.
  /// Without one the transition is spontaneous. Where the triggers of several
  /// transitions hold, the first is taken.
  std::optional<Trigger> Cause;

  bool operator==(const Transition &) const = default;
};

struct InitialSet {
  uint32_t Location = 0;
  Box States;

  bool operator==(const InitialSet &) const = default;
};

/// The witness that an automaton captures one trace, or the part of it from
/// Start to the end of the last step. A trace with outages has several, in
/// order of time, which share its name and digest.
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
  /// How far each measured variable of an execution may be from a sample.
  /// Empty, as are the executions, in a hand-written model that claims nothing
  /// about data.
  State Epsilons;
  std::vector<Execution> Executions;
  std::vector<InputSignal> Inputs; ///< Parallel to Module::Inputs.
  std::vector<Outlier> Outliers;
  /// The hull of the states that the model was learned on, if known.
  std::optional<Box> Seen;
  /// The standard deviation of each variable's errors in the fit, or empty.
  State Noise;

  /// Whether no flow has a matrix.
  bool hasConstantFlows() const;
  bool hasResets() const;
  bool hasPolynomialFlows() const;
  bool hasTriggers() const;
  /// The size of the state. There must be a location.
  size_t countStates() const { return Locations.front().Flow.B.size(); }
  /// The transition that \p To names, or else the first from \p From to it;
  /// NoIndex if there is none.
  int32_t transitionBetween(const Step &From, const Step &To) const;

  bool operator==(const Automaton &) const = default;
};

} // namespace hsynth

#endif // HSYNTH_IR_AUTOMATON_H
