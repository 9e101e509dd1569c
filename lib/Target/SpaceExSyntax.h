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

  /// The variables, the hidden states and the inputs.
  std::vector<std::string> Variables;
  std::vector<std::string> Locations;
  std::string Clock; ///< Empty without one.
  /// An extra input that every invariant sets to zero, or empty. Where an input
  /// drives an affine flow, SpaceEx 0.9.8b reads an uninitialised flag, and may
  /// stop with "wrong dimensions", unless the invariant has such an equality.
  std::string Zero;
};

/// The shortest decimal that reads back as \p Value.
std::string number(double Value);

/// A constraint for each finite side of \p Bounds, on \p Variables followed by
/// \p Suffix. SpaceEx reads decimals as exact, so they are rounded outward.
std::vector<std::string> constraints(const Box &Bounds,
                                     std::span<const std::string> Variables,
                                     std::string_view Suffix = {});

/// The constraints of a guard or an invariant, on the point's \p Variables.
std::vector<std::string> constraints(const Box &Bounds,
                                     std::span<const HalfSpace> Rest,
                                     std::span<const std::string> Variables);

/// Translates one `--forbidden` set from the user's names, or throws an Error
/// that points into \p Text.
std::string translateStates(std::string_view Text, const Module &M,
                            const Names &Ids);

} // namespace hsynth::spaceex

#endif // HSYNTH_LIB_TARGET_SPACEEXSYNTAX_H
