// Small seeded problems for the shooting engine, and their residuals as a plain
// Runge-Kutta integration finds them, which shares no derivative with it.

#ifndef HSYNTH_TEST_UNIT_SHOOTINGPROBLEM_H
#define HSYNTH_TEST_UNIT_SHOOTINGPROBLEM_H

#include "hsynth/Identify/Shooting.h"
#include "hsynth/Support/Random.h"

#include <cmath>

namespace hsynth::identify {

struct ProblemKind {
  std::string Name;
  bool Inputs = false, Terms = false, Hidden = false, EmptyCells = false;
  bool Reset = false;   ///< At the second switch; a hidden one if Hidden.
  bool Surface = false; ///< At the first two switches.
  bool Timers = false;  ///< At the last two.
  bool Halved = false, Pinned = false; ///< The third stay.
  bool Defects = false;
  double Stiffness = Infinity;
};

/// Two runs of five stays in two locations. The samples, defects and surfaces
/// are off by up to Disturbance, so the candidate is all but the best.
class ShootingProblem {
public:
  static constexpr double Disturbance = 1e-6;
  /// So large that the sweep's slight regularisation plays no part.
  static constexpr double Weight = 1e4;

  ShootingProblem(ProblemKind Kind, uint64_t Seed)
      : Kind(std::move(Kind)), Dice(Seed) {
    layOutData();
    drawMaps();
    for (Span T : Data.Traces)
      drawRun(T);
    Goal.Stiffness = this->Kind.Stiffness;
    for (size_t V = 0; V < Data.States; ++V)
      Goal.Weights.push_back(Weight * Dice.uniform(0.5, 1));
    addSurfaces();
  }

  /// The point at time \p To, which may be earlier, from the state \p X at
  /// \p From.
  State follow(const ParametricMap &Flow, Span T, State X, double From,
               double To) const {
    while (From != To) {
      double Next = To > From ? std::min(To, std::floor(4 * From + 1) / 4) : To;
      size_t K = T.Begin + static_cast<size_t>((From + Next) / 2);
      State Rates(Data.States), Sum(Data.States);
      for (auto [Share, Sixths] :
           {std::pair(0.0, 1), {0.5, 2}, {0.5, 2}, {1.0, 1}}) {
        State Y = pointAt(X, K, From + Share * (Next - From));
        for (size_t V = 0; V < Data.States; ++V)
          Y[V] += Share * (Next - From) * Rates[V];
        for (size_t V = 0; V < Data.States; ++V)
          Sum[V] += Sixths * (Rates[V] = Flow.apply(V, Y.data()));
      }
      for (size_t V = 0; V < Data.States; ++V)
        X[V] += (Next - From) * Sum[V] / 6;
      From = Next;
    }
    return pointAt(X, T.Begin + static_cast<size_t>(To), To);
  }

  /// Appends the weighted errors of stay \p S, entered at \p X, and returns the
  /// point at its end.
  State addErrors(const Candidate &D, const Run &R, size_t S, State X,
                  State &Errors) const {
    const ParametricMap &Flow = D.Maps[R.Stays[S].Location];
    double Time = R.Stays[S].Start;
    for (auto [K, End] = R.samplesOf(S); K < End; Time = Data.Times[K++]) {
      X = follow(Flow, R.Range, X, Time, Data.Times[K]);
      for (size_t V = 0; V < Data.Variables; ++V)
        if (Data.isKnown(K, V))
          Errors.push_back(Goal.Weights[V] * (X[V] - Data.at(K)[V]));
    }
    return follow(Flow, R.Range, X, Time, R.endOf(Data, S));
  }

