#include "Graft.h"

#include "hsynth/Analysis/Replay.h"
#include "hsynth/Flow/Flow.h"
#include "hsynth/Flow/Resets.h"
#include "hsynth/Flow/Walk.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"

#include <cmath>
#include <numeric>

namespace hsynth::identify {

void appendWitness(Membership Found, std::vector<Execution> &Runs) {
  Runs.push_back(std::move(*Found.Witness));
  std::ranges::move(Found.Resumed, std::back_inserter(Runs));
}

std::string freeLocationName(std::span<const Location> Taken) {
  for (size_t Number = 1;; ++Number)
    if (std::string Name = fmt::format("l{}", Number);
        std::ranges::count(Taken, Name, &Location::Name) == 0)
      return Name;
}

namespace {

/// Inserts a state at \p At. It is a clock that nothing resets, or else stays
/// 0.
void insertState(Automaton &A, size_t At, bool IsClock) {
  auto Insert = [&](auto &Entries, const auto &Value) {
    Entries.insert(Entries.begin() + static_cast<ptrdiff_t>(At), Value);
  };
  auto GrowBox = [&](Box &B, double Extent) {
    Insert(B.Lower, 0 - Extent);
    Insert(B.Upper, Extent);
  };
  auto GrowSides = [&](std::vector<HalfSpace> &Sides) {
    for (HalfSpace &H : Sides)
      Insert(H.Normal, 0.0);
  };
  auto GrowMap = [&](AffineMap &Map) {
    for (Matrix *Rows : {&Map.A, &Map.StandardErrors})
      for (State &Row : *Rows)
        Insert(Row, 0.0);
    for (Matrix *Rows : {&Map.A, &Map.Gains, &Map.StandardErrors})
      if (!Rows->empty())
        Insert(*Rows, State(Rows->front().size()));
    Insert(Map.B, 0.0);
    for (PolynomialTerm &Term : Map.Terms) {
      Insert(Term.Powers, 0U);
      Insert(Term.Coefficients, 0.0);
    }
  };
  for (Location &L : A.Locations) {
    GrowMap(L.Flow);
    L.Flow.B[At] = IsClock ? 1 : 0;
    GrowBox(L.Invariant, Infinity);
    GrowSides(L.HalfSpaces);
  }
  for (Transition &T : A.Transitions) {
    GrowBox(T.Guard, Infinity);
    GrowSides(T.HalfSpaces);
    if (T.Cause)
      GrowSides(T.Cause->Conditions);
    if (T.Reset) {
      GrowMap(*T.Reset);
      T.Reset->A[At][At] = 1;
    }
  }
  for (InitialSet &Set : A.Initials)
    GrowBox(Set.States, 0);
  for (Execution &Run : A.Executions)
    Insert(Run.Initial, 0.0);
  if (A.Seen)
    GrowBox(*A.Seen, 0);
}

bool isClockOf(const Automaton &A, size_t V) {
  return std::ranges::all_of(A.Locations, [&](const Location &L) {
    auto IsZero = [](double Entry) { return Entry == 0; };
    return L.Flow.B[V] == 1 &&
           (L.Flow.A.empty() || std::ranges::all_of(L.Flow.A[V], IsZero));
  });
}

class Grafter {
public:
  Grafter(Module &M, Module New, const State &Epsilons);
  void run();

private:
  /// For each location of the scion, the old one in its place, or NoIndex.
  using StandIns = std::vector<int32_t>;
  /// The old automaton with what is left of the scion, and the new executions.
  struct Union {
    Automaton Model;
    std::vector<Execution> Runs;
  };

  void shareStates();
  std::vector<StandIns> alikeLocations() const;
  bool movesMeasured(const Transition &T) const;
  Union join(const StandIns &Replaced) const;
  bool findWitnesses(std::initializer_list<const Automaton *> Models,
                     std::vector<Execution> &Runs) const;
  bool search(Union &Joined) const;
  void heedBounds(Union &Joined) const;
  void adopt(Union Joined);

