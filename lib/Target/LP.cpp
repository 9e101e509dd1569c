#include "hsynth/Target/LP.h"

#include "hsynth/Analysis/ExplicitProgram.h"
#include "hsynth/Analysis/SlopeConstraints.h"
#include "hsynth/IR/Version.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <cmath>

namespace hsynth {

/// Four terms with names up to this long, their numbers and the end of a row
/// stay within the 560 characters that CPLEX allows on a line.
constexpr size_t LongColumnName = 64;

/// \p Name if the format allows it as part of a column's name, and otherwise
/// its number, which no identifier can equal.
static std::string lpNamePart(const std::string &Name, size_t Index) {
  return isIdentifier(Name) && Name.size() <= 64 ? Name
                                                 : std::to_string(Index + 1);
}

static std::string lpColumnName(const Module &M, const AffineUnknown &U) {
  std::string Variable = lpNamePart(M.Variables[U.Variable], U.Variable);
  if (U.Of == AffineUnknown::Kind::Flow)
    return fmt::format("flow.{}.{}", lpNamePart(M.Locations[U.Owner], U.Owner),
                       Variable);
  return fmt::format("{}.{}.{}",
                     U.Of == AffineUnknown::Kind::Reset ? "reset" : "start",
                     U.Owner + 1, Variable);
}

void emitLP(const Module &M, Writer &Out) {
  if (std::string_view Found = findNewTraceFeature(M); !Found.empty())
    fail("an LP file cannot express {}", Found);
  std::vector<std::string> Columns, Epsilons;
  for (const AffineUnknown &U : explicitUnknowns(M))
    Columns.push_back(lpColumnName(M, U));
  for (size_t V = 0; V < M.Variables.size(); ++V)
    Epsilons.push_back(M.Ranges ? "epsilon." + lpNamePart(M.Variables[V], V)
                                : "epsilon");
  bool HasLongNames = std::ranges::any_of(Columns, [](const std::string &Name) {
    return Name.size() > LongColumnName;
  });
  size_t PerLine = HasLongNames ? 2 : 4;
  auto PrintSum = [&](std::span<const LinearTerm> Terms) {
    for (size_t I = 0; I < Terms.size(); ++I)
      Out.print("{} {} {} {}", I % PerLine == PerLine - 1 ? "\n  " : "",
                Terms[I].Coefficient < 0 ? '-' : '+',
                std::abs(Terms[I].Coefficient), Columns[Terms[I].Column]);
  };

  Out << "\\ Columns: flow.LOCATION.VARIABLE, start.TRACE.VARIABLE, "
         "reset.JUMP.VARIABLE.\n"
         "\\ Rows: low and high.TRACE.SAMPLE.VARIABLE. Numbers count from 1,\n"
         "\\ and also stand for names that are not identifiers.\n"
         "Minimize\n deviation: epsilon\nSubject To\n";
  forEachExplicitRow(M, [&](SampleRef At, std::span<const LinearTerm> Terms) {
    for (bool Low : {true, false}) {
      Out.print(" {}.{}.{}.{}:", Low ? "low" : "high", At.TraceIndex + 1,
                At.Sample + 1, At.Variable + 1);
      PrintSum(Terms);
      Out.print(" {} {} {} {}\n", Low ? '+' : '-', Epsilons[At.Variable],
                Low ? ">=" : "<=",
                M.Traces[At.TraceIndex].Values[At.Variable][At.Sample]);
    }
  });
  size_t Number = 0;
  if (M.Shapes && !M.Constraints.empty())
    fail("constraints apply only to constant flows without resets");
  for (const LinearConstraint &C : lowerConstraints(M)) {
    Out.print(" constraint.{}:", ++Number);
    PrintSum(C.Terms);
    if (C.Lower == -Infinity)
      Out.print(" <= {}\n", C.Upper);
    else
      Out.print(" {} {}\n", C.Lower == C.Upper ? "=" : ">=", C.Lower);
  }
  for (size_t V = 0; M.Ranges && V < Epsilons.size(); ++V)
    Out.print(" largest.{}: epsilon - {} >= 0\n", V + 1, Epsilons[V]);

  Out << "Bounds\n";
  for (const std::string &Column : Columns)
    Out.print(" {} free\n", Column);
  for (size_t V = 0; M.Ranges && V < Epsilons.size(); ++V)
    if (M.Ranges->Epsilons[V] < Infinity)
      Out.print(" 0 <= {} <= {}\n", Epsilons[V], M.Ranges->Epsilons[V]);
  Out << "End\n";
}

} // namespace hsynth