  /// The errors, the misses of surfaces and, unless the objective is closed,
  /// the defects. The cost is the sum of their squares.
  State residuals(const Candidate &D) const {
    State Result;
    for (const Run &R : D.Runs) {
      State X = addErrors(D, R, 0, R.Stays[0].Entry, Result);
      for (size_t S = 1; S < R.Stays.size(); ++S) {
        const Stay &Here = R.Stays[S];
        if (Here.Crosses != NoIndex) {
          const ParametricMap &Surface = D.Surfaces[Here.Crosses];
          double Miss = Surface.apply(0, X.data());
          if (Surface.Kind == MapKind::Timer)
            Miss -= Here.Start - R.Stays[S - 1].Start;
          Result.push_back(std::sqrt(Surface.Stiffness) * Miss);
        }
        if (Here.Via != NoIndex)
          X = D.Maps[Here.Via].apply(X);
        for (size_t V = 0; V < Data.States && !Goal.isClosed(); ++V)
          Result.push_back(std::sqrt(Goal.Stiffness) * Goal.Weights[V] *
                           (Here.Entry[V] - X[V]));
        X = addErrors(D, R, S, Goal.isClosed() ? X : Here.Entry, Result);
      }
    }
    return Result;
  }

  ProblemKind Kind;
  DataSet Data;
  Candidate Fit;
  Objective Goal;

private:
  static constexpr size_t Length = 36, Stays = 5, Dwell = 7;

  double disturb() { return Dice.uniform(-Disturbance, Disturbance); }

  /// The state \p X with the inputs that follow from sample \p K at \p Time.
  State pointAt(State X, size_t K, double Time) const {
    X.resize(Data.Width);
    double Elapsed = Time - Data.Times[K];
    for (size_t J = Data.States; J < Data.Width; ++J) {
      X[J] = Data.at(K)[J];
      if (Data.Holds[J - Data.States] == InputHold::Linear && Elapsed > 0)
        X[J] += Elapsed * (Data.at(K + 1)[J] - X[J]);
    }
    return X;
  }

  void layOutData() {
    Data.Variables = 2;
    if (Kind.Hidden)
      Data.Hidden = {{0, 0.1}};
    if (Kind.Inputs)
      Data.Holds = {InputHold::Step, InputHold::Linear};
    Data.States = Data.Variables + Data.Hidden.size();
    Data.Width = Data.States + Data.Holds.size();
    Data.Noise = State(Data.Variables, Disturbance);
    Data.Traces = {{0, Length}, {Length, 2 * Length}};
    for (size_t K = 0; K < 2 * Length; ++K) {
      Data.Times.push_back(K % Length);
      Data.Gaps.push_back((K + 1) % Length == 0 ? Gap::End : Gap::Flow);
      for (size_t J = 0; J < Data.Width; ++J)
        Data.Values.push_back(Dice.uniform(-0.5, 0.5));
    }
    for (size_t K = 3; K < Data.size() && Kind.EmptyCells; K += 5)
      Data.setKnown(K, K % 2, false);
    for (size_t J = 0; J < Data.Width; ++J)
      Data.Centres.push_back(Dice.uniform(0.2, 0.6));
    // The first variable squared, and the second times the point's last entry.
    Data.Monomials.assign(Kind.Terms ? 2 : 0,
                          std::vector<uint32_t>(Data.Width));
    if (Kind.Terms) {
      Data.Monomials[0][0] = 2;
      Data.Monomials[1][1] = 1;
      ++Data.Monomials[1].back();
    }
  }

  void drawMaps() {
    Fit.Locations = 2;
    for (double Push : {0.08, -0.08}) {
      ParametricMap Flow = ParametricMap::neutral(Data, MapKind::Flow);
      for (size_t I = 0; I < Data.States; ++I) {
        for (size_t J = 0; J < Flow.columns(); ++J)
          Flow.entry(I, J) += Dice.uniform(-0.02, 0.02) - (I == J ? 0.05 : 0);
        Flow.Map.B[I] += Push;
        Flow.setFree(I, I);
      }
      // The offset of the second row is not free, and so follows the matrix.
      Flow.setFree(0, Data.Width);
      Flow.setFree(1, Data.Width - 1);
      for (size_t J = Data.States; J < Flow.columns(); ++J)
        Flow.setFree(0, J);
      Fit.Maps.push_back(Flow);
    }
    if (!Kind.Reset)
      return;
    ParametricMap &Reset = Fit.Maps.emplace_back(ParametricMap::neutral(
        Data, Kind.Hidden ? MapKind::HiddenReset : MapKind::Reset));
    size_t Row = Data.States - 1;
    for (size_t J = 0; J <= Data.Width; ++J)
      Reset.entry(Row, J) = Dice.uniform(0.3, 0.6);
    Reset.setFree(Row, Kind.Inputs ? Data.Width - 1 : 0);
  }

