#include "hsynth/Driver/Holdout.h"

#include "hsynth/Analysis/Membership.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"
#include "hsynth/Target/Summary.h"

namespace hsynth {

/// Given schedules keep their names, but every location must stay in use.
static void requireLocationsInUse(const Module &M) {
  std::vector<bool> Used(M.Locations.size());
  for (const Schedule &Steps : M.Schedules)
    for (const Step &S : Steps)
      Used[S.Location] = true;
  for (size_t L = 0; L < Used.size(); ++L)
    if (!Used[L])
      fail("only the traces that are held out visit the location {}; hold out "
           "fewer, or put another trace last",
           quoteIfNeeded(M.Locations[L]));
}

std::vector<Trace> holdOut(Module &M, size_t Count) {
  if (Count == 0)
    return {};
  if (Count >= M.Traces.size())
    fail("--holdout {} leaves nothing to fit: the input has {}", Count,
         countOf(M.Traces.size(), "trace"));
  size_t Kept = M.Traces.size() - Count;
  std::span<Trace> Last = std::span(M.Traces).subspan(Kept);
  std::vector<Trace> Held(std::make_move_iterator(Last.begin()),
                          std::make_move_iterator(Last.end()));
  M.dropAfter(Stage::Dynamics);
  M.Traces.resize(Kept);
  M.Breakpoints.resize(std::min(M.Breakpoints.size(), Kept));
  M.Schedules.resize(std::min(M.Schedules.size(), Kept));
  requireLocationsInUse(M);
  return Held;
}

void reportHoldout(const Module &M, std::span<const Trace> Held, Writer &Out) {
  std::vector<State> Reached(Held.size());
  parallelFor(Held.size(), [&](size_t T) {
    Reached[T] =
        findExecution(*M.Model, Held[T], {.FindDeparture = false}).Epsilons;
  });

  Out.print("Epsilon on {} held out\n", countOf(Held.size(), "trace"));
  for (size_t V = 0; V < M.Variables.size(); ++V) {
    std::optional<size_t> Worst;
    for (size_t T = 0; T < Held.size(); ++T)
      if (!Reached[T].empty() && (!Worst || Reached[T][V] > Reached[*Worst][V]))
        Worst = T;
    if (!Worst)
      break;
    std::string Parts[] = {fmt::format("{} on {}",
                                       approximate(Reached[*Worst][V]),
                                       displayName(Held[*Worst].Name)),
                           fmt::format("against {} in training",
                                       approximate(M.Model->Epsilons[V]))};
    emitSummaryEntry("  " + displayName(M.Variables[V]), Parts, ",", Out);
  }
  std::vector<std::string> Lost;
  for (size_t T = 0; T < Held.size(); ++T)
    if (Reached[T].empty())
      Lost.push_back(displayName(Held[T].Name));
  if (!Lost.empty())
    emitSummaryEntry("  no execution found for", Lost, ",", Out);
  Out << "\n";
}

} // namespace hsynth
