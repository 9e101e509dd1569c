#include "hsynth/Driver/Holdout.h"

#include "hsynth/Analysis/Membership.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"
#include "hsynth/Target/Predictions.h"
#include "hsynth/Target/Summary.h"

namespace hsynth {

/// Given schedules keep their names, but every location and jump must stay in
/// use.
static void requireAllInUse(const Module &M) {
  std::vector<bool> Visited(M.Locations.size());
  std::vector<bool> Taken(M.Shapes ? M.Shapes->Jumps.size() : 0);
  for (const Schedule &Steps : M.Schedules)
    for (const Step &S : Steps) {
      Visited[S.Location] = true;
      if (S.Via != NoIndex)
        Taken[S.Via] = true;
    }
  auto Refuse = [](const std::string &What) {
    fail("only the traces that are held out {}; hold out fewer, or put another "
         "trace last",
         What);
  };
  for (size_t L = 0; L < Visited.size(); ++L)
    if (!Visited[L])
      Refuse("visit the location " + quoteIfNeeded(M.Locations[L]));
  for (size_t J = 0; J < Taken.size(); ++J)
    if (!Taken[J])
      Refuse(
          fmt::format("take the jump from {} to {}",
                      quoteIfNeeded(M.Locations[M.Shapes->Jumps[J].Source]),
                      quoteIfNeeded(M.Locations[M.Shapes->Jumps[J].Target])));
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
  requireAllInUse(M);
  return Held;
}

static void reportHeldEpsilons(const Module &M, std::span<const Trace> Held,
                               Writer &Out) {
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

/// A new run that is exchangeable with N others is the worst of them all with a
/// probability of 1 / (N + 1) at most, whatever the errors' distribution.
static void reportHeldPredictions(const Module &M, std::span<const Trace> Held,
                                  Writer &Out) {
  std::vector<size_t> WarmUps;
  WarmUps.reserve(Held.size());
  for (const Trace &T : Held)
    WarmUps.push_back(std::min(PredictionOptions().WarmUp, (T.size() + 1) / 2));
  std::vector<Prediction> Runs = predictAll(*M.Model, Held, {}, WarmUps);
  std::vector<std::vector<PredictionError>> Errors;
  Errors.reserve(Held.size());
  for (size_t T = 0; T < Held.size(); ++T)
    Errors.push_back(scorePrediction(Runs[T], Held[T]));

  State Ranges = rangesForErrors(M, M.Traces);
  size_t Scored = 0, Fewest = Held.size();
  for (size_t V = 0; V < M.Variables.size(); ++V) {
    PredictionError All;
    size_t Worst = 0, Count = 0;
    for (size_t T = 0; T < Held.size(); ++T) {
      All.include(Errors[T][V]);
      Count += Errors[T][V].Count > 0 ? 1 : 0;
      if (Errors[T][V].mean() > Errors[Worst][V].mean())
        Worst = T;
    }
    if (Count == 0)
      continue;
    Fewest = std::min(Fewest, Count);
    if (Scored++ == 0)
      Out.print("Mean error of prediction on {} held out, from the first {}\n",
                countOf(Held.size(), "trace"),
                countOf(std::ranges::max(WarmUps), "row"));
    std::vector<std::string> Parts{describeError(All.mean(), Ranges[V])};
    if (Held.size() > 1)
      Parts.push_back(fmt::format("at worst {} on {}",
                                  describeError(Errors[Worst][V].mean(), 0),
                                  displayName(Held[Worst].Name)));
    emitSummaryEntry("  " + displayName(M.Variables[V]), Parts, ",", Out);
  }
  if (Scored == 0)
    return;
  Out.print("  The next such run does no worse{} with probability "
            "at least {}/{}{}.\n",
            Fewest > 1 ? " than the worst" : "", Fewest, Fewest + 1,
            Scored > 1 ? ",\n  in each variable taken alone" : "");
  if (!M.Model->Transitions.empty() && !M.Model->hasTriggers() &&
      !M.Model->Seen)
    Out << "  Nothing tells this model when to switch; --auto learns that.\n";
  Out << "\n";
}

void reportHoldout(const Module &M, std::span<const Trace> Held, Writer &Out) {
  reportHeldEpsilons(M, Held, Out);
  reportHeldPredictions(M, Held, Out);
}

} // namespace hsynth
