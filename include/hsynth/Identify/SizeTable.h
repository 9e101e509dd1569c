// The table of epsilon against size, which `curve` asks the searches for.

#ifndef HSYNTH_IDENTIFY_SIZETABLE_H
#define HSYNTH_IDENTIFY_SIZETABLE_H

#include <fmt/core.h>

#include <string>

namespace hsynth {

inline std::string sizeTableHeading(std::string_view Unit) {
  return fmt::format("locations  transitions  switches  {}\n", Unit);
}

/// \p Remark is shown only on a row that is not the chosen one.
inline std::string sizeTableRow(size_t Locations, size_t Transitions,
                                size_t Switches, double Error, bool Chosen,
                                std::string_view Remark = {}) {
  return fmt::format("{:>9}  {:>11}  {:>8}  {:.3g}{}\n", Locations, Transitions,
                     Switches, Error, Chosen ? "  <- chosen" : Remark);
}

} // namespace hsynth

#endif // HSYNTH_IDENTIFY_SIZETABLE_H
