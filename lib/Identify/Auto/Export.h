// From a candidate with rules to an automaton in the user's units.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_EXPORT_H
#define HSYNTH_LIB_IDENTIFY_AUTO_EXPORT_H

#include "Observations.h"
#include "hsynth/Identify/Shooting.h"

namespace hsynth::identify {

/// The standard errors of \p D's free entries under \p Goal, as maps of the
/// same shapes: those of Candidate::Maps, then those of the surfaces. An
/// offset's is that of the user's equations.
std::vector<ParametricMap>
standardErrors(const DataSet &Data, const Candidate &D, const Objective &Goal);

/// The automaton of \p D, which is over \p Data and has runs on any of the
/// pieces of \p Seen. Its guards and invariants allow everything. If there are
/// timers, its last state is a clock. \p Errors may be empty.
Automaton exportModel(const Observations &Seen, const DataSet &Data,
                      const Candidate &D,
                      std::span<const ParametricMap> Errors = {});

/// Gives the locations of \p Model, whose executions follow the schedules of
/// \p M, the names that they have there. Further modes get a number.
void keepLocationNames(const Module &M, Automaton &Model);

/// The hold and the range of each input.
std::vector<InputSignal> inputSignalsOf(const DataSet &Data);

/// Such as "x_dot" or "dwell", for each hidden state of \p Model.
std::vector<std::string> nameHiddenStates(const Module &M, const DataSet &Data,
                                          const Automaton &Model);

/// Gives \p M these hidden states, with a number where a name is taken.
void setHiddenStates(Module &M, std::span<const std::string> Names);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_EXPORT_H
