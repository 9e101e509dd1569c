// Tells the user how the size was chosen.

#include "hsynth/Identify/Sizing.h"

#include "hsynth/Identify/SizeTable.h"
#include "hsynth/Support/Text.h"

#include <fmt/core.h>

namespace hsynth::identify {

std::string explain(const Sizing &Sizes, const Request &Wanted) {
  const SizedFit &C = Sizes.Curve[Sizes.Chosen];
  switch (Sizes.Why) {
  case Reason::Complete:
    return C.DriftsSomewhere
               ? "little but noise is left, and more locations gain too little"
               : "the fewest locations found that leave only noise or rounding";
  case Reason::Reached:
    return "the fewest locations found that reach the epsilon asked for";
  case Reason::Missed:
    return "the closest found to the epsilon asked for";
  case Reason::Given:
    return C.Fit.Locations == Wanted.Locations
               ? "the most locations allowed"
               : fmt::format("up to {} did not pay for their switches",
                             countOf(*Wanted.Locations, "location"));
  case Reason::Flat:
    break;
  }
  return "no size leaves only noise, and more locations gain too little";
}

std::string tabulate(const Sizing &Sizes, std::string_view Unit) {
  std::string Table = sizeTableHeading(Unit);
  for (size_t I = 0; I < Sizes.Curve.size(); ++I) {
    const Candidate &D = Sizes.Curve[I].Fit;
    Table += sizeTableRow(D.Locations, D.transitions().size(),
                          D.countStays() - D.Runs.size(), Sizes.Curve[I].Error,
                          I == Sizes.Chosen);
  }
  return Table;
}

} // namespace hsynth::identify
