// Tells the user how the size was chosen.

#include "Exchange.h"
#include "hsynth/Support/Text.h"

#include <fmt/core.h>

namespace hsynth::identify {

static std::string explainApproximation(const Sizing &Sizes) {
  auto Percent = [&](const SizedFit &C) {
    return fmt::format("{:.3g}%", 100 * C.Error * Sizes.ErrorUnit);
  };
  auto ErrorWith = [&](const SizedFit &C) {
    return fmt::format("{} with {}{}", Percent(C), C.Fit.Locations,
                       C.SwitchesOften ? " and frequent switching" : "");
  };
  const SizedFit &Chosen = Sizes.Curve[Sizes.Chosen];
  std::string Text =
      fmt::format("{}epsilon is about {} of the range with {}",
                  Sizes.IsFromExcerpt ? "on an excerpt, " : "", Percent(Chosen),
                  countOf(Chosen.Fit.Locations, "location"));
  if (Sizes.Chosen > 0)
    Text += ", against " + ErrorWith(Sizes.Curve[Sizes.Chosen - 1]);
  for (const SizedFit &C : std::span(Sizes.Curve).subspan(Sizes.Chosen + 1))
    if (C.Error < Chosen.Error)
      return Text + "; more would gain too little for their number (" +
             ErrorWith(C) + ")";
  return Text + fmt::format("; up to {} did no better", Sizes.Tried);
}

static std::string explainSize(const Sizing &Sizes,
                               const SearchOptions &Options) {
  const SizedFit &C = Sizes.Curve[Sizes.Chosen];
  switch (Sizes.Why) {
  case Reason::Exact:
    return "these locations follow the data exactly";
  case Reason::Complete:
    return C.DriftsSomewhere
               ? "little but noise is left, and more locations gain too little"
               : "the fewest locations found that leave only noise or rounding";
  case Reason::Reached:
    return fmt::format(
        "the fewest locations found that reach the epsilon asked for{}",
        C.SwitchesOften ? ", at the price of frequent switching" : "");
  case Reason::Missed:
    return "the closest found to the epsilon asked for, with up to " +
           countOf(Sizes.Tried, "location");
  case Reason::Given:
    if (!Options.Locations)
      return "as given";
    return C.Fit.Locations == Options.Locations
               ? "the most locations allowed"
               : fmt::format("up to {} did not pay for their switches and "
                             "transitions",
                             countOf(Sizes.Tried, "location"));
  case Reason::Flat:
    break;
  }
  return explainApproximation(Sizes);
}

/// Shows each size's largest epsilon in the unit that the heading names, even
/// where the search has weighed the variables otherwise.
static std::string tabulateSizes(const Sizing &Sizes,
                                 const SearchOptions &Options,
                                 const State &Ranges) {
  bool ByTarget = !Options.Targets.empty();
  std::string Table =
      fmt::format("locations  transitions  switches  epsilon{}\n",
                  ByTarget ? "/target" : (Options.ByRange ? "/range" : ""));
  for (const SizedFit &C : Sizes.Curve) {
    double Error = 0;
    for (size_t V = 0; V < Ranges.size(); ++V) {
      double Unit = ByTarget          ? Options.Targets[V]
                    : Options.ByRange ? Ranges[V]
                                      : 1;
      Error = std::max(Error, C.Largest[V] * Ranges[V] / Unit);
    }
    Table +=
        fmt::format("{:>9}  {:>11}  {:>8}  {:.3g}{}\n", C.Fit.Locations,
                    C.Fit.transitions().size(), C.Fit.countSwitches(), Error,
                    &C == &Sizes.Curve[Sizes.Chosen] ? "  <- chosen"
                    : C.SwitchesOften                ? "  frequent switching"
                                                     : "");
  }
  if (Sizes.IsFromExcerpt)
    Table += "(measured on an excerpt of the traces)\n";
  return Table;
}

SearchOutcome reportOn(const Sizing &Sizes, const SearchOptions &Options,
                       const State &Ranges, State Epsilons) {
  std::string Explanation = explainSize(Sizes, Options);
  if (Sizes.HasFallenBack)
    Explanation += "; affine flows that could not be certified were left out";
  return {std::move(Explanation), tabulateSizes(Sizes, Options, Ranges),
          std::move(Epsilons), Sizes.Tried};
}

} // namespace hsynth::identify