  /// Switches come between two samples, after the same dwell in both runs.
  void drawRun(Span T) {
    Run &R = Fit.Runs.emplace_back(T);
    double Phase = Dice.uniform(0.3, 0.7);
    for (uint32_t S = 0; S < Stays; ++S) {
      Stay &Here = R.Stays.emplace_back();
      Here.Location = (S + (Kind.Halved && S >= 3)) % 2;
      Here.Via = Kind.Reset && S == 2 ? 2 : NoIndex;
      Here.First = T.Begin + S * Dwell;
      Here.Start = S == 0 ? 0 : S * Dwell - Phase;
      Here.IsPinned = Kind.Pinned && S == 3;
    }
    State X =
        pointAt(State(Data.at(T.Begin), Data.at(T.Begin + 1)), T.Begin, 0);
    for (size_t S = 0; S < Stays; ++S) {
      Stay &Here = R.Stays[S];
      if (Here.Via != NoIndex)
        std::ranges::copy(Fit.Maps[Here.Via].apply(X), X.begin());
      for (size_t V = 0; V < Data.States && Kind.Defects; ++V)
        X[V] += disturb();
      Here.Entry = X;
      const ParametricMap &Flow = Fit.Maps[Here.Location];
      double Time = Here.Start;
      for (auto [K, End] = R.samplesOf(S); K < End; Time = Data.Times[K++]) {
        X = follow(Flow, T, X, Time, Data.Times[K]);
        for (size_t V = 0; V < Data.Variables; ++V)
          Data.at(K)[V] = Data.isKnown(K, V) ? X[V] + disturb() : 9;
      }
      X = follow(Flow, T, X, Time, R.endOf(Data, S));
    }
  }

  /// Makes it decide when stay \p S of each run starts.
  ParametricMap &addSurface(MapKind Sort, size_t S) {
    for (Run &R : Fit.Runs)
      R.Stays[S].Crosses = static_cast<int32_t>(Fit.Surfaces.size());
    Fit.Surfaces.push_back(ParametricMap::neutral(Data, Sort));
    Fit.Surfaces.back().Stiffness = Weight * Weight * Dice.uniform(0.5, 2);
    return Fit.Surfaces.back();
  }

  void addSurfaces() {
    for (size_t S = 1; S <= 2 && Kind.Surface; ++S) {
      State Unused;
      Matrix Exits;
      for (const Run &R : Fit.Runs)
        Exits.push_back(addErrors(Fit, R, S - 1, R.Stays[S - 1].Entry, Unused));
      // A plane through the points of both runs.
      State Normal(Data.Width);
      double Along = 0, Square = 0;
      for (size_t J = 0; J < Data.Width; ++J) {
        Normal[J] = Dice.uniform(0.5, 1);
        Along += Normal[J] * (Exits[1][J] - Exits[0][J]);
        Square += std::pow(Exits[1][J] - Exits[0][J], 2);
      }
      for (size_t J = 0; J < Data.Width; ++J)
        Normal[J] -= Along / Square * (Exits[1][J] - Exits[0][J]);
      ParametricMap &Plane = addSurface(MapKind::Surface, S);
      Plane.Map.A[0] = Normal;
      Plane.Map.B[0] = disturb() - Plane.apply(0, Exits[0].data());
      Plane.setFree(0, S == 1 ? Data.Width - 1 : Data.Width);
    }
    for (size_t S = 3; S < Stays && Kind.Timers; ++S) {
      ParametricMap &Timer = addSurface(MapKind::Timer, S);
      Timer.Map.B[0] = Dwell + disturb();
      Timer.setFree(0, Data.Width, S == 3);
    }
  }

  Random Dice;
};

} // namespace hsynth::identify

#endif // HSYNTH_TEST_UNIT_SHOOTINGPROBLEM_H
