// Names for the locations and hidden states of a learned automaton.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_NAMES_H
#define HSYNTH_LIB_IDENTIFY_AUTO_NAMES_H

#include "hsynth/IR/Module.h"
#include "hsynth/Identify/DataSet.h"

namespace hsynth::identify {

/// Gives the locations of \p Model, whose executions follow the schedules of
/// \p M, the names that they have there. Further modes get a number.
void keepLocationNames(const Module &M, Automaton &Model);

/// Such as "x_dot" or "dwell", for each hidden state of \p Model.
std::vector<std::string> nameHiddenStates(const Module &M, const DataSet &Data,
                                          const Automaton &Model);

/// Gives \p M these hidden states, with a number where a name is taken.
void setHiddenStates(Module &M, std::span<const std::string> Names);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_NAMES_H
