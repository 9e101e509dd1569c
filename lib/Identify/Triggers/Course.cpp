#include "Course.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Parallel.h"

#include <cmath>

namespace hsynth::identify {

/// A look this near to another time, as a share of the period, is at that time.
static constexpr double LookTolerance = 1e-6;

size_t Plane::countTerms() const {
  return Normal.size() - std::ranges::count(Normal, 0.0);
}

Plane Plane::flipped() const {
  Plane Result = *this;
  for (double &Entry : Result.Normal)
    Entry = -Entry;
  Result.Offset = -Offset;
  if (Known)
    Result.Known->Sign = -Known->Sign;
  return Result;
}

bool Plane::isParallelTo(const Plane &Other) const {
  double Distance = 0;
  for (size_t J = 0; J < Normal.size(); ++J)
    Distance += std::abs(Normal[J] - Other.Normal[J]);
  return Distance < tuning::ParallelWithin;
}

Plane planeOf(const ParametricMap &Surface, double Sign) {
  Plane Result{Surface.Map.A[0], Surface.Map.B[0]};
  Result.Normal.push_back(Surface.Kind == MapKind::Timer ? -1 : 0);
  return Sign < 0 ? Result.flipped() : Result;
}

Region regionOf(const Candidate &D, const SwitchingRule &Rule) {
  Region Result;
  for (Condition C : Rule.When)
    Result.push_back(planeOf(D.Surfaces[C.Surface], C.Sign));
  return Result;
}

bool contains(const Region &R, const double *Node) {
  return std::ranges::all_of(R,
                             [&](const Plane &P) { return P.at(Node) <= 0; });
}

std::optional<double> Tripwire::pass(const double *From, const double *To) {
  if (IsLeaving) {
    double Start = Watched[0].at(From);
    IsLeaving = Start <= 0 && Watched[0].at(To) > Start;
    if (IsLeaving)
      return std::nullopt;
  }
  if (!contains(Watched, To))
    return std::nullopt;
  double Share = IsSampled ? 1 : 0;
  for (const Plane &P : Watched)
    if (double Start = P.at(From); Start > 0)
      Share = std::max(Share, Start / (Start - P.at(To)));
  size_t Dwell = Watched[0].Normal.size() - 1;
  return std::lerp(From[Dwell], To[Dwell], Share);
}

void forEachNode(const PreparedMaps &E, const Candidate &D, size_t Trace,
                 const Stay &S, double Until,
                 const std::function<bool(const State &)> &Visit) {
  const DataSet &Data = E.Data;
  Trajectory Path;
  Passage Along(Data, E.Values[S.Location], S, Path);
  State Node(Data.Width + 1);
  auto MoveTo = [&](double Time) {
    std::copy_n(Along.at(Time), Data.Width, Node.begin());
    Node.back() = Time - S.Start;
    return std::isfinite(Node[0]);
  };
  if (!MoveTo(S.Start) || !Visit(Node))
    return;
  size_t K = Data.sampleAt(S.Start, S.First);
  if (D.Period > 0) {
    double Origin = D.Phase - Data.Origins[Trace];
    double Look = std::floor((S.Start - Origin) / D.Period + LookTolerance);
    for (double Time = S.Start; Time < Until;) {
      Time = Origin + ++Look * D.Period;
      K = Data.sampleAt(Time + LookTolerance * D.Period,
                        K + (Data.Gaps[K] != Gap::End));
      if (Time - Data.Times[K] < LookTolerance * D.Period)
        Time = std::max(Time, Data.Times[K]);
      if (!MoveTo(Time) || !Visit(Node))
        return;
    }
    return;
  }
  for (double Time = S.Start; Time < Until;) {
    bool IsPastEnd = Data.Gaps[K] == Gap::End;
    Time = IsPastEnd ? Time + 1 : Data.Times[++K];
    if (!MoveTo(Time))
      return;
    State Held = Node;
    for (size_t J = Data.States; J < Data.Width && !IsPastEnd; ++J)
      if (Data.Holds[J - Data.States] == InputHold::Step)
        Held[J] = Data.at(K - 1)[J];
    if ((Held != Node && !Visit(Held)) || !Visit(Node))
      return;
  }
}

double Course::entryInto(const Region &R) const {
  Tripwire Wire(R, IsSampled);
  for (size_t I = 1, Count = countNodes(); I < Count; ++I)
    if (auto Dwell = Wire.pass(node(I - 1), node(I)))
      return *Dwell;
  return Infinity;
}

size_t Course::crossedPlane(const Region &R) const {
  auto Distance = [&](const Plane &P) {
    double Change = P.change(Before, After);
    return Change < 0 ? std::abs(P.at(Before.data()) / Change + 0.5) : Infinity;
  };
  return std::ranges::min_element(R, {}, Distance) - R.begin();
}

/// The blur of the switch that ends stay \p S.
static double blurOf(const PreparedMaps &E, const Run &R, size_t S,
                     const State &Weights) {
  const DataSet &Data = E.Data;
  const Stay &Old = R.Stays[S], &New = R.Stays[S + 1];
  if (E.isFenced(New))
    return std::max(tuning::JumpBlur * Data.step(New.First - 1),
                    tuning::LeastBlur);
  Trajectory OldPath, NewPath;
  Passage Stayed(Data, E.Values[Old.Location], Old, OldPath);
  Passage Switched(Data, E.Values[New.Location], New, NewPath);
  double Divergence = 0, Elapsed = 1;
  Span Own = R.samplesOf(S + 1);
  // A brief stay shows in the samples after it as well.
  Own.End = std::min(R.Range.End, std::max(Own.End, Own.Begin + 2));
  for (size_t K = Own.Begin; K < Own.End; ++K) {
    const double *X = Stayed.at(Data.Times[K]), *Y = Switched.at(Data.Times[K]);
    for (size_t V = 0; V < Data.Variables; ++V)
      if (Data.isKnown(K, V))
        Divergence += std::pow((X[V] - Y[V]) * Weights[V], 2);
    Elapsed = Data.Times[K] - New.Start;
    if (Divergence >= tuning::TellingDivergence)
      return std::max(Elapsed *
                          std::cbrt(tuning::TellingDivergence / Divergence),
                      tuning::LeastBlur);
  }
  return std::max(Elapsed, 1.0);
}

/// Sets the nodes between which the switch of \p C lies.
static void bracketSwitch(const PreparedMaps &E, const Run &R, Course &C) {
  const DataSet &Data = E.Data;
  const Stay &Here = R.Stays[C.Stay], &Next = R.Stays[C.Stay + 1];
  if (C.IsSampled) {
    size_t Look = 1;
    while (Look + 1 < C.countNodes() &&
           C.node(Look)[Data.Width] < C.dwell() - C.Blur)
      ++Look;
    C.Before.assign(C.node(Look - 1), C.node(Look));
    C.Exit = C.After = State(C.node(Look), C.node(Look + 1));
    return;
  }
  State Velocity =
      E.velocity(Here.Location, {C.Exit.begin(), C.Exit.end() - 1}, Next);
  Velocity.push_back(1);
  C.Before = C.After = C.Exit;
  for (size_t J = 0; J < Velocity.size(); ++J) {
    C.Before[J] -= Velocity[J] * C.Blur;
    C.After[J] += Velocity[J] * C.Blur;
  }
  double Reach = std::max(2 * C.Blur, tuning::LeastBlur);
  for (size_t J = Data.States; J < Data.Width; ++J) {
    if (Data.Holds[J - Data.States] != InputHold::Step)
      continue;
    C.Before[J] = Data.at(Data.sampleAt(Next.Start - Reach, Next.First))[J];
    C.After[J] = Data.at(Data.sampleAt(Next.Start + Reach, Next.First))[J];
  }
}

/// Whether a chord may stand for the nodes between \p From and \p To, in a stay
/// that lasts \p Dwell.
static bool isBridged(const DataSet &Data, const double *From, const double *To,
                      double Dwell) {
  double Start = From[Data.Width], End = To[Data.Width];
  if (End - Start >
      tuning::NodeShare * std::min(Start, std::max(Dwell - End, Start - Dwell)))
    return false;
  for (size_t J = 0; J < Data.Width; ++J) {
    bool IsHeld =
        J >= Data.States && Data.Holds[J - Data.States] == InputHold::Step;
    if (!(std::abs(To[J] - From[J]) <= (IsHeld ? 0 : tuning::NodeSpacing)))
      return false;
  }
  return true;
}

std::vector<Course> coursesOf(const DataSet &Data, const Candidate &D,
                              const State &Weights, bool IsSoft) {
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  std::vector<Course> Courses;
  for (size_t R = 0; R < D.Runs.size(); ++R)
    for (size_t S = 0; S < D.Runs[R].Stays.size(); ++S)
      Courses.push_back({R, S, D.Period > 0, S + 1 < D.Runs[R].Stays.size()});
  parallelFor(Courses.size(), [&](size_t I) {
    Course &C = Courses[I];
    const Run &R = D.Runs[C.Run];
    const Stay &Here = R.Stays[C.Stay];
    double End = R.endOf(Data, C.Stay), Dwell = End - Here.Start;
    C.Exit = E.stateOf(Here, Dwell);
    C.Exit.push_back(Dwell);
    if (C.Switches)
      End += tuning::ContinuedShare * Dwell +
             tuning::ContinuedSteps * std::max(D.Period, 1.0);
    // With the exit as a node, no chord misplaces a crossing there.
    bool NeedsExit = C.Switches && !C.IsSampled;
    forEachNode(E, D, C.Run, Here, End, [&](const State &Node) {
      if (NeedsExit && Node.back() >= Dwell) {
        NeedsExit = false;
        if (Node.back() > Dwell + Resolution)
          C.Nodes.insert(C.Nodes.end(), C.Exit.begin(), C.Exit.end());
      }
      // The last node goes if the one before it is near enough to this one.
      if (size_t Count = C.countNodes();
          Count > 2 && isBridged(Data, C.node(Count - 2), Node.data(), Dwell))
        C.Nodes.resize(C.Nodes.size() - Node.size());
      C.Nodes.insert(C.Nodes.end(), Node.begin(), Node.end());
      return true;
    });
    C.Switches &= C.countNodes() > 1;
    if (!C.Switches)
      return;
    C.Blur = C.IsSampled ? tuning::LookBlur * D.Period
                         : blurOf(E, R, C.Stay, Weights);
    if (IsSoft && !C.IsSampled)
      C.Blur = std::min(C.Blur, tuning::MostJitter * Dwell + tuning::LeastBlur);
    bracketSwitch(E, R, C);
  });
  return Courses;
}

} // namespace hsynth::identify
