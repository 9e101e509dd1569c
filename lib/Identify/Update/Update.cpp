#include "hsynth/Identify/Update.h"

#include "Graft.h"
#include "hsynth/Analysis/Certify.h"
#include "hsynth/Analysis/Guards.h"
#include "hsynth/Analysis/Lateness.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <array>
#include <map>
#include <set>
#include <utility>

namespace hsynth::identify {
namespace {

using Sentences = std::vector<std::string>;

State roomAbove(const Automaton &A, std::span<const Trace> Traces) {
  State Ranges = variableScales(Traces, /*ByRange=*/true), Room;
  for (size_t V = 0; V < A.Epsilons.size(); ++V) {
    double Most =
        A.Noise.empty() ? Infinity : tuning::EpsilonOfNoise * A.Noise[V];
    Room.push_back(
        std::clamp(Most, A.Epsilons[V], tuning::EpsilonGrowth * A.Epsilons[V]) +
        tuning::EpsilonOfRange * Ranges[V]);
  }
  return Room;
}

bool isWithin(const State &Epsilons, const State &Bounds) {
  return std::ranges::equal(Epsilons, Bounds, std::less_equal());
}

/// [new][old]: for how long the executions of one trace are in both at once.
Matrix sharedTimes(const Automaton &New, const Automaton &Old) {
  Matrix Times(New.Locations.size(), State(Old.Locations.size()));
  std::multimap<std::string_view, const Execution *> ByName;
  for (const Execution &Run : Old.Executions)
    ByName.emplace(Run.TraceName, &Run);
  for (const Execution &A : New.Executions)
    for (auto [Named, End] = ByName.equal_range(A.TraceName); Named != End;
         ++Named) {
      const Execution &B = *Named->second;
      double Now = std::max(A.Start, B.Start);
      for (auto I = A.Steps.begin(), J = B.Steps.begin();
           I != A.Steps.end() && J != B.Steps.end();) {
        double Until = std::max(Now, std::min(I->Until, J->Until));
        Times[I->Location][J->Location] += Until - std::exchange(Now, Until);
        ++(I->Until < J->Until ? I : J);
      }
    }
  return Times;
}

/// The pairs that share the most time come first.
void inheritNames(Automaton &New, const Automaton &Old) {
  Matrix Times = sharedTimes(New, Old);
  std::vector<std::tuple<double, size_t, size_t>> Pairs;
  for (size_t N = 0; N < Times.size(); ++N)
    for (size_t O = 0; O < Times[N].size(); ++O)
      if (Times[N][O] > 0)
        Pairs.emplace_back(-Times[N][O], N, O);
  std::ranges::sort(Pairs);
  for (Location &L : New.Locations)
    L.Name.clear();
  std::set<size_t> Given;
  for (auto [Time, N, O] : Pairs)
    if (New.Locations[N].Name.empty() && Given.insert(O).second)
      New.Locations[N].Name = Old.Locations[O].Name;
  std::vector<Location> Taken = Old.Locations;
  for (Location &L : New.Locations)
    if (L.Name.empty()) {
      L.Name = freeLocationName(Taken);
      Taken.push_back(L);
    }
}

std::string nameOfEdge(const Automaton &A, const Transition &T) {
  return quoteIfNeeded(A.Locations[T.Source].Name) + " -> " +
         quoteIfNeeded(A.Locations[T.Target].Name);
}

/// The names of the locations, and then of the transitions.
std::array<std::multiset<std::string>, 2> partsOf(const Automaton &A) {
  std::array<std::multiset<std::string>, 2> Parts;
  for (const Location &L : A.Locations)
    Parts[0].insert(quoteIfNeeded(L.Name));
  for (const Transition &T : A.Transitions)
    Parts[1].insert(nameOfEdge(A, T));
  return Parts;
}

void sayList(Sentences &Out, std::string_view Lead, const Sentences &Items) {
  if (!Items.empty())
    Out.push_back(fmt::format("{} {}.", Lead, fmt::join(Items, ", ")));
}

void sayStructure(Sentences &Out, const Automaton &Old, const Automaton &New) {
  auto Before = partsOf(Old), After = partsOf(New);
  Sentences Added, Removed;
  for (size_t Kind = 0; Kind < Before.size(); ++Kind) {
    std::ranges::set_difference(After[Kind], Before[Kind],
                                std::back_inserter(Added));
    std::ranges::set_difference(Before[Kind], After[Kind],
                                std::back_inserter(Removed));
  }
  sayList(Out, "Added", Added);
  sayList(Out, "Removed", Removed);
}

/// Which entries of the point each condition of \p T bounds, and from which
/// side.
std::multiset<std::map<std::string, bool>>
formOfCause(const Transition &T, std::span<const std::string> Point) {
  std::multiset<std::map<std::string, bool>> Form;
  if (!T.Cause)
    return Form;
  for (const HalfSpace &H : T.Cause->Conditions) {
    std::map<std::string, bool> Sides;
    for (size_t V = 0; V < Point.size(); ++V)
      if (H.Normal[V] != 0)
        Sides.emplace(Point[V], H.Normal[V] > 0);
    Form.insert(std::move(Sides));
  }
  return Form;
}

size_t countSpontaneous(const Automaton &A) {
  return std::ranges::count_if(A.Transitions,
                               [](const Transition &T) { return !T.Cause; });
}

class Updater {
public:
  Updater(Module &M, const UpdateOptions &Options, const Diagnostics &Diags,
          Progress &Bar)
      : M(M), Options(Options), Diags(Diags), Bar(Bar), Old(*M.Model) {}

