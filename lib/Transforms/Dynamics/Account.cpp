// Tells the user how the size was chosen.

#include "Sizing.h"

#include "hsynth/Support/Text.h"

#include <fmt/core.h>

namespace hsynth::dynamics {

std::string explain(const Sizing &Sizes, const Request &Wanted) {
  const Candidate &C = Sizes.Curve[Sizes.Chosen];
  std::string Size = countOf(C.Fit.Locations, "location");
  switch (Sizes.Why) {
  case Reason::Complete:
    return Size + ", the fewest found that leave only noise or rounding";
  case Reason::Reached:
    return Size + ", the fewest found that reach the epsilon asked for";
  case Reason::Missed:
    return Size + ", the closest found to the epsilon asked for";
  case Reason::Given:
    return C.Fit.Locations == Wanted.Locations
               ? Size + ", the most allowed"
               : fmt::format("{}; up to {} did not pay for their switches",
                             Size, *Wanted.Locations);
  case Reason::Flat:
    break;
  }
  if (Sizes.Chosen > 0) {
    const Candidate &Fewer = Sizes.Curve[Sizes.Chosen - 1];
    Size += fmt::format(": epsilon is {:.3g} times that with {}",
                        C.Error / Fewer.Error, Fewer.Fit.Locations);
  }
  return Size + "; more gain too little";
}

std::string tabulate(const Sizing &Sizes, std::string_view Unit) {
  std::string Table =
      fmt::format("locations  transitions  switches  {}\n", Unit);
  for (size_t I = 0; I < Sizes.Curve.size(); ++I) {
    const Draft &D = Sizes.Curve[I].Fit;
    Table += fmt::format("{:>9}  {:>11}  {:>8}  {:.3g}{}\n", D.Locations,
                         D.transitions().size(), D.countStays() - D.Runs.size(),
                         Sizes.Curve[I].Error,
                         I == Sizes.Chosen ? "  <- chosen" : "");
  }
  return Table;
}

} // namespace hsynth::dynamics
