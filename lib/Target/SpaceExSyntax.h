// Names, numbers and sets in the language that SpaceEx reads.

#ifndef HSYNTH_LIB_TARGET_SPACEEXSYNTAX_H
#define HSYNTH_LIB_TARGET_SPACEEXSYNTAX_H

#include "hsynth/Target/SpaceEx.h"

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace hsynth::spaceex {

inline constexpr std::string_view Component = "automaton";

/// Identifiers that are all distinct, and that neither SpaceEx nor the other
/// readers of its format reserve. A name that is already one is kept.
struct Names {
  Names(const Module &M, const SpaceExOptions &Options);

  std::vector<std::string> Variables, Locations;
  std::string Clock; ///< Empty without one.
};

/// The shortest decimal that reads back as \p Value.
std::string number(double Value);

/// A constraint for each finite side of \p Bounds, on \p Variables followed by
/// \p Suffix. SpaceEx reads decimals as exact, so they are rounded outward.
std::vector<std::string> constraints(const Box &Bounds,
                                     std::span<const std::string> Variables,
                                     std::string_view Suffix = {});

/// The automaton to write: that of \p M without its executions, and with the
/// family's boxes in place of its own if there is a family.
Automaton coveringAutomaton(const Module &M);

/// Translates one `--forbidden` set from the user's names, or throws an Error
/// that points into \p Text.
std::string translateStates(std::string_view Text, const Module &M,
                            const Names &Ids);

} // namespace hsynth::spaceex

#endif // HSYNTH_LIB_TARGET_SPACEEXSYNTAX_H