  Module &M;
  Module Scion; ///< Its traces have empty cells in place of the outliers.
  const State &Epsilons;
};

Grafter::Grafter(Module &M, Module New, const State &Epsilons)
    : M(M), Scion(std::move(New)), Epsilons(Epsilons) {
  for (const Outlier &Value : Scion.Model->Outliers) {
    Trace &T = *std::ranges::find(Scion.Traces, Value.TraceName, &Trace::Name);
    T.Values[Value.Variable][sampleOf(Value, T)] = EmptyCell;
  }
}

/// Gives the scion the old hidden states, with its own clock as the last.
void Grafter::shareStates() {
  Automaton &Old = *M.Model;
  size_t Measured = M.Variables.size(), End = Old.countStates();
  if (!Scion.Hidden.empty() && End > Measured && isClockOf(Old, End - 1))
    --End;
  for (size_t V = Measured; V < End; ++V)
    insertState(*Scion.Model, V, isClockOf(Old, V));
}

/// For each new location, the old ones whose rates are like its own where the
/// new runs are in it, the most alike first.
std::vector<Grafter::StandIns> Grafter::alikeLocations() const {
  const Automaton &New = *Scion.Model;
  const std::vector<Location> &Old = M.Model->Locations;
  Matrix Distances(New.Locations.size(), State(Old.size()));
  State Stops(New.Locations.size());
  double Speeds = 0;
  Walker Along(New);
  for (const Execution &Run : New.Executions) {
    const Trace &T =
        *std::ranges::find(Scion.Traces, Run.TraceName, &Trace::Name);
    Along.walk(Run, InputSignals(T, New.Inputs), {}, [&](const WalkStop &Stop) {
      State Rate = applyMap(New.Locations[Stop.Location].Flow, Stop.Point);
      auto DistanceTo = [&](const State &Other) {
        double Sum = 0;
        for (size_t V = 0; V < Epsilons.size(); ++V)
          if (Rate[V] != Other[V])
            Sum += std::abs(Rate[V] - Other[V]) / Epsilons[V];
        return Sum;
      };
      ++Stops[Stop.Location];
      Speeds += DistanceTo(State(Rate.size()));
      for (size_t L = 0; L < Old.size(); ++L)
        Distances[Stop.Location][L] +=
            DistanceTo(applyMap(Old[L].Flow, Stop.Point));
      return true;
    });
  }
  double Most = tuning::AlikeRates * Speeds /
                std::accumulate(Stops.begin(), Stops.end(), 0.0);
  // The new runs do not say what the old hidden states are, nor so the rates.
  for (size_t V = M.Variables.size(); V < New.countStates(); ++V)
    if (!isClockOf(*M.Model, V))
      Most = Infinity;
  std::vector<StandIns> Alike(Stops.size());
  for (size_t L = 0; L < Alike.size(); ++L) {
    for (size_t Other = 0; Other < Old.size(); ++Other)
      if (Distances[L][Other] <= Most * Stops[L])
        Alike[L].push_back(static_cast<int32_t>(Other));
    std::ranges::stable_sort(
        Alike[L], {}, [&](int32_t Other) { return Distances[L][Other]; });
    Alike[L].resize(std::min(Alike[L].size(), tuning::MostStandIns));
  }
  return Alike;
}

bool Grafter::movesMeasured(const Transition &T) const {
  for (size_t V = 0; T.Reset && V < M.Variables.size(); ++V)
    if (!keepsVariable(*T.Reset, V))
      return true;
  return false;
}

/// The executions are those of the scion, which fit if nothing is replaced.
Grafter::Union Grafter::join(const StandIns &Replaced) const {
  const Automaton &New = *Scion.Model;
  Union Joined{*M.Model, New.Executions};
  Automaton &A = Joined.Model;
  std::vector<uint32_t> Places;
  for (size_t L = 0; L < Replaced.size(); ++L) {
    Places.push_back(Replaced[L] == NoIndex ? A.Locations.size() : Replaced[L]);
    if (Replaced[L] == NoIndex)
      A.Locations.push_back({freeLocationName(A.Locations),
                             New.Locations[L].Flow,
                             Box::everything(A.countStates())});
  }
  std::vector<int32_t> Edges;
  for (Transition T : New.Transitions) {
    // Without the old runs, nothing shows that they agree with a new trigger.
    if (Replaced[T.Source] != NoIndex)
      T.Cause.reset();
    T.Source = Places[T.Source];
    T.Target = Places[T.Target];
    T.Guard = Box::everything(A.countStates());
    T.HalfSpaces.clear();
    Edges.push_back(static_cast<int32_t>(A.Transitions.size()));
    auto Serves = [&](const Transition &Old) {
      return Old.Source == T.Source && Old.Target == T.Target &&
             movesMeasured(Old) == movesMeasured(T);
    };
    if ((T.Source != T.Target || T.Reset) &&
        std::ranges::none_of(M.Model->Transitions, Serves))
      A.Transitions.push_back(std::move(T));
  }
  for (Execution &Run : Joined.Runs)
    for (size_t K = Run.Steps.size(); K-- > 0;) {
      Step &S = Run.Steps[K];
      S.Via = K ? Edges[New.transitionBetween(Run.Steps[K - 1], S)] : NoIndex;
      S.Location = Places[S.Location];
    }
  return Joined;
}

Automaton withoutBounds(Automaton A) {
  for (Location &L : A.Locations) {
    L.Invariant = Box::everything(A.countStates());
    L.HalfSpaces.clear();
  }
  for (Transition &T : A.Transitions) {
    T.Guard = Box::everything(A.countStates());
    T.HalfSpaces.clear();
  }
  return A;
}

/// Replaces \p Runs with witnesses in the first of \p Models that has one for a
/// trace, unless some trace has none or they chatter.
bool Grafter::findWitnesses(std::initializer_list<const Automaton *> Models,
                            std::vector<Execution> &Runs) const {
  MembershipOptions Options{.Epsilons = Epsilons,
                            .FindDeparture = false,
                            .RestartsAfterOutages = true};
  std::vector<Execution> Witnesses;
  for (const Trace &T : Scion.Traces) {
    Membership Found;
    for (const Automaton *Model : Models)
      if (!Found.Captured)
        Found = findExecution(*Model, T, Options);
    if (!Found.Captured)
      return false;
    appendWitness(std::move(Found), Witnesses);
  }
  auto CountSteps = [](const std::vector<Execution> &Of) {
    return std::transform_reduce(
        Of.begin(), Of.end(), size_t(), std::plus(),
        [](const Execution &Run) { return Run.Steps.size(); });
  };
  if (CountSteps(Witnesses) >
      tuning::MostSwitchFactor * CountSteps(Scion.Model->Executions))
    return false;
  Runs = std::move(Witnesses);
  return true;
}

/// Replaces the executions with witnesses that need heed no guard or invariant.
bool Grafter::search(Union &Joined) const {
  Automaton Free = withoutBounds(Joined.Model);
  return findWitnesses({&Joined.Model, &Free}, Joined.Runs);
}

/// Has the witnesses heed each old guard and invariant that they can, since the
/// others will be widened.
void Grafter::heedBounds(Union &Joined) const {
  Automaton Heeded = withoutBounds(Joined.Model);
  Heeded.Executions = std::move(Joined.Runs);
  Heeded.Outliers.clear();
  auto Obeys = [&](const TraceCertificate &Claim) {
    const Trace &T = *std::ranges::find(
        Scion.Traces, Claim.Runs.front()->TraceName, &Trace::Name);
    return replay(Heeded, Claim, T, Epsilons, Rounding::Allowed).IsExecution;
  };
  auto Impose = [&](auto &Part, auto Other) {
    std::swap(Part, Other);
    if (!std::ranges::all_of(traceCertificates(Heeded), Obeys) &&
        !findWitnesses({&Heeded}, Heeded.Executions))
      Part = std::move(Other);
  };
  for (size_t Edge = 0; Edge < M.Model->Transitions.size(); ++Edge)
    Impose(Heeded.Transitions[Edge], M.Model->Transitions[Edge]);
  for (size_t L = 0; L < M.Model->Locations.size(); ++L)
    Impose(Heeded.Locations[L], M.Model->Locations[L]);
  Joined.Runs = std::move(Heeded.Executions);
}

/// Keeps those of the added locations and transitions that the runs use.
void Grafter::adopt(Union Joined) {
  heedBounds(Joined);
  Automaton &A = *M.Model;
  std::vector<int32_t> Places(Joined.Model.Locations.size(), NoIndex);
  std::vector<int32_t> Edges(Joined.Model.Transitions.size(), NoIndex);
  std::iota(Places.begin(), Places.begin() + std::ssize(A.Locations), 0);
  std::iota(Edges.begin(), Edges.begin() + std::ssize(A.Transitions), 0);
  for (Execution &Run : Joined.Runs) {
    for (Step &S : Run.Steps) {
      if (Places[S.Location] == NoIndex) {
        Places[S.Location] = static_cast<int32_t>(A.Locations.size());
        Joined.Model.Locations[S.Location].Name = freeLocationName(A.Locations);
        A.Locations.push_back(Joined.Model.Locations[S.Location]);
      }
      S.Location = Places[S.Location];
      if (S.Via == NoIndex)
        continue;
      if (Edges[S.Via] == NoIndex) {
        Edges[S.Via] = static_cast<int32_t>(A.Transitions.size());
        Transition &T =
            A.Transitions.emplace_back(Joined.Model.Transitions[S.Via]);
        T.Source = Places[T.Source];
        T.Target = Places[T.Target];
      }
      S.Via = Edges[S.Via];
    }
    A.Executions.push_back(std::move(Run));
  }
  std::ranges::copy(Scion.Model->Outliers, std::back_inserter(A.Outliers));
}

void Grafter::run() {
  if (Union Old{*M.Model, {}}; search(Old))
    return adopt(std::move(Old));
  shareStates();
  if (Scion.Model->countStates() > M.Model->countStates()) {
    insertState(*M.Model, M.Model->countStates(), /*IsClock=*/true);
    std::string Name = Scion.Hidden.front();
    while (std::ranges::count(M.pointNames(), Name) > 0)
      Name += "_";
    M.Hidden.push_back(std::move(Name));
  }

  std::vector<StandIns> Alike = alikeLocations();
  StandIns Replaced(Alike.size(), NoIndex);
  Union Best = join(Replaced);
  for (size_t L = 0; L < Replaced.size(); ++L) {
    StandIns Trial = Replaced;
    for (int32_t Old : Alike[L]) {
      Trial[L] = Old;
      Union Joined = join(Trial);
      if ((Replaced[L] == NoIndex ||
           Joined.Model.Transitions.size() < Best.Model.Transitions.size()) &&
          search(Joined)) {
        Best = std::move(Joined);
        Replaced = Trial;
      }
    }
  }
  adopt(std::move(Best));
}

} // namespace

void graft(Module &M, Module Scion, const State &Epsilons) {
  Grafter(M, std::move(Scion), Epsilons).run();
}

} // namespace hsynth::identify