  void run();

private:
  /// What an attempt changes.
  struct Snapshot {
    Automaton Model;
    std::vector<std::string> Hidden;
    std::vector<Note> Notes;
    Sentences Changes;
  };
  Snapshot snapshot() const { return {*M.Model, M.Hidden, M.Notes, Changes}; }
  void restore(Snapshot Saved);

  AutoOptions autoOptions() const;
  std::vector<Trace> takeCaptured(std::span<const Trace *const> New,
                                  const State &Bounds);
  void refit();
  void extend(std::vector<Trace> Missed, State Bounds);
  void extendCertificate();
  void refitOrExtend(std::vector<Trace> Missed, const State &Bounds);
  void explainSpontaneous(const State &Bounds);

  Module &M;
  const UpdateOptions &Options;
  const Diagnostics &Diags;
  Progress &Bar;
  const Automaton Old;
  Sentences Changes;
};

void Updater::restore(Snapshot Saved) {
  M.Model = std::move(Saved.Model);
  M.Hidden = std::move(Saved.Hidden);
  M.Notes = std::move(Saved.Notes);
  Changes = std::move(Saved.Changes);
}

AutoOptions Updater::autoOptions() const {
  AutoOptions Result{.KeepOutliers = Options.KeepOutliers};
  if (!Old.Inputs.empty() &&
      std::ranges::count(Old.Inputs, Old.Inputs.front().Hold,
                         &InputSignal::Hold) == std::ssize(Old.Inputs))
    Result.Hold = Old.Inputs.front().Hold;
  return Result;
}

/// Returns the other traces.
std::vector<Trace> Updater::takeCaptured(std::span<const Trace *const> New,
                                         const State &Bounds) {
  MembershipOptions Within{
      .Epsilons = Bounds, .FindDeparture = false, .RestartsAfterOutages = true};
  LatenessJudge Lateness(Old);
  std::vector<Membership> Found(New.size());
  parallelFor(Bounds.empty() ? 0 : New.size(), [&](size_t I) {
    Found[I] = findExecution(Old, *New[I], Within);
    if (Found[I].Captured && Lateness.judge(*New[I], Found[I], Within))
      Found[I].Captured = false;
  });
  std::vector<Trace> Missed;
  for (size_t I = 0; I < New.size(); ++I)
    if (Found[I].Captured)
      appendWitness(std::move(Found[I]), M.Model->Executions);
    else
      Missed.push_back(*New[I]);
  Changes.push_back(fmt::format("The model captured {} of {}.",
                                New.size() - Missed.size(),
                                countOf(New.size(), "new run")));
  return Missed;
}

void Updater::refit() {
  std::vector<std::string> OldPoint = M.pointNames();
  M.dropAfter(Stage::Traces);
  identifyModel(M, autoOptions(), Diags, Bar);
  inheritNames(*M.Model, Old);
  M.setNote("margin", describeMargins(M, certify(M)));
  boundByTriggers(M);
  Changes.push_back(
      fmt::format("Flows, resets and triggers were fitted again, to {}.",
                  countOf(M.Traces.size(), "run")));
  std::vector<std::string> Point = M.pointNames();
  Sentences Explained;
  for (const Transition &T : M.Model->Transitions) {
    std::string Name = nameOfEdge(*M.Model, T);
    bool WasThere = false, IsAlike = false;
    for (const Transition &Before : Old.Transitions)
      if (nameOfEdge(Old, Before) == Name) {
        WasThere = true;
        IsAlike |= formOfCause(Before, OldPoint) == formOfCause(T, Point);
      }
    if (WasThere && !IsAlike)
      Explained.push_back(std::move(Name));
  }
  sayList(Changes, "Changed the cause of", Explained);
}

void Updater::extend(std::vector<Trace> Missed, State Bounds) {
  Module Scion{.Variables = M.Variables,
               .Traces = std::move(Missed),
               .Inputs = M.Inputs};
  AutoOptions Plain = autoOptions();
  Plain.Hidden = 0;
  identifyModel(Scion, Plain, Diags, Bar);
  Scion.Model->Inputs = Old.Inputs;
  certify(Scion);
  State Own = roomAbove(*Scion.Model, Scion.Traces);
  Bounds.resize(Own.size());
  for (size_t V = 0; V < Own.size() && Options.Epsilons.empty(); ++V)
    Bounds[V] = std::max(Bounds[V], Own[V]);
  graft(M, std::move(Scion), Bounds);
  if (M.Model->Locations.size() > Old.Locations.size())
    M.setNote("size", "");
  Changes.emplace_back("The old flows, resets and triggers stay as they were.");
}

void Updater::extendCertificate() {
  Automaton &A = *M.Model;
  certify(M);
  for (size_t V = 0; V < Old.Epsilons.size(); ++V)
    A.Epsilons[V] = std::max(A.Epsilons[V], Old.Epsilons[V]);
  if (!Old.Seen)
    A.Seen.reset();
  Automaton Narrow{A.Locations, A.Transitions};
  widenGuards(M, Old);
  Sentences Widened;
  for (size_t L = 0; L < Old.Locations.size(); ++L)
    if (A.Locations[L] != Narrow.Locations[L])
      Widened.push_back("the invariant of " +
                        quoteIfNeeded(A.Locations[L].Name));
  for (size_t Edge = 0; Edge < Old.Transitions.size(); ++Edge)
    if (A.Transitions[Edge] != Narrow.Transitions[Edge])
      Widened.push_back("the guard of " + nameOfEdge(A, A.Transitions[Edge]));
  sayList(Changes, "Widened", Widened);
  if (A.Locations != Old.Locations || A.Transitions != Old.Transitions)
    M.setNote("trust", "A prediction follows the old flows and triggers, also "
                       "where the new runs did not. Its error was not "
                       "measured again.");
}

/// A search may fail, and must not cost the user a model that was good.
void Updater::refitOrExtend(std::vector<Trace> Missed, const State &Bounds) {
  Snapshot Before = snapshot();
  refit();
  if (isWithin(M.Model->Epsilons, Bounds))
    return;
  Snapshot Refitted = snapshot();
  restore(std::move(Before));
  Changes.emplace_back("A new fit of all runs was less accurate.");
  extend(std::move(Missed), Bounds);
  extendCertificate();
  if (isWithin(Refitted.Model.Epsilons, roomAbove(*M.Model, M.Traces)))
    restore(std::move(Refitted));
}

/// A spontaneous transition admits runs that it does not explain, so capturing
/// them is no sign that they have nothing to teach.
void Updater::explainSpontaneous(const State &Bounds) {
  Snapshot Before = snapshot();
  refit();
  if (countSpontaneous(*M.Model) >= countSpontaneous(Old) ||
      !isWithin(M.Model->Epsilons, Bounds))
    restore(std::move(Before));
}

void Updater::run() {
  std::set<std::string_view> Absent;
  for (const Execution &Run : Old.Executions)
    Absent.insert(Run.TraceName);
  std::vector<const Trace *> New;
  for (const Trace &T : M.Traces)
    if (Absent.erase(T.Name) == 0)
      New.push_back(&T);
  if (New.empty())
    return M.setNote("update", "The model has all these runs already.");

  // The stages between the traces and the automaton know only the old runs.
  Snapshot Kept = snapshot();
  M.dropAfter(Stage::Traces);
  restore(std::move(Kept));

  State Bounds =
      Options.Epsilons.empty() ? roomAbove(Old, M.Traces) : Options.Epsilons;
  std::vector<Trace> Missed = takeCaptured(New, Bounds);
  bool MayRefit = Absent.empty() && !Old.Executions.empty();
  if (MayRefit && !Missed.empty()) {
    refitOrExtend(std::move(Missed), Bounds);
  } else {
    if (!Missed.empty())
      extend(std::move(Missed), Bounds);
    extendCertificate();
    if (MayRefit && Old.Seen && countSpontaneous(Old) > 0)
      explainSpontaneous(Bounds);
  }

  sayStructure(Changes, Old, *M.Model);
  for (size_t V = 0; V < Old.Epsilons.size(); ++V)
    if (approximate(M.Model->Epsilons[V]) != approximate(Old.Epsilons[V]))
      Changes.push_back(fmt::format(
          "Epsilon of {} went from {} to {}.", quoteIfNeeded(M.Variables[V]),
          approximate(Old.Epsilons[V]), approximate(M.Model->Epsilons[V])));
  M.setNote("update", fmt::to_string(fmt::join(Changes, " ")));
}

} // namespace

void updateModel(Module &M, const UpdateOptions &Options,
                 const Diagnostics &Diags, Progress &Bar) {
  Updater(M, Options, Diags, Bar).run();
}

} // namespace hsynth::identify
