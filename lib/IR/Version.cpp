#include "hsynth/IR/Version.h"

#include <algorithm>
#include <unordered_set>

namespace hsynth {

static std::string_view findNewFeature(const AffineMap &Map) {
  if (!Map.Terms.empty())
    return "polynomial terms";
  return Map.StandardErrors.empty() ? "" : "standard errors";
}

std::string_view findNewModelFeature(const Module &M) {
  if (!M.Model)
    return {};
  const Automaton &A = *M.Model;
  if (!M.Inputs.empty())
    return "inputs";
  if (A.hasTriggers())
    return "triggers";
  if (!M.Hidden.empty())
    return "hidden states";
  if (!A.Outliers.empty())
    return "outliers";
  for (const Location &L : A.Locations) {
    if (!L.HalfSpaces.empty())
      return "half-spaces";
    if (std::string_view Found = findNewFeature(L.Flow); !Found.empty())
      return Found;
  }
  for (const Transition &T : A.Transitions) {
    if (!T.HalfSpaces.empty())
      return "half-spaces";
    if (T.Reset && !findNewFeature(*T.Reset).empty())
      return findNewFeature(*T.Reset);
  }
  std::unordered_set<std::string_view> Traces;
  for (const Execution &E : A.Executions)
    if (!Traces.insert(E.TraceName).second)
      return "several executions for a trace";
  return A.Seen || !A.Noise.empty() ? "statistics of its fit" : "";
}

std::string_view findNewTraceFeature(const Module &M) {
  if (!M.Inputs.empty())
    return "inputs";
  return std::ranges::any_of(M.Traces, hasEmptyCells) ? "empty cells" : "";
}

} // namespace hsynth
