// Reading, printing and rounding doubles, whatever the locale.

#ifndef HSYNTH_SUPPORT_NUMBERS_H
#define HSYNTH_SUPPORT_NUMBERS_H

#include <limits>
#include <optional>
#include <string>
#include <string_view>

namespace hsynth {

inline constexpr double Infinity = std::numeric_limits<double>::infinity();

/// Reads the finite decimal number at the start of [First, Last), correctly
/// rounded, and returns its end; null if there is none or it overflows. A
/// leading plus is allowed, and an underflow gives zero.
const char *scanNumber(const char *First, const char *Last, double &Value);

/// The number that is all of \p Text.
std::optional<double> parseNumber(std::string_view Text);

/// The whole number that is all of \p Text, if it is within the bounds.
std::optional<size_t> parseCount(std::string_view Text, size_t Min, size_t Max);

/// What a flag or an option takes, such as "a whole number from 1 to 1000".
std::string describeCounts(size_t Min, size_t Max);
std::string describeNumbers(double Min, double Max);

/// \p Value to six significant digits, for people.
std::string approximate(double Value);

/// The nearest double that is not below, or not above, \p Value.
double roundUp(long double Value);
double roundDown(long double Value);

} // namespace hsynth

#endif // HSYNTH_SUPPORT_NUMBERS_H
