// The `bound-family` pass.

#include "hsynth/Analysis/FamilyOfModels.h"
#include "hsynth/Analysis/SlopeFit.h"
#include "hsynth/IR/Epsilons.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Transforms/Passes.h"

#include <algorithm>
#include <cmath>

namespace hsynth {
namespace {

/// Variables that \p Text does not name keep their epsilon.
State parseFamilyEpsilons(std::string_view Text, const Module &M) {
  State Epsilons = M.Point->Epsilons;
  if (Text.ends_with('%')) {
    std::optional<double> Percent =
        parseNumber(Text.substr(0, Text.size() - 1));
    if (!Text.starts_with('+') || !Percent || *Percent > 1e100)
      fail("expected a percentage above the least epsilon, such as +10%, but "
           "found '{}'",
           Text);
    for (double &Epsilon : Epsilons)
      Epsilon *= 1 + *Percent / 100;
    return Epsilons;
  }
  State Given = parseEpsilons(Text, M.Variables);
  for (size_t V = 0; V < Given.size(); ++V)
    if (std::isfinite(Given[V]))
      Epsilons[V] = Given[V];
  return Epsilons;
}

/// The first variable in which \p Point is beyond \p Epsilons.
std::optional<size_t> findExcess(const Solution &Point, const State &Epsilons) {
  for (size_t V = 0; V < Epsilons.size(); ++V)
    if (Point.Epsilons[V] > Epsilons[V])
      return V;
  return std::nullopt;
}

/// The solution may have had another objective, or have traded variables that
/// constraints couple in another way.
Solution findMember(const Module &M, const State &Epsilons) {
  State Scales = Epsilons;
  for (size_t V = 0; V < Scales.size(); ++V)
    Scales[V] = std::max({Scales[V], 1e-9 * M.Point->Epsilons[V], 1e-100});
  Solution Point = fitSlopes(M, Objective::Largest, Scales).Point;
  if (std::optional<size_t> V = findExcess(Point, Epsilons))
    throw Error(fmt::format("no model is within {}: the least epsilon of {} "
                            "is {} ({})",
                            Epsilons[*V], quoteIfNeeded(M.Variables[*V]),
                            approximate(Point.Epsilons[*V]),
                            Point.Epsilons[*V]),
                ExitCode::No);
  return Point;
}

class BoundFamilyPass final : public Pass {
public:
  BoundFamilyPass()
      : Pass("bound-family",
             "Find the range of each slope over all models within an epsilon",
             Stage::Solution) {}

  void run(Module &M, PassContext &Context) override {
    if (M.Shapes)
      fail("a family applies to constant flows without resets only");
    State Epsilons = parseFamilyEpsilons(Epsilon.given().value_or("+10%"), M);
    M.dropAfter(Stage::Solution);
    if (findExcess(*M.Point, Epsilons))
      M.Point = findMember(M, Epsilons);
    M.Ranges = Family{Epsilons, boundSlopes(M, Epsilons)};

    size_t Unbounded = 0;
    for (const Box &Slopes : M.Ranges->Flows)
      for (size_t V = 0; V < Epsilons.size(); ++V)
        Unbounded += std::isinf(Slopes.Lower[V]) || std::isinf(Slopes.Upper[V]);
    Context.count("unbounded slopes", Unbounded);
  }

private:
  TextOption Epsilon{*this, "epsilon",
                     "The error that the family's members may have; by default "
                     "+10%",
                     "a number, one for each variable, NAME=NUMBER pairs, or a "
                     "percentage above the least epsilon such as +10%"};
};

} // namespace

std::unique_ptr<Pass> createBoundFamilyPass() {
  return std::make_unique<BoundFamilyPass>();
}

} // namespace hsynth
