#include "hsynth/Solver/Conflict.h"

#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace hsynth {

using RowSets = std::span<const std::vector<LinearConstraint>>;

/// Whether \p Rows, which hang together by their columns, have a solution.
static bool isFeasible(std::span<const LinearConstraint *const> Rows) {
  auto SizeOf = [](const LinearConstraint &Row) {
    double Size = 0;
    for (const LinearTerm &T : Row.Terms)
      Size = std::max(Size, std::abs(T.Coefficient));
    return Size;
  };
  // The solver's tolerance is absolute below 1 and relative above, so the
  // smallest bound is made the unit.
  double Unit = Infinity;
  for (const LinearConstraint *Row : Rows)
    for (double Bound : {Row->Lower, Row->Upper})
      if (Bound != 0)
        Unit = std::min(Unit, std::abs(Bound) / SizeOf(*Row));
  if (Unit == Infinity)
    return true;

  LinearProgram LP;
  std::map<size_t, size_t> Columns;
  for (const LinearConstraint *Row : Rows) {
    double Size = SizeOf(*Row);
    std::vector<LinearTerm> Terms;
    for (const LinearTerm &T : Row->Terms) {
      if (!Columns.contains(T.Column))
        Columns[T.Column] = LP.addColumn(-Infinity, Infinity);
      Terms.push_back({Columns[T.Column], T.Coefficient / Size});
    }
    LP.addRow(Terms, Row->Lower / Size / Unit, Row->Upper / Size / Unit);
  }
  LPStatus Status = LP.solve();
  if (Status == LPStatus::Failed)
    fail("the LP solver could not tell whether the constraints can be met; "
         "their magnitudes may be too far apart");
  return Status != LPStatus::Infeasible;
}

static bool canBeMet(RowSets Sets, std::span<const size_t> Chosen) {
  std::vector<const LinearConstraint *> Rows;
  for (size_t Index : Chosen)
    for (const LinearConstraint &Row : Sets[Index]) {
      if (!Row.Terms.empty())
        Rows.push_back(&Row);
      else if (Row.Lower > 0 || Row.Upper < 0)
        return false;
    }
  for (const std::vector<size_t> &Part : connectedRows(Rows, 1)) {
    std::vector<const LinearConstraint *> Own;
    Own.reserve(Part.size());
    for (size_t Index : Part)
      Own.push_back(Rows[Index]);
    if (!isFeasible(Own))
      return false;
  }
  return true;
}

std::vector<std::vector<size_t>>
connectedRows(std::span<const LinearConstraint *const> Rows, size_t Width) {
  std::vector<size_t> Parent(Rows.size());
  std::iota(Parent.begin(), Parent.end(), 0);
  auto Root = [&](size_t Row) {
    while (Parent[Row] != Row)
      Row = Parent[Row] = Parent[Parent[Row]];
    return Row;
  };
  std::map<size_t, size_t> FirstUser;
  for (size_t Row = 0; Row < Rows.size(); ++Row)
    for (const LinearTerm &T : Rows[Row]->Terms) {
      size_t Other =
          Root(FirstUser.emplace(T.Column / Width, Row).first->second);
      Parent[Root(Row)] = Other;
    }
  std::vector<std::vector<size_t>> Parts(Rows.size());
  for (size_t Row = 0; Row < Rows.size(); ++Row)
    Parts[Root(Row)].push_back(Row);
  std::erase_if(Parts, [](const auto &Part) { return Part.empty(); });
  return Parts;
}

Conflict findConflict(RowSets Sets) {
  std::vector<size_t> Members(Sets.size());
  std::iota(Members.begin(), Members.end(), 0);
  if (canBeMet(Sets, Members))
    return {};
  for (size_t I = Members.size(); I-- > 0;) {
    std::vector<size_t> Others = Members;
    Others.erase(Others.begin() + I);
    if (!canBeMet(Sets, Others))
      Members = std::move(Others);
  }

  size_t Budget = 100'000;
  for (size_t Size = 1; Size < Members.size(); ++Size) {
    std::vector<char> Taken(Sets.size());
    std::fill_n(Taken.begin(), Size, 1);
    do {
      if (Budget-- == 0)
        return {Members, false};
      std::vector<size_t> Chosen;
      for (size_t I = 0; I < Taken.size(); ++I)
        if (Taken[I])
          Chosen.push_back(I);
      if (!canBeMet(Sets, Chosen))
        return {Chosen};
    } while (std::prev_permutation(Taken.begin(), Taken.end()));
  }
  return {Members};
}

} // namespace hsynth
