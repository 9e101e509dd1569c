#include "Binomials.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace hsynth::identify {

/// The factor of each monomial in the product of (p - \p Origin) to \p Powers.
static std::map<std::vector<uint32_t>, double>
productOf(const std::vector<uint32_t> &Powers, const State &Origin) {
  std::map<std::vector<uint32_t>, double> Product{
      {std::vector<uint32_t>(Powers.size()), 1}};
  for (size_t J = 0; J < Powers.size(); ++J) {
    for (uint32_t P = 0; P < Powers[J]; ++P) {
      std::map<std::vector<uint32_t>, double> Next;
      for (const auto &[Own, Factor] : Product) {
        if (Origin[J] != 0)
          Next[Own] -= Origin[J] * Factor;
        std::vector<uint32_t> Higher = Own;
        ++Higher[J];
        Next[Higher] += Factor;
      }
      Product = std::move(Next);
    }
  }
  return Product;
}

/// The column of a monomial, as AffineMap::StandardErrors counts them. Adds a
/// term if \p Flow lacks it.
static size_t columnFor(AffineMap &Flow, const std::vector<uint32_t> &Powers) {
  if (std::reduce(Powers.begin(), Powers.end()) < 2)
    return std::ranges::find(Powers, 1U) - Powers.begin();
  size_t T = std::ranges::find(Flow.Terms, Powers, &PolynomialTerm::Powers) -
             Flow.Terms.begin();
  if (T == Flow.Terms.size()) {
    Flow.Terms.push_back({Powers, State(Flow.B.size())});
    for (State &Row : Flow.StandardErrors)
      Row.push_back(0);
  }
  return Powers.size() + 1 + T;
}

void multiplyOut(AffineMap &Flow, const State &Origin) {
  const AffineMap Old = Flow;
  size_t States = Flow.B.size(), Point = Origin.size();
  for (size_t T = 0; T < Old.Terms.size(); ++T) {
    for (const auto &[Powers, Factor] :
         productOf(Old.Terms[T].Powers, Origin)) {
      if (Powers == Old.Terms[T].Powers)
        continue;
      size_t J = columnFor(Flow, Powers);
      for (size_t I = 0; I < States; ++I) {
        double &Entry = J < States  ? Flow.A[I][J]
                        : J < Point ? Flow.Gains[I][J - States]
                        : J == Point
                            ? Flow.B[I]
                            : Flow.Terms[J - Point - 1].Coefficients[I];
        Entry += Factor * Old.Terms[T].Coefficients[I];
        if (!Old.StandardErrors.empty())
          Flow.StandardErrors[I][J] +=
              std::abs(Factor) * Old.StandardErrors[I][Point + 1 + T];
      }
    }
  }
}

} // namespace hsynth::identify
