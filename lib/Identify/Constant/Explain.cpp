#include "hsynth/Identify/Constant/Explain.h"

#include "hsynth/Identify/SizeTable.h"
#include "hsynth/Support/Text.h"

#include <fmt/core.h>

namespace hsynth::refine {
namespace {

std::string percentOf(double Share) {
  return fmt::format("{:.3g}%", 100 * Share);
}

std::string errorWith(const Curve &Sizes, size_t Point) {
  const Sketch &S = Sizes.Points[Point];
  return fmt::format("{} with {}{}", percentOf(S.Error), S.locations(),
                     Sizes.Restless[Point] ? " and frequent switching" : "");
}

} // namespace

std::string explainSize(const Findings &Found, const Goal &Wanted) {
  const Curve &Sizes = Found.Sizes;
  const Sketch &S = Sizes.Points[Sizes.Chosen];
  if (Wanted.Target > 0)
    return Found.Best.Error <= Wanted.Target
               ? fmt::format("the fewest locations found that reach the "
                             "epsilon asked for{}",
                             Sizes.Restless[Sizes.Chosen]
                                 ? ", at the price of frequent switching"
                                 : "")
               : fmt::format("the closest to the epsilon asked for with up to "
                             "{} locations",
                             Sizes.Tried);
  if (Sizes.Why == Reason::Exact && Found.Best.Error <= 10 * ExactError)
    return "these locations follow the data exactly";
  if (Wanted.Locations)
    return S.locations() == *Wanted.Locations
               ? "the most locations allowed"
               : fmt::format("up to {} locations did not pay for their "
                             "switches and transitions",
                             Sizes.Tried);
  std::string Text =
      fmt::format("{}epsilon is about {} of the range with {}",
                  Found.FromExcerpt ? "on an excerpt, " : "",
                  percentOf(S.Error), countOf(S.locations(), "location"));
  if (Sizes.Chosen > 0)
    Text += ", against " + errorWith(Sizes, Sizes.Chosen - 1);
  if (S.Error <= Wanted.Noise && S.Error < 1.3 * Sizes.Points.back().Error)
    return Text + "; what is left is the size of the noise";
  for (size_t I = Sizes.Chosen + 1; I < Sizes.Points.size(); ++I)
    if (Sizes.Points[I].Error < S.Error)
      return Text +
             fmt::format("; more would gain too little for their number ({})",
                         errorWith(Sizes, I));
  return Text + fmt::format("; up to {} did no better", Sizes.Tried);
}

std::string tabulate(const Findings &Found, double Factor,
                     std::string_view Unit) {
  std::string Table = sizeTableHeading(Unit);
  for (size_t I = 0; I < Found.Sizes.Points.size(); ++I) {
    const Sketch &S = Found.Sizes.Points[I];
    Table +=
        sizeTableRow(S.locations(), S.transitions(), S.switches(),
                     S.Error * Factor, I == Found.Sizes.Chosen,
                     Found.Sizes.Restless[I] ? "  frequent switching" : "");
  }
  if (Found.FromExcerpt)
    Table += "(measured on an excerpt of the traces)\n";
  return Table;
}

} // namespace hsynth::refine
