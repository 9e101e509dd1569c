// An automaton in the words of an engineer's sketch, for the summary, the
// drawings and the report.
//
// A fitted number has the digits that its standard error supports. A clock that
// only measures how long a stay has lasted is left out of flows and resets, and
// a condition on it reads "after 3".

#ifndef HSYNTH_LIB_TARGET_NARRATOR_H
#define HSYNTH_LIB_TARGET_NARRATOR_H

#include "Switches.h"
#include "hsynth/IR/Module.h"

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace hsynth {

/// A half-space solved for its leading entry: Weights . p is at least, or at
/// most, Level. The leading entry has the weight 1.
struct Threshold {
  size_t Leading = 0;
  State Weights;
  bool IsLower = false; ///< Whether it reads "at least".
  double Level = 0, StandardError = 0;
};

/// How far from a threshold the automaton lets a transition be taken, in the
/// units of the leading entry.
struct Band {
  double Early = 0; ///< By the guard; infinite if that does not bound it.
  double Late = 0;  ///< By the invariant, likewise.
};

class Narrator {
public:
  using Lines = std::vector<std::string>;

  /// \p M must have an automaton, and outlive this.
  explicit Narrator(const Module &M);

  /// Whether the model has anything that version 1 lacks. Otherwise it has
  /// nothing to say of causes, and its guards speak for its transitions.
  bool explainsSwitches() const { return IsVersion2; }
  /// Whether entry \p Index of the point is a hidden state with the rate 1 in
  /// every location, which resets only to zero.
  bool isClock(size_t Index) const {
    return Index < Clocks.size() && Clocks[Index];
  }
  /// Whether it is a clock that flows, resets and triggers never name.
  bool isTacit(size_t Index) const {
    return Index < Tacit.size() && Tacit[Index];
  }

  /// `x' = -0.5 * x + 4`. With \p WithErrors each fitted number is followed by
  /// its standard error; otherwise only one that is poorly determined.
  Lines flow(size_t Location, bool WithErrors = false) const;
  /// `v := -0.8 * v` for each state that changes.
  Lines reset(const Transition &T, bool WithErrors = false) const;
  Lines invariant(size_t Location) const;
  Lines guard(const Transition &T) const;
  /// Why \p T is taken: `when x >= 75.00 (±0.03)`, `and v <= 0`, `after 3`,
  /// `checked every 0.1`; or `spontaneous`, and then its guard.
  Lines cause(const Transition &T) const;
  /// `band 0.13 in x (about 0.05 in time)` for each condition of the trigger of
  /// \p T that is soft. The time comes from \p Switches, if there are any.
  Lines bands(const Transition &T, std::span<const Switch> Switches) const;
  /// `held, from -1 to 11`.
  std::string input(size_t Index) const;
  /// Whether \p Location has exits, and triggers explain all of them.
  bool isExplained(size_t Location) const;

  /// Condition \p Index of the trigger of \p T; none if its normal is zero.
  std::optional<Threshold> threshold(const Transition &T, size_t Index) const;
  /// How far the left side of \p At ranged in the data; zero where unknown.
  double span(const Threshold &At) const;
  Band band(const Transition &T, const Threshold &At) const;
  /// The left side of \p At with everything moved there, such as `x - u`, or
  /// "time in l1".
  std::string quantity(const Transition &T, const Threshold &At) const;

private:
  std::optional<Threshold> solve(const HalfSpace &H, double Error) const;
  Lines circumstances(const Transition &T) const;
  bool timesStays(uint32_t Location, size_t Entry) const;
  bool isTimer(uint32_t Location, const Threshold &At) const;
  std::string inequality(const Threshold &At, double Span) const;
  std::string row(const AffineMap &Map, size_t Row, bool WithErrors) const;
  Lines region(const Box &Bounds, std::span<const HalfSpace> Rest) const;
  void findClocks();

  const Module &M;
  const Automaton &Model;
  bool IsVersion2;
  Lines Names; ///< Of the point's entries, as formulas show them.
  std::vector<bool> Clocks, Tacit;
};

/// \p Time as a date if \p Of has an epoch, and otherwise as a number.
std::string describeTime(const Trace *Of, double Time);

} // namespace hsynth

#endif // HSYNTH_LIB_TARGET_NARRATOR_H
