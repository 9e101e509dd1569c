#include "hsynth/Analysis/SlopeConstraints.h"

#include "hsynth/IR/Printer.h"
#include "hsynth/Solver/Conflict.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace hsynth {

static size_t findLocation(const Module &M, const Constraint &C,
                           const std::string &Name) {
  auto Found = std::ranges::find(M.Locations, Name);
  if (Found == M.Locations.end())
    throw Error(fmt::format("the constraint '{}' names the location {}, which "
                            "the model does not have",
                            printConstraint(C, M.Variables), quote(Name)))
        .note(
            fmt::format("its locations are {}", fmt::join(M.Locations, ", ")));
  return Found - M.Locations.begin();
}

static std::vector<LinearConstraint> rowsOf(const Module &M,
                                            const Constraint &C) {
  bool ForEach = std::ranges::any_of(
      C.Terms, [](const Constraint::Term &T) { return !T.LocationName; });
  std::vector<LinearConstraint> Rows(ForEach ? M.Locations.size() : 1);
  for (size_t Each = 0; Each < Rows.size(); ++Each) {
    std::map<size_t, double> Sums;
    for (const Constraint::Term &T : C.Terms) {
      size_t L = T.LocationName ? findLocation(M, C, *T.LocationName) : Each;
      Sums[T.Variable * M.Locations.size() + L] += T.Coefficient;
    }
    LinearConstraint &Row = Rows[Each];
    for (auto [Column, Coefficient] : Sums)
      if (Coefficient != 0)
        Row.Terms.push_back({Column, Coefficient});
    Row.Lower = C.Is == Relation::LessEqual ? -Infinity : C.Bound;
    Row.Upper = C.Is == Relation::GreaterEqual ? Infinity : C.Bound;
  }
  return Rows;
}

std::vector<LinearConstraint> lowerConstraints(const Module &M) {
  std::vector<std::vector<LinearConstraint>> Sets;
  Sets.reserve(M.Constraints.size());
  for (const Constraint &C : M.Constraints)
    Sets.push_back(rowsOf(M, C));

  if (Conflict Found = findConflict(Sets); !Found.Members.empty()) {
    Error Contradiction(
        Found.Members.size() == 1
            ? "no slopes satisfy this constraint"
            : fmt::format("these {} constraints contradict each other{}",
                          Found.Members.size(),
                          Found.Smallest ? ""
                                         : "; each is needed for that, but "
                                           "there may be a smaller such set"),
        ExitCode::No);
    for (size_t Index : Found.Members)
      Contradiction =
          std::move(Contradiction)
              .note(printConstraint(M.Constraints[Index], M.Variables));
    throw Error(std::move(Contradiction));
  }
  std::vector<LinearConstraint> Rows;
  for (std::vector<LinearConstraint> &Set : Sets)
    for (LinearConstraint &Row : Set)
      if (!Row.Terms.empty())
        Rows.push_back(std::move(Row));
  return Rows;
}

void snapToBounds(std::span<const LinearConstraint> Rows,
                  std::vector<State> &Flows) {
  for (const LinearConstraint &Row : Rows) {
    if (Row.Terms.size() != 1)
      continue;
    auto [Column, Coefficient] = Row.Terms.front();
    double A = Row.Lower / Coefficient, B = Row.Upper / Coefficient;
    double &Slope = Flows[Column % Flows.size()][Column / Flows.size()];
    // Adding zero turns -0 into 0.
    Slope = std::clamp(Slope, std::min(A, B), std::max(A, B)) + 0.0;
  }
}

} // namespace hsynth
