#include "SpaceExAutomaton.h"

#include "hsynth/Flow/ConvexSet.h"
#include "hsynth/IR/Version.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>
#include <cmath>
#include <utility>

using namespace hsynth;

static bool hasNonZero(std::span<const double> Values) {
  return std::ranges::any_of(Values, [](double X) { return X != 0; });
}

bool spaceex::hasRateFlows(const Module &M) {
  if (findNewModelFeature(M).empty())
    return M.Model->hasConstantFlows();
  return std::ranges::none_of(M.Model->Locations, [](const Location &L) {
    return !L.Flow.Terms.empty() || std::ranges::any_of(L.Flow.A, hasNonZero);
  });
}

bool spaceex::drivesFlows(const Automaton &Model, size_t Index) {
  return std::ranges::any_of(Model.Locations, [&](const Location &L) {
    return std::ranges::any_of(
        L.Flow.Gains, [&](const State &Row) { return Row[Index] != 0; });
  });
}

/// The states that meet \p H for some input in range.
static HalfSpace shadowOf(HalfSpace H, const Automaton &Model) {
  long double Bound = H.Bound;
  for (size_t U = 0; U < Model.Inputs.size(); ++U)
    if (long double Weight =
            std::exchange(H.Normal[Model.countStates() + U], 0);
        Weight != 0)
      Bound -=
          Weight * (Weight > 0 ? Model.Inputs[U].Lower : Model.Inputs[U].Upper);
  H.Bound = roundUp(Bound);
  return H;
}

/// Adds the shadows of the half-spaces that have both states and inputs.
static void addShadows(std::vector<HalfSpace> &List, const Automaton &Model,
                       bool KeepOriginals) {
  for (const HalfSpace &H : std::exchange(List, {})) {
    std::span Normal(H.Normal);
    bool IsMixed = hasNonZero(Normal.first(Model.countStates())) &&
                   hasNonZero(Normal.subspan(Model.countStates()));
    if (!IsMixed || KeepOriginals)
      List.push_back(H);
    if (HalfSpace Shadow = shadowOf(H, Model);
        IsMixed && Shadow.Bound < Infinity)
      List.push_back(std::move(Shadow));
  }
}

/// Whether each face of the invariant of \p Start admits some of its states,
/// or, if \p Wholly, all of them.
static bool admitsStart(const Automaton &Model, const InitialSet &Start,
                        bool Wholly) {
  const Location &L = Model.Locations[Start.Location];
  std::vector<HalfSpace> Shadows;
  Shadows.reserve(L.HalfSpaces.size());
  for (const HalfSpace &H : L.HalfSpaces)
    Shadows.push_back(shadowOf(H, Model));
  ConvexSet Invariant(L.Invariant, Shadows);
  return std::ranges::all_of(Invariant.faces(), [&](const ConvexSet::Face &F) {
    double Sum = 0;
    for (auto [V, Weight] : F.Terms) {
      double Corner = (Weight > 0) == Wholly ? Start.States.Upper[V]
                                             : Start.States.Lower[V];
      // A state that was left free means whatever the invariant allows.
      if (std::isinf(Corner))
        return true;
      Sum += Weight * Corner;
    }
    return Sum <= F.Bound;
  });
}

/// SpaceEx needs bounded starts. A state that is left free, and that the box of
/// the invariant does not bound, is taken from all the model's own starts.
static std::vector<InitialSet> closeStarts(const Automaton &Model,
                                           std::vector<InitialSet> Starts) {
  Box Hull = Box::nothing(Model.countStates());
  for (const InitialSet &Own : Model.Initials)
    Hull.include(Own.States);
  for (auto &[L, States] : Starts) {
    const Box &Invariant = Model.Locations[L].Invariant;
    for (size_t V = 0; V < Hull.Lower.size() && !Model.Initials.empty(); ++V)
      if (std::isinf(States.Lower[V]) && std::isinf(States.Upper[V]) &&
          std::isinf(Invariant.Upper[V] - Invariant.Lower[V])) {
        States.Lower[V] = Hull.Lower[V];
        States.Upper[V] = Hull.Upper[V];
      }
  }
  return Starts;
}

static void widenToFamily(Automaton &Model, const Family &F) {
  // A family that gives only its slopes says nothing of where members go.
  auto Wider = [&](const std::vector<Box> &Boxes, size_t I) {
    return Boxes.empty() ? Box::everything(Model.countStates()) : Boxes[I];
  };
  for (size_t I = 0; I < Model.Locations.size(); ++I)
    Model.Locations[I].Invariant = Wider(F.Invariants, I);
  for (size_t I = 0; I < Model.Transitions.size(); ++I)
    Model.Transitions[I].Guard = Wider(F.Guards, I);
  for (size_t I = 0; I < Model.Initials.size(); ++I)
    Model.Initials[I].States = Wider(F.Initials, I);
}

