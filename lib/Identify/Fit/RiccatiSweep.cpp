#include "hsynth/Identify/RiccatiSweep.h"

#include "CostToGo.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Parallel.h"

#include <cassert>
#include <cmath>
#include <numeric>

namespace hsynth::identify {
namespace {

/// The miss of a surface to first order: Form, as in CostToGo, plus Rate times
/// the delay of the switch itself.
struct LinearMiss {
  State Form;
  double Rate = 0;
};

} // namespace

void forEachStay(const Run &R, Span Stays,
                 const std::function<void(size_t)> &Body) {
  size_t Grain = 1 + tuning::FollowedPerTask * R.Stays.size() / R.Range.size();
  parallelChunks(Stays.size(), Grain, [&](size_t Begin, size_t End) {
    for (size_t S = Begin; S < End; ++S)
      Body(Stays.Begin + S);
  });
}

static bool hasTimers(const PreparedMaps &E) {
  return std::ranges::count(E.Maps, MapKind::Timer, &ParametricMap::Kind) > 0;
}

/// The entry state of stay \p S less where \p Exit leads.
static State defectOf(const PreparedMaps &E, const Stay &S, const State &Exit) {
  State Defect = E.enter(S, Exit);
  Defect.resize(E.Data.States);
  for (size_t V = 0; V < Defect.size(); ++V)
    Defect[V] = S.Entry[V] - Defect[V];
  return Defect;
}

/// How stay \p S of \p R is displaced if it starts one time unit later.
static State driftOf(const PreparedMaps &E, const Run &R, size_t S,
                     const State &Exit) {
  const Stay &Here = R.Stays[S];
  State Drift = E.enter(Here, E.velocity(R.Stays[S - 1].Location, Exit, Here));
  Drift.resize(E.Data.States);
  for (size_t V = 0; V < Drift.size(); ++V)
    Drift[V] -= E.Maps[Here.Location].apply(V, Here.Entry.data()) +
                (Here.Via == NoIndex ? 0 : E.Maps[Here.Via].Map.B[V]);
  return Drift;
}

State swerveOf(const PreparedMaps &E, uint32_t Before, const Stay &S,
               const State &X) {
  State From = E.velocity(Before, X, S), To = E.velocity(S.Location, X, S);
  State Swerve(E.Data.States);
  for (size_t I = 0; I < Swerve.size(); ++I)
    for (size_t J = 0; J < X.size(); ++J)
      Swerve[I] +=
          E.Maps[Before].slope(I, J, X.data()) * From[J] +
          E.Maps[S.Location].slope(I, J, X.data()) * (To[J] - 2 * From[J]);
  return Swerve;
}

double surfaceMiss(const PreparedMaps &E, const Run &R, size_t S,
                   const State &Exit) {
  const ParametricMap &Surface = E.Maps[E.surfaceOf(R.Stays[S])];
  double Dwell = R.Stays[S].Start - R.Stays[S - 1].Start;
  return Surface.apply(0, Exit.data()) -
         (Surface.Kind == MapKind::Timer ? Dwell : 0);
}

static LinearMiss linearMiss(const PreparedMaps &E, const Run &R, size_t S,
                             const State &Exit) {
  size_t States = E.Data.States, N = States + hasTimers(E);
  size_t Index = E.surfaceOf(R.Stays[S]), Column = N + E.Columns[Index];
  const ParametricMap &Surface = E.Maps[Index];
  const State &Normal = Surface.Map.A[0];
  State Velocity = E.velocity(R.Stays[S - 1].Location, Exit, R.Stays[S]);
  LinearMiss Miss{
      State(N + E.unknowns() + 1),
      std::inner_product(Normal.begin(), Normal.end(), Velocity.begin(), 0.0)};
  std::copy_n(Normal.begin(), States, Miss.Form.begin());
  if (Surface.Kind == MapKind::Timer) {
    Miss.Form[States] = 1;
    Miss.Rate = -1;
  }
  for (const Direction &D : E.Directions[Index])
    Miss.Form[Column++] = Surface.effectOf(D, Exit.data());
  Miss.Form.back() = surfaceMiss(E, R, S, Exit);
  return Miss;
}

/// Expresses \p Rest and \p Form by the state before the reset into \p Here.
static void undoReset(const PreparedMaps &E, const Stay &Here,
                      const State &Exit, const Objective &Goal, CostToGo &Rest,
                      double *Form, SharedTerms &Shared) {
  const ParametricMap &Reset = E.Maps[Here.Via];
  const std::vector<Direction> &Free = E.Directions[Here.Via];
  size_t States = E.Data.States, First = E.Columns[Here.Via];
  std::vector<double> Map;
  for (size_t V = 0; V < States; ++V) {
    const State &Row = Reset.Map.A[V];
    Map.insert(Map.end(), Row.begin(), Row.begin() + States);
    for (size_t C = 0; C < Free.size(); ++C) {
      Map.push_back(Free[C].Row == V ? Reset.effectOf(Free[C], Exit.data())
                                     : 0);
      if (Free[C].Row == V)
        Shared.Diagonal[First + C] +=
            std::pow(Goal.Weights[V], 2) *
            (tuning::ResetRidge + Map.back() * Map.back());
    }
  }
  Rest.substitute(Map, First, Free.size(), Form);
}

/// Eliminates the start of stay \p S, whose gain goes to \p Gain, and takes
/// \p Rest back across the switch.
static void crossSwitch(const PreparedMaps &E, const Run &R, size_t S,
                        const State &Exit, const Objective &Goal,
                        double Damping, double Typical, CostToGo &Rest,
                        double *Gain, SharedTerms &Shared) {
  const DataSet &Data = E.Data;
  const Stay &Here = R.Stays[S];
  size_t States = Data.States, Width = States + hasTimers(E) + Shared.Width;
  bool Moves = Goal.MoveSwitches && R.switchesAt(S) && !Here.IsPinned;
  double Low = R.Stays[S - 1].Start, High = R.endOf(Data, S), Curvature = 0;
  if (Moves) {
    // Damping also resists moves that are long beside the stays themselves.
    double Room = 1 + std::min(Here.Start - Low, High - Here.Start);
    Curvature = (Damping + tuning::LeastMoveDamping) * tuning::MoveInertia /
                (Room * Room);
    if (E.isFenced(Here)) {
      Low = std::max(Low, Data.Times[Here.First - 1]);
      High = Data.Times[Here.First];
      Curvature = (Damping * tuning::MoveInertia + tuning::JumpInertia) /
                  ((High - Low) * (High - Low));
    } else if (Here.Via == NoIndex) {
      Curvature += Rest.cautionFor(
          swerveOf(E, R.Stays[S - 1].Location, Here, Exit), Typical);
    }
    Moves = Low < High;
  }
  if (Moves) {
    State Along = driftOf(E, R, S, Exit);
    Along.push_back(1);
    Curvature += Rest.slice(Along, Gain) * (1 + Damping);
  }
  if (R.switchesAt(S))
    Rest.forgetDelay(Gain);

  constexpr double Roundoff = 1e-14;
  auto Matters = [](double Entry) { return !(std::abs(Entry) <= Roundoff); };
  if (State Defect = defectOf(E, Here, Exit);
      Goal.isClosed() && std::ranges::any_of(Defect, Matters)) {
    std::vector<double> Shift(States * (States + 1));
    for (size_t V = 0; V < States; ++V) {
      Shift[V * (States + 1) + V] = 1;
      Shift[V * (States + 1) + States] = -Defect[V];
    }
    Rest.substitute(Shift, E.unknowns(), 1, Gain);
  }
  if (Here.Via != NoIndex)
    undoReset(E, Here, Exit, Goal, Rest, Gain, Shared);
  if (Here.Crosses != NoIndex) {
    size_t Index = E.surfaceOf(Here);
    double Stiffness = E.Maps[Index].Stiffness;
    auto [Form, Rate] = linearMiss(E, R, S, Exit);
    Rest.addSquare(Form.data(), Stiffness);
    for (size_t C = 0; C < Width; ++C)
      Gain[C] += Stiffness * Rate * Form[C];
    Curvature += Stiffness * Rate * Rate;
    for (size_t C = E.Columns[Index]; C < E.Columns[Index + 1]; ++C)
      Shared.Diagonal[C] += std::pow(std::ranges::min(Goal.Weights), 2);
  }
  double Push = -Gain[Width - 1];
  if (!Moves || (Here.Start <= Low && Push < 0) ||
      (Here.Start >= High && Push > 0))
    std::fill_n(Gain, Width, 0.0);
  else
    Rest.minimize(Gain, Curvature);
}

Feedback sweepBack(const PreparedMaps &E, const Run &R,
                   std::span<Expansion> Parts, const Objective &Goal,
                   double Damping, double Typical, SharedTerms &Shared) {
  size_t N = E.Data.States, Width = N + hasTimers(E) + Shared.Width;
  Feedback Gains(R.Stays.size() * (N + 1) * Width);
  CostToGo Rest(N, hasTimers(E), Shared);
  State Unit(N + 1);
  assert(Parts.size() == R.Stays.size());
  auto Expand = [&](size_t Last) {
    if (Parts[Last].Gram.empty())
      forEachStay(R, {Last - Last % tuning::StaysPerBatch, Last + 1},
                  [&](size_t S) { Parts[S] = expandStay(E, R, S, Goal); });
  };
  for (size_t S = R.Stays.size(); S-- > 0;) {
    Expand(S);
    Expand(S - (S > 0));
    const Stay &Here = R.Stays[S];
    size_t Count = E.Directions[Here.Location].size();
    Rest.substitute(Parts[S].ExitSlopes, E.Columns[Here.Location], Count);
    Rest.add(Parts[S].Gram, E.Columns[Here.Location], Count);
    if (E.Data.Values.size() >= tuning::LongDataValues)
      Parts[S] = {.Exit = std::move(Parts[S].Exit)};

    double *Gain = &Gains[S * (N + 1) * Width];
    if (S == 0 || !Goal.isClosed()) {
      State Defect = S > 0 ? defectOf(E, Here, Parts[S - 1].Exit) : State(N);
      for (size_t V = 0; V < N; ++V) {
        double Weight = Goal.Weights[V] * Goal.Weights[V];
        Weight *= S == 0 ? tuning::InitialInertia : Goal.Stiffness;
        double *Form = Gain + V * Width;
        Unit[V] = 1;
        double Own = Rest.slice(Unit, Form);
        Unit[V] = 0;
        Form[Width - 1] += Weight * Defect[V];
        Rest.minimize(Form,
                      Own * (S == 0 ? 1 + tuning::MapDamping * Damping : 1) +
                          Weight);
      }
    }
    if (S > 0)
      crossSwitch(E, R, S, Parts[S - 1].Exit, Goal, Damping, Typical, Rest,
                  Gain + N * Width, Shared);
  }
  return Gains;
}

/// Starts stay \p S of \p R as near to \p Start as it may. No switch passes the
/// samples on either side of a jump, the next of which leads to stay \p Fence.
static void moveStart(const DataSet &Data, Run &R, size_t S, size_t Fence,
                      double Start) {
  Stay &Here = R.Stays[S];
  const Stay &Before = R.Stays[S - 1];
  size_t Limit = Fence < R.Stays.size() ? R.Stays[Fence].First : R.Range.End;
  double Low = Before.Start;
  if (Fence == S)
    Low = std::max(Low, Data.Times[Limit - 1]);
  Here.Start = Start = std::min(Start >= Low ? Start : Low,
                                Data.Times[std::min(Limit, R.Range.End - 1)]);
  if (Fence == S)
    return;
  Here.First = std::clamp(Here.First, Before.First, Limit);
  while (Here.First < Limit && Data.Times[Here.First] < Start)
    ++Here.First;
  while (Here.First > Before.First && Data.Times[Here.First - 1] > Start)
    --Here.First;
}

Run sweepForward(const PreparedMaps &E, const Run &R,
                 std::span<const Expansion> Parts, const Feedback &Gains,
                 const Objective &Goal, std::span<const double> Step,
                 const PreparedMaps &Old, double &Cost) {
  const DataSet &Data = E.Data;
  size_t N = Data.States, Local = N + hasTimers(E);
  size_t Width = Local + Step.size() + 1;
  Run Next = R;
  State Deviation(N + 1), Defect(N); // The delay of the last switch is last.
  auto Evaluate = [&](const double *Form) {
    double Sum = std::inner_product(Form, Form + Local, Deviation.begin(), 0.0);
    Sum = std::inner_product(Step.begin(), Step.end(), Form + Local, Sum);
    return Sum + Form[Width - 1];
  };
  auto Amount = [&](size_t S, size_t Row) {
    return Evaluate(&Gains[(S * (N + 1) + Row) * Width]);
  };
  for (size_t S = 0, Fence = 0; S < R.Stays.size(); ++S) {
    Stay &Here = Next.Stays[S];
    if (S > 0) {
      const Stay &Before = Next.Stays[S - 1];
      const State &Exit = Parts[S - 1].Exit;
      if (!Goal.isClosed())
        Defect = defectOf(Old, Here, Exit);
      State X = E.stateOf(Before, Here.Start - Before.Start);
      for (size_t V = 0; V < N; ++V)
        Deviation[V] = X[V] - Exit[V];

      Fence = std::max(Fence, S);
      while (Fence < R.Stays.size() && !E.isFenced(R.Stays[Fence]))
        ++Fence;
      auto Postpone = [&](double Delay) {
        double Was = Here.Start;
        moveStart(Data, Next, S, Fence, Was + Delay);
        if (Here.Start != Was)
          X = E.stateOf(Before, Here.Start - Before.Start);
      };
      double Planned = Amount(S, N);
      Postpone(Planned);
      if (Here.Crosses != NoIndex) {
        // A stiff surface would punish the terms of second order.
        auto [Form, Rate] = linearMiss(Old, R, S, Exit);
        double Expected = Evaluate(Form.data()) + Rate * Planned;
        for (int I = 0; I < tuning::SurfaceCorrections && Planned != 0; ++I) {
          double Shift = (Expected - surfaceMiss(E, Next, S, X)) /
                         linearMiss(E, Next, S, X).Rate;
          if (std::abs(Shift) < 1 + std::abs(Planned))
            Postpone(Shift);
        }
        Cost += E.Maps[E.surfaceOf(Here)].Stiffness *
                std::pow(surfaceMiss(E, Next, S, X), 2);
      }

      double Delay = Here.Start - R.Stays[S].Start;
      X = E.enter(Here, std::move(X));
      for (size_t V = 0; V < N; ++V)
        Deviation[V] =
            X[V] + Defect[V] - Here.Entry[V] -
            Delay * E.Maps[Here.Location].apply(V, Here.Entry.data());
      if (R.switchesAt(S))
        Deviation[N] = Delay;
      Here.Entry = std::move(X);
      if (Goal.isClosed())
        continue;
    }
    for (size_t V = N; V-- > 0;) {
      double Change = Amount(S, V);
      Deviation[V] += Change;
      Here.Entry[V] += Defect[V] + Change;
      if (S > 0)
        Cost += Goal.Stiffness *
                std::pow((Defect[V] + Change) * Goal.Weights[V], 2);
    }
  }
  return Next;
}

} // namespace hsynth::identify
