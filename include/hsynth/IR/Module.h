// The IR: traces, and everything that the passes have derived from them.
//
// Each pass adds one stage and drops the later ones. A trace file is a module
// with traces alone; a hand-written or JSON model is one with an automaton
// alone.

#ifndef HSYNTH_IR_MODULE_H
#define HSYNTH_IR_MODULE_H

#include "hsynth/IR/Automaton.h"
#include "hsynth/IR/Trace.h"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hsynth {

enum class Relation { LessEqual, Equal, GreaterEqual };

/// A linear constraint over slopes, such as `l1.x + 2 * l1.y <= 0`. Locations
/// go by name because they may not exist until the traces are clustered.
struct Constraint {
  struct Term {
    double Coefficient = 1;
    /// Without one (`*`), the constraint holds for each location in turn.
    std::optional<std::string> LocationName;
    uint32_t Variable = 0;

    bool operator==(const Term &) const = default;
  };
  std::vector<Term> Terms;
  Relation Is = Relation::Equal;
  double Bound = 0;

  bool operator==(const Constraint &) const = default;
};

/// The part of Ax + b that is fixed before the linear program.
struct MapShape {
  Matrix A;                 ///< No rows for a constant flow.
  std::vector<bool> Offset; ///< Whether each entry of b is unknown, or zero.

  bool operator==(const MapShape &) const = default;
};

/// A transition with a reset, which steps of a schedule refer to.
struct Jump {
  uint32_t Source = 0, Target = 0;
  MapShape Reset;

  bool operator==(const Jump &) const = default;
};

/// Present only for affine flows or resets.
struct Dynamics {
  std::vector<MapShape> Flows; ///< One per location.
  std::vector<Jump> Jumps;

  bool operator==(const Dynamics &) const = default;
};

/// The flow polyhedron in factored form. Each sample bounds the state of one
/// step, and that state is a running sum over the schedule. So the schedule and
/// the samples of each step determine every row, without the paper's
/// samples-by-locations matrix.
struct Polyhedron {
  /// [trace][step]: step s has the samples from Ends[s - 1], or 0, up to but
  /// not including Ends[s]. Their times lie in the step's closed interval.
  std::vector<std::vector<uint32_t>> Ends;

  bool operator==(const Polyhedron &) const = default;
};

/// One value of one trace.
struct SampleRef {
  uint32_t TraceIndex = 0, Sample = 0, Variable = 0;

  auto operator<=>(const SampleRef &) const = default;
};

/// A point of the polyhedron.
struct Solution {
  std::vector<State> Flows;    ///< b of each location.
  std::vector<State> Resets;   ///< b of each jump.
  std::vector<State> Initials; ///< Of each trace.
  State Epsilons; ///< The solver's; the automaton has the certified ones.
  /// The few samples that keep epsilon from being smaller.
  std::vector<SampleRef> Binding;

  bool operator==(const Solution &) const = default;
};

/// An enclosure of all the models that follow the schedules and capture the
/// traces within Epsilons. Not every point of it is such a model.
struct Family {
  State Epsilons;
  std::vector<Box> Flows; ///< The range of each slope, per location.
  /// Parallel to the automaton's locations, transitions and initial sets, and
  /// empty until it is built. They hold the executions of every member.
  std::vector<Box> Invariants, Guards, Initials;

  bool operator==(const Family &) const = default;
};

/// A sentence for the summary and the report. Topics in use: "input" (how it
/// was read), "size" (why this many locations), "class" (which kinds of model
/// were compared), "trust" (how far the model can be trusted), "update" (what
/// new runs changed) and "hint".
struct Note {
  std::string Topic, Text;

  bool operator==(const Note &) const = default;
};

enum class Stage {
  Traces,
  Breakpoints,
  Schedules,
  Dynamics,
  Polyhedron,
  Solution,
  Family,
  Automaton
};

struct Module {
  std::vector<std::string> Variables;
  std::vector<Note> Notes;
  std::vector<Constraint> Constraints;

  std::vector<Trace> Traces;
  /// [trace]: the increasing sample numbers that simplification keeps, the
  /// first and the last among them.
  std::vector<std::vector<uint32_t>> Breakpoints;
  /// The names that the schedules' steps index. Each is used, and an automaton
  /// built from the schedules has the same locations in the same order.
  std::vector<std::string> Locations;
  std::vector<Schedule> Schedules; ///< One per trace.
  std::optional<Dynamics> Shapes;
  std::optional<Polyhedron> Rows;
  std::optional<Solution> Point;
  std::optional<Family> Ranges;
  std::optional<Automaton> Model;
  /// The names of the automaton's hidden states, clocks among them.
  std::vector<std::string> Hidden;
  /// The names of the inputs of the traces and of the automaton.
  std::vector<std::string> Inputs;

  /// The variables, then the hidden states.
  std::vector<std::string> stateNames() const;
  /// Those, then the inputs.
  std::vector<std::string> pointNames() const;
  bool has(Stage S) const;
  /// Removes every stage after \p S.
  void dropAfter(Stage S);
  /// Replaces the notes on \p Topic with one, or with none if \p Text is empty.
  void setNote(std::string_view Topic, std::string Text);

  /// Installs \p Raw, whose locations are arbitrary small numbers, and drops
  /// the later stages. Merges neighbouring steps in one location that no jump
  /// separates, and names the locations l1, l2, ... in order of first
  /// appearance. Returns the number that each location had in \p Raw.
  std::vector<uint32_t> setSchedules(std::vector<Schedule> Raw);

  bool operator==(const Module &) const = default;
};

} // namespace hsynth

#endif // HSYNTH_IR_MODULE_H
