// The derivatives of the shooting engine against finite differences, and its
// sweeps against a dense Gauss-Newton step over all unknowns at once.

#include "ShootingProblem.h"
#include "hsynth/Identify/RiccatiSweep.h"

#include <gtest/gtest.h>

#include <functional>
#include <numeric>

namespace hsynth::identify {
namespace {

double dotOf(const State &A, const State &B) {
  return std::inner_product(A.begin(), A.end(), B.begin(), 0.0);
}

/// The derivative of \p F at zero.
State centralDifference(const std::function<State(double)> &F) {
  constexpr double Step = 1e-6;
  State Result = F(Step), Below = F(-Step);
  for (size_t I = 0; I < Result.size(); ++I)
    Result[I] = (Result[I] - Below[I]) / (2 * Step);
  return Result;
}

void moveAlong(const DataSet &Data, ParametricMap &Map, size_t Index,
               double Amount) {
  State Amounts(Map.directions(Data).size());
  Amounts[Index] = Amount;
  Map.move(Data, Amounts.data());
}

/// The Gauss-Newton quadratic of a problem in the free entries of its maps, and
/// then in the starts and entry states that its runs may change.
class DenseStep {
public:
  explicit DenseStep(const ShootingProblem &P) : Moved(P.Fit) {
    auto AddColumn = [&](const std::function<void(double)> &Move) {
      Columns.push_back(centralDifference([&](double Amount) {
        Move(Amount);
        State Result = P.residuals(Moved);
        Move(-Amount);
        return Result;
      }));
    };
    for (std::vector<ParametricMap> *Maps : {&Moved.Maps, &Moved.Surfaces})
      for (ParametricMap &Map : *Maps)
        for (size_t I = 0; I < Map.directions(P.Data).size(); ++I)
          AddColumn([&](double Amount) { moveAlong(P.Data, Map, I, Amount); });
    Shared = Columns.size();
    for (double *Unknown : ownUnknowns(P, Moved))
      AddColumn([&](double Amount) { *Unknown += Amount; });

    State Residuals = P.residuals(P.Fit);
    Cost = dotOf(Residuals, Residuals);
    for (const State &Column : Columns) {
      for (const State &Other : Columns)
        Whole.Hessian.push_back(dotOf(Column, Other));
      Whole.Target.push_back(-dotOf(Column, Residuals));
      Whole.Ridge.push_back(1e-15 * dotOf(Column, Column));
    }
  }

  static std::vector<double *> ownUnknowns(const ShootingProblem &P,
                                           Candidate &D) {
    std::vector<double *> Result;
    for (Run &R : D.Runs) {
      for (size_t S = 0; S < R.Stays.size(); ++S) {
        if (P.Goal.MoveSwitches && R.switchesAt(S) && !R.Stays[S].IsPinned)
          Result.push_back(&R.Stays[S].Start);
        if (S == 0 || !P.Goal.isClosed())
          for (size_t V = 0; V < P.Data.States; ++V)
            Result.push_back(&R.Stays[S].Entry[V]);
      }
    }
    return Result;
  }

  /// The Schur complement for the maps, with the target as a last column.
  Matrix reduced() const {
    size_t N = Columns.size();
    Matrix Rows;
    for (size_t I = 0; I < N; ++I) {
      Rows.emplace_back(&Whole.Hessian[I * N], &Whole.Hessian[I * N] + N);
      Rows[I].push_back(Whole.Target[I]);
    }
    for (size_t Pivot = N; Pivot-- > Shared; Rows.pop_back()) {
      for (size_t I = 0; I < Pivot; ++I) {
        double Factor = Rows[I][Pivot] / Rows[Pivot][Pivot];
        for (size_t J = 0; J <= N; ++J)
          Rows[I][J] -= Factor * Rows[Pivot][J];
      }
    }
    return Rows;
  }