Automaton spaceex::coveringAutomaton(const Module &M,
                                     const SpaceExOptions &Options) {
  Automaton Model{M.Model->Locations, M.Model->Transitions, M.Model->Initials};
  Model.Inputs = Options.Inputs.empty() ? M.Model->Inputs : Options.Inputs;
  if (M.Ranges)
    widenToFamily(Model, *M.Ranges);
  if (!Options.Starts.empty()) {
    std::vector<InitialSet> Starts = closeStarts(Model, Options.Starts);
    Model.Initials.clear();
    for (const InitialSet &Start : Starts)
      if (admitsStart(Model, Start, /*Wholly=*/false))
        Model.Initials.push_back(Start);
    if (Model.Initials.empty())
      Model.Initials = std::move(Starts);
  }
  if (Model.Initials.empty())
    for (uint32_t L = 0; L < Model.Locations.size(); ++L)
      Model.Initials.push_back({L, Model.Locations[L].Invariant});

  std::erase_if(Model.Transitions, [&](const Transition &T) {
    return std::ranges::any_of(T.HalfSpaces, [&](const HalfSpace &H) {
      HalfSpace Shadow = shadowOf(H, Model);
      return !hasNonZero(Shadow.Normal) && Shadow.Bound < 0;
    });
  });
  if (hasRateFlows(M))
    return Model;
  for (Location &L : Model.Locations)
    addShadows(L.HalfSpaces, Model, /*KeepOriginals=*/false);
  for (Transition &T : Model.Transitions)
    addShadows(T.HalfSpaces, Model, /*KeepOriginals=*/true);
  return Model;
}

std::vector<InitialSet> hsynth::defaultSpaceExStarts(const Module &M) {
  return spaceex::coveringAutomaton(M, {}).Initials;
}

static void checkSpaceExStarts(const Module &M, const Automaton &Model,
                               const Diagnostics &Diags) {
  auto Admitted = [&](bool Wholly) {
    return std::ranges::any_of(Model.Initials, [&](const InitialSet &Start) {
      return admitsStart(Model, Start, Wholly);
    });
  };
  if (Admitted(/*Wholly=*/true))
    return;
  std::vector<std::string> Starts, Others;
  for (uint32_t L = 0; L < Model.Locations.size(); ++L) {
    std::string Name = displayName(Model.Locations[L].Name);
    if (std::ranges::count(Model.Initials, L, &InitialSet::Location) > 0)
      Starts.push_back(Name);
    else if (admitsStart(Model, {L, Model.Initials[0].States}, /*Wholly=*/true))
      Others.push_back(Name);
  }
  Diagnostic Warning{Severity::Warning};
  Warning.Message = fmt::format(
      fmt::runtime(
          Admitted(/*Wholly=*/false)
              ? "some initial states lie outside the invariant of {}, "
                "and SpaceEx leaves those out"
              : "the initial states lie outside the invariant of {}, "
                "so SpaceEx reaches nothing and calls everything safe"),
      joined(Starts, " and "));
  if (!Others.empty())
    Warning.Notes.push_back(
        {Severity::Note, {}, fmt::format("--start {} admits them", Others[0])});
  else if (!M.Model->hasTriggers())
    Warning.Notes.push_back(
        {Severity::Note, {}, "a model made with --auto holds beyond the data"});
  Diags.report(Warning);
}

void hsynth::checkSpaceEx(const Module &M, const SpaceExOptions &Options,
                          const Diagnostics &Diags) {
  Automaton Model = spaceex::coveringAutomaton(M, Options);
  if (Model.hasPolynomialFlows())
    Diags.warn("SpaceEx itself refuses polynomial flows, though CORA and Hyst "
               "read them; --dynamics affine gives a model that it takes");
  else if (std::ranges::any_of(Model.Transitions, [](const Transition &T) {
             return T.Reset && !T.Reset->Terms.empty();
           }))
    Diags.warn("SpaceEx refuses polynomial resets");
  for (size_t U = 0; U < Model.Inputs.size(); ++U)
    if (std::isinf(Model.Inputs[U].Upper - Model.Inputs[U].Lower))
      Diags.warn(fmt::format("the input {} is unbounded, so SpaceEx can prove "
                             "little; give it an --input-range",
                             displayName(M.Inputs[U])));
  if (!Options.Starts.empty())
    checkSpaceExStarts(M, Model, Diags);
}
