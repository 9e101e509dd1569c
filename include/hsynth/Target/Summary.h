// The model in a few lines, for the terminal.

#ifndef HSYNTH_TARGET_SUMMARY_H
#define HSYNTH_TARGET_SUMMARY_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

/// The input and what was set aside of it, locations, transitions with their
/// causes, epsilons with the samples that limit them, the family, and the
/// notes. Needs the automaton.
void emitSummary(const Module &M, Writer &Out);

/// One entry in the summary's layout: \p Label, and beside it \p Parts, with
/// \p Separator between them and wrapped where they do not fit a line.
void emitSummaryEntry(std::string_view Label,
                      std::span<const std::string> Parts,
                      std::string_view Separator, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_SUMMARY_H