  Matrix Columns; ///< Of the Jacobian.
  size_t Shared = 0;
  Quadratic Whole;
  double Cost = 0;

private:
  Candidate Moved;
};

void expectDenseStep(const ShootingProblem &P) {
  // The sweep adds a caution of about the disturbance, and a step has terms of
  // second order.
  constexpr double Tolerance = 1e-3;
  DenseStep Dense(P);
  Matrix Reduced = Dense.reduced();
  Quadratic Swept = curvatureOf(P.Data, P.Fit, P.Goal);
  size_t N = Dense.Shared;
  ASSERT_EQ(Swept.Target.size(), N);
  for (size_t I = 0; I < N; ++I) {
    for (size_t J = 0; J < N; ++J)
      EXPECT_NEAR(Swept.Hessian[I * N + J], Reduced[I][J],
                  Tolerance * std::sqrt(Reduced[I][I] * Reduced[J][J]))
          << "Hessian " << I << ", " << J;
    EXPECT_NEAR(Swept.Target[I], Reduced[I].back(),
                Tolerance * std::sqrt(Reduced[I][I] * Dense.Cost))
        << "target " << I;
  }

  State Step = minimize(Dense.Whole).value();
  Candidate Before = P.Fit, After = P.Fit;
  followMaps(P.Data, After, P.Goal, std::span(Step).first(N));
  std::vector<double *> Old = DenseStep::ownUnknowns(P, Before),
                        New = DenseStep::ownUnknowns(P, After);
  for (size_t I = 0; I < Old.size(); ++I)
    EXPECT_NEAR(*New[I] - *Old[I], Step[N + I],
                10 * Tolerance * (std::abs(Step[N + I]) + P.Disturbance))
        << "unknown " << I << " of the runs";
  State Left = P.residuals(After);
  EXPECT_NEAR(dotOf(Left, Left), Dense.Cost - dotOf(Step, Dense.Whole.Target),
              Tolerance * Dense.Cost);
}

class Shooting : public testing::TestWithParam<ProblemKind> {};

TEST_P(Shooting, StepsAsADenseSolveDoes) {
  for (uint64_t Seed : {1, 2}) {
    ShootingProblem P(GetParam(), Seed);
    P.Goal.MoveSwitches = Seed == 1;
    SCOPED_TRACE(P.Goal.MoveSwitches ? "moving switches" : "fixed switches");
    expectDenseStep(P);
  }
}

TEST_P(Shooting, ReportsTheCostOfWhatItReturns) {
  ShootingProblem P(GetParam(), 3);
  Candidate D = P.Fit;
  moveAlong(P.Data, D.Maps[0], 0, 1e-3);
  D.Runs[0].Stays[1].Start += 0.05;
  double Cost = fitCandidate(P.Data, D, P.Goal);
  State Found = P.residuals(D), True = P.residuals(P.Fit);
  EXPECT_NEAR(Cost, dotOf(Found, Found), 1e-2 * Cost);
  EXPECT_LT(Cost, dotOf(True, True));
}

TEST_P(Shooting, ExpandsStaysToFirstOrder) {
  ShootingProblem P(GetParam(), 4);
  // Large errors count under every power.
  for (size_t K = 0; K < P.Data.size(); ++K)
    for (size_t V = 0; V < P.Data.Variables; ++V)
      P.Data.at(K)[V] += ((K + V) % 3 == 0 ? 0.7 : -0.9) / P.Goal.Weights[V];
  PreparedMaps E(P.Data, P.Fit.Maps, /*Free=*/true);
  const identify::Run &R = P.Fit.Runs[1];
  size_t States = P.Data.States;
  for (size_t S = 0; S < R.Stays.size(); ++S) {
    const Stay &Here = R.Stays[S];
    size_t Width = States + E.Directions[Here.Location].size();
    Matrix ErrorSlopes, ExitSlopes;
    for (size_t C = 0; C < Width; ++C) {
      State Slopes = centralDifference([&](double Amount) {
        Candidate D = P.Fit;
        State X = Here.Entry, Both;
        if (C < States)
          X[C] += Amount;
        else
          moveAlong(P.Data, D.Maps[Here.Location], C - States, Amount);
        X = P.addErrors(D, R, S, X, Both);
        Both.insert(Both.end(), X.begin(), X.begin() + States);
        return Both;
      });
      ErrorSlopes.emplace_back(Slopes.begin(), Slopes.end() - States);
      ExitSlopes.emplace_back(Slopes.end() - States, Slopes.end());
    }
    State Errors, Exit = P.addErrors(P.Fit, R, S, Here.Entry, Errors);

    for (int Power : {2, 8}) {
      SCOPED_TRACE(testing::Message() << "stay " << S << ", power " << Power);
      P.Goal.Power = Power;
      State Pulls;
      for (double Error : Errors)
        Pulls.push_back(std::pow(Error, Power - 1));
      EXPECT_NEAR(costOfStay(E, R, S, P.Goal), dotOf(Pulls, Errors), 1e-3);
      Expansion Found = expandStay(E, R, S, P.Goal);
      for (size_t J = 0; J < Exit.size(); ++J)
        EXPECT_NEAR(Found.Exit[J], Exit[J], 1e-8);
      for (size_t I = 0; I < Width; ++I) {
        for (size_t V = 0; V < States; ++V)
          EXPECT_NEAR(Found.ExitSlopes[V * Width + I], ExitSlopes[I][V], 1e-6);
        EXPECT_NEAR(Found.Gram[Width * Width + I], dotOf(ErrorSlopes[I], Pulls),
                    1e-2 * P.Weight);
        // Higher powers have curvature added on purpose.
        for (size_t J = 0; J <= I && Power == 2; ++J)
          EXPECT_NEAR(Found.Gram[I * Width + J],
                      dotOf(ErrorSlopes[I], ErrorSlopes[J]),
                      1e-5 * P.Weight * P.Weight);
      }
    }
  }
}

const ProblemKind ProblemKinds[] = {
    {.Name = "Plain"},
    {.Name = "Inputs", .Inputs = true},
    {.Name = "Terms", .Terms = true},
    {.Name = "EmptyCells", .EmptyCells = true},
    {.Name = "Reset", .Reset = true},
    {.Name = "HiddenReset", .Hidden = true, .Reset = true},
    {.Name = "Surfaces", .Surface = true},
    {.Name = "Timers", .Timers = true},
    {.Name = "PinnedTimer", .Timers = true, .Pinned = true},
    {.Name = "DefectsToClose", .Reset = true, .Defects = true},
    {.Name = "Halves", .Halved = true, .Defects = true, .Stiffness = 3},
    {"AllClosed", true, true, true, true, true, true, true, false, false, true},
    {"AllOpen", true, true, false, true, true, true, true, false, false, true,
     5}};

INSTANTIATE_TEST_SUITE_P(Kinds, Shooting, testing::ValuesIn(ProblemKinds),
                         [](const auto &Case) { return Case.param.Name; });

TEST(ParametricMap, HasTheSlopesOfItsValues) {
  ShootingProblem P({.Inputs = true, .Terms = true, .Hidden = true}, 5);
  ParametricMap Map = P.Fit.Maps[0];
  Map.Map.Terms.push_back({{3, 1, 0, 2, 0}, {0.5, -2, 1}});
  Map.Free.assign(Map.size() * Map.columns(), true);
  Map.setFree(1, Map.width(), false);
  State Point{0.3, -0.8, 0.5, 0.7, -0.1};
  for (size_t J = 0; J < Point.size(); ++J) {
    State Slopes = centralDifference([&](double Amount) {
      State X = Point;
      X[J] += Amount;
      return Map.apply(X);
    });
    for (size_t I = 0; I < Map.size(); ++I)
      EXPECT_NEAR(Map.slope(I, J, Point.data()), Slopes[I], 1e-8);
  }
  for (size_t Index = 0; const Direction &D : Map.directions(P.Data)) {
    ParametricMap Moved = Map;
    moveAlong(P.Data, Moved, Index++, 1);
    EXPECT_NEAR(Moved.apply(Point)[D.Row] - Map.apply(Point)[D.Row],
                Map.effectOf(D, Point.data()), 1e-12);
    EXPECT_NEAR(Moved.userOffset(P.Data, 1), Map.userOffset(P.Data, 1), 1e-12);
  }
}

TEST(Swerve, IsTheSecondDerivativeByTheTimeOfASwitch) {
  for (bool Rich : {false, true}) {
    ShootingProblem P({.Inputs = Rich, .Terms = Rich, .Hidden = Rich}, 6);
    const identify::Run &R = P.Fit.Runs[1];
    const Stay &Here = R.Stays[1];
    // Along the old flow until the moved switch, and back along the new one.
    auto Displaced = [&](double Delay) {
      double At = Here.Start + Delay;
      State X = P.follow(P.Fit.Maps[0], R.Range, Here.Entry, Here.Start, At);
      return P.follow(P.Fit.Maps[1], R.Range, X, At, Here.Start);
    };
    constexpr double Delay = 1e-3;
    State Later = Displaced(Delay), Earlier = Displaced(-Delay);
    PreparedMaps E(P.Data, P.Fit.Maps, /*Free=*/false);
    State Swerve = swerveOf(E, 0, Here, Here.Entry);
    for (size_t V = 0; V < P.Data.States; ++V)
      EXPECT_NEAR(Swerve[V],
                  (Later[V] - 2 * Here.Entry[V] + Earlier[V]) / (Delay * Delay),
                  1e-7);
  }
}

} // namespace
} // namespace hsynth::identify
