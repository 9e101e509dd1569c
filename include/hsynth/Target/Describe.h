// Flows, resets and boxes as text for people.

#ifndef HSYNTH_TARGET_DESCRIBE_H
#define HSYNTH_TARGET_DESCRIBE_H

#include "hsynth/IR/Automaton.h"

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace hsynth {

/// \p Name itself, or in quotes if it could be misread as part of a formula.
std::string displayName(std::string_view Name);

/// Adds `+ Size * Name` to \p Sum, without a size of 1 or an empty name.
void appendTerm(std::string &Sum, bool IsNegative, std::string_view Size,
                std::string_view Name);

/// Prints the size of a coefficient, given its column in
/// AffineMap::StandardErrors.
using CoefficientPrinter = std::function<std::string(double, size_t)>;

/// One row of \p Map, such as `-0.5 * x + x^2 * u + 4`, without its zero terms.
/// The point's \p Names go in as they are. Powers are written with
/// \p PowerSign, or as products if that is empty.
std::string mapText(const AffineMap &Map, size_t Row,
                    std::span<const std::string> Names,
                    std::string_view PowerSign, const CoefficientPrinter &Size);

/// `x' in [3.4, 5.4]` for each variable, marked where a side is unbounded.
std::vector<std::string> describeRanges(const Box &Slopes,
                                        std::span<const std::string> Variables);

/// `63.8 <= x <= 76.2` for each variable that has a bound, with enough digits
/// to tell the bounds apart.
std::vector<std::string> describeBox(const Box &Bounds,
                                     std::span<const std::string> Variables);

/// `x: 1.22` for each variable.
std::vector<std::string> describeState(const State &Values,
                                       std::span<const std::string> Variables);

/// \p Parts with \p Separator between them, or \p IfEmpty if there are none.
std::string joined(std::span<const std::string> Parts,
                   std::string_view Separator, std::string_view IfEmpty = {});

/// What must be said wherever the ranges of a family are shown.
inline constexpr std::string_view FamilyCaveat =
    "The ranges enclose the family; not every combination of slopes belongs "
    "to it.";

} // namespace hsynth

#endif // HSYNTH_TARGET_DESCRIBE_H
