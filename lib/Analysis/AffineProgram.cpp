// An unstable flow makes the raw columns nearly parallel, and a close fit makes
// epsilon smaller than the solver's tolerance. So the program is posed for the
// step from the least-squares point, in units of that point's residuals, and in
// coordinates that are orthonormal over a spread of samples. Rows are added as
// replays find them violated.

#include "hsynth/Analysis/AffineProgram.h"

#include "AffineRows.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Solver/RunningQR.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace hsynth {
namespace {

/// A local extreme of sample minus state.
struct Peak {
  SampleRef Where;
  double Residual = 0;
};

class AffineSolver {
public:
  AffineSolver(const Module &M, const State &Scales);
  Solution solve();

private:
  std::vector<Peak> measure(Solution &Point) const;
  double largest(const State &Epsilons) const;
  void chooseUnits();
  void orthonormalize();
  Solution stepBy(std::vector<double> Shared,
                  std::vector<State> Initials) const;
  size_t addSignedColumns(size_t Count);
  void addRow(const Peak &At);
  Solution readPoint() const;
  bool generateRows(Solution &Point);

  const Module &M;
  const State &Scales;
  size_t Variables;
  AffineRows Rows;
  State Ranges, Units;
  Solution Base;
  /// Base's residuals, [trace][sample * Variables + variable].
  std::vector<std::vector<double>> Residuals;
  /// The factor's rows for each initial state, and for the shared unknowns.
  std::vector<Matrix> InitialFactors;
  Matrix SharedFactor;

  LinearProgram Program;
  size_t SharedColumns = 0;
  std::vector<size_t> InitialColumns; ///< Zero until a trace has a row.
  std::vector<SampleRef> RowSamples;
  std::set<std::pair<SampleRef, bool>> Present;
};

} // namespace

/// What a unit step costs beside epsilon. It keeps the unknowns that epsilon
/// does not depend on at their least-squares values.
static constexpr double StepCost = 1e-8;
/// In units of the residuals.
static constexpr double RowTolerance = 1e-7;

AffineSolver::AffineSolver(const Module &M, const State &Scales)
    : M(M), Scales(Scales), Variables(M.Variables.size()), Rows(M),
      Ranges(variableScales(M.Traces, /*ByRange=*/true)), Units(Ranges),
      Residuals(M.Traces.size()), InitialColumns(M.Traces.size()) {
  Base.Flows.assign(M.Shapes->Flows.size(), State(Variables));
  Base.Resets.assign(M.Shapes->Jumps.size(), State(Variables));
  Base.Initials.assign(M.Traces.size(), State(Variables));
}

/// Sets the epsilons of \p Point, and returns the extremes of each step.
std::vector<Peak> AffineSolver::measure(Solution &Point) const {
  std::vector<Propagator> Flows = Rows.flowsOf(Point);
  std::vector<std::vector<Peak>> PerTrace(M.Traces.size());
  parallelFor(M.Traces.size(), [&](size_t T) {
    std::vector<Peak> &Peaks = PerTrace[T];
    Peaks.resize(2 * Variables * M.Schedules[T].size());
    Rows.replay(Point, Flows, T, [&](size_t S, size_t K, const double *X) {
      for (size_t V = 0; V < Variables; ++V) {
        double Residual = M.Traces[T].Values[V][K] - X[V];
        if (std::isnan(Residual))
          Residual = Infinity;
        Peak &Worst = Peaks[2 * (S * Variables + V) + (Residual > 0)];
        if (std::abs(Residual) > std::abs(Worst.Residual))
          Worst = {{uint32_t(T), uint32_t(K), uint32_t(V)}, Residual};
      }
    });
  });
  std::vector<Peak> All;
  Point.Epsilons.assign(Variables, 0);
  for (const std::vector<Peak> &Peaks : PerTrace) {
    for (const Peak &P : Peaks) {
      if (P.Residual == 0)
        continue;
      double &Epsilon = Point.Epsilons[P.Where.Variable];
      Epsilon = std::max(Epsilon, std::abs(P.Residual));
      All.push_back(P);
    }
  }
  return All;
}

double AffineSolver::largest(const State &Epsilons) const {
  double Result = 0;
  for (size_t V = 0; V < Variables; ++V)
    Result = std::max(Result, Epsilons[V] / Scales[V]);
  return Result;
}

/// Measures each variable by its own residual, within what the solver resolves.
void AffineSolver::chooseUnits() {
  double Worst = 0;
  for (size_t V = 0; V < Variables; ++V)
    Worst = std::max(Worst, Base.Epsilons[V] / Ranges[V]);
  for (size_t V = 0; V < Variables; ++V)
    Units[V] =
        std::max(Base.Epsilons[V], std::max(1e-4 * Worst, 1e-14) * Ranges[V]);
}

/// Factors a few rows of every step, with Base's residuals as their target.
void AffineSolver::orthonormalize() {
  std::vector<Propagator> Flows = Rows.flowsOf(Base);
  parallelFor(M.Traces.size(), [&](size_t T) {
    Residuals[T].resize(M.Traces[T].size() * Variables);
    Rows.replay(Base, Flows, T, [&](size_t, size_t K, const double *X) {
      for (size_t V = 0; V < Variables; ++V)
        Residuals[T][K * Variables + V] = M.Traces[T].Values[V][K] - X[V];
    });
  });

  // A faint prior gives a pivot to unknowns that no sample depends on.
  constexpr double Prior = 1e-9;
  double Duration = 0;
  for (const Trace &T : M.Traces)
    Duration = std::max(Duration, T.Times.back() - T.Times.front());
  double Interval = Duration > 0 ? Duration / countSamples(M.Traces) : 1;
  size_t Width = Rows.width();
  RunningQR Factor(Width, 1);
  for (size_t C = Variables; C < Width; ++C) {
    const AffineUnknown &U = Rows.shared()[C - Variables];
    bool IsRate = U.Of == AffineUnknown::Kind::Flow;
    Factor.resetRow(C, Prior * (IsRate ? Interval : 1) / Units[U.Variable]);
  }
  auto Copy = [&](size_t First, size_t Last, double Weight) {
    Matrix Result;
    for (size_t I = First; I < Last; ++I) {
      State &Row = Result.emplace_back();
      for (double Entry : Factor.row(I).subspan(First))
        Row.push_back(Entry * Weight);
    }
    return Result;
  };

  InitialFactors.clear();
  std::vector<double> Row(Width + 1);
  for (size_t T = 0; T < M.Traces.size(); ++T) {
    for (size_t V = 0; V < Variables; ++V)
      Factor.resetRow(V, Prior / Units[V]);
    const std::vector<uint32_t> &Ends = M.Rows->Ends[T];
    size_t PerStep = std::max<size_t>(4, 64 / Ends.size()), Begin = 0;
    std::vector<size_t> Chosen;
    for (size_t End : Ends) {
      size_t Count = std::min(PerStep, End - Begin);
      for (size_t I = 0; I < Count; ++I)
        Chosen.push_back(Begin + I * (End - Begin - 1) /
                                     std::max<size_t>(Count - 1, 1));
      Begin = End;
    }
    for (size_t K : Chosen) {
      std::vector<double> Block = Rows.rowsOf(T, K);
      for (size_t V = 0; V < Variables; ++V) {
        double Weight = 1 / (Units[V] * std::sqrt(Chosen.size()));
        for (size_t C = 0; C < Width; ++C)
          Row[C] = Block[V * Width + C] * Weight;
        Row[Width] = Residuals[T][K * Variables + V] * Weight;
        Factor.add(Row);
      }
    }
    InitialFactors.push_back(Copy(0, Variables, 1));
  }
  SharedFactor = Copy(Variables, Width, 1 / std::sqrt(M.Traces.size()));
}

/// Base moved by a step that is given in orthonormal coordinates.
Solution AffineSolver::stepBy(std::vector<double> Shared,
                              std::vector<State> Initials) const {
  auto Substitute = [](const Matrix &Factor, std::vector<double> &X) {
    for (size_t I = Factor.size(); I-- > 0;) {
      for (size_t J = I + 1; J < X.size(); ++J)
        X[I] -= Factor[I][J] * X[J];
      X[I] /= Factor[I][I];
    }
  };
  Solution Point = Base;
  Substitute(SharedFactor, Shared);
  for (size_t C = 0; C < Shared.size(); ++C) {
    const AffineUnknown &U = Rows.shared()[C];
    bool IsFlow = U.Of == AffineUnknown::Kind::Flow;
    (IsFlow ? Point.Flows : Point.Resets)[U.Owner][U.Variable] += Shared[C];
  }
  for (size_t T = 0; T < Initials.size(); ++T) {
    Initials[T].insert(Initials[T].end(), Shared.begin(), Shared.end());
    Substitute(InitialFactors[T], Initials[T]);
    for (size_t V = 0; V < Variables; ++V)
      Point.Initials[T][V] += Initials[T][V];
  }
  return Point;
}

/// Adds the positive and the negative part of \p Count unknowns.
size_t AffineSolver::addSignedColumns(size_t Count) {
  size_t First = Program.columns();
  for (size_t I = 0; I < 2 * Count; ++I)
    Program.addColumn(0, Infinity, StepCost);
  return First;
}

void AffineSolver::addRow(const Peak &At) {
  auto [T, K, V] = At.Where;
  if (InitialColumns[T] == 0)
    InitialColumns[T] = addSignedColumns(Variables);
  size_t Width = Rows.width();
  std::vector<double> Block = Rows.rowsOf(T, K);
  double *Row = &Block[V * Width];
  double Weight = (At.Residual > 0 ? 1 : -1) / Units[V];
  std::vector<LinearTerm> Terms{{V, 1}};
  for (size_t C = 0; C < Width; ++C) {
    size_t First = C < Variables ? 0 : Variables, I = C - First;
    const State &Factor = First == 0 ? InitialFactors[T][I] : SharedFactor[I];
    double Entry = Row[C] / Factor[I];
    for (size_t J = C + 1; J < Width; ++J)
      Row[J] -= Entry * Factor[J - First];
    Entry *= Weight;
    if (std::abs(Entry) < 1e-11 || !std::isfinite(Entry))
      continue;
    size_t Column = (First == 0 ? InitialColumns[T] : SharedColumns) + 2 * I;
    Terms.push_back({Column, Entry});
    Terms.push_back({Column + 1, -Entry});
  }
  Program.addRow(Terms, Residuals[T][K * Variables + V] * Weight, Infinity);
  RowSamples.push_back(At.Where);
}

Solution AffineSolver::readPoint() const {
  auto Read = [&](size_t First, size_t Count) {
    State Values(Count);
    for (size_t I = 0; I < Count && First != 0; ++I)
      Values[I] =
          Program.value(First + 2 * I) - Program.value(First + 2 * I + 1);
    return Values;
  };
  std::vector<State> Initials;
  Initials.reserve(InitialColumns.size());
  for (size_t First : InitialColumns)
    Initials.push_back(Read(First, Variables));
  return stepBy(Read(SharedColumns, SharedFactor.size()), std::move(Initials));
}

/// Solves and adds rows until none is violated; false if the solver gives up.
bool AffineSolver::generateRows(Solution &Point) {
  constexpr size_t MaxRounds = 300;
  for (size_t Round = 0; Round < MaxRounds; ++Round) {
    if (Program.solve() != LPStatus::Optimal)
      return false;
    Point = readPoint();
    std::vector<Peak> Peaks = measure(Point);
    if (std::isinf(largest(Point.Epsilons)))
      return false;
    State Bounds(Variables);
    for (size_t V = 0; V < Variables; ++V)
      Bounds[V] = Program.value(V);
    auto Excess = [&](const Peak &P) {
      size_t V = P.Where.Variable;
      return std::abs(P.Residual) / Units[V] - Bounds[V];
    };
    std::erase_if(Peaks, [&](const Peak &P) {
      return Excess(P) <= RowTolerance ||
             Present.contains({P.Where, P.Residual > 0});
    });
    if (Peaks.empty())
      return true;
    std::ranges::stable_sort(Peaks, std::greater(), Excess);
    Peaks.resize(
        std::min(Peaks.size(), 32 + Rows.width() + Present.size() / 4));
    for (const Peak &P : Peaks) {
      Present.insert({P.Where, P.Residual > 0});
      addRow(P);
    }
  }
  return false;
}

Solution AffineSolver::solve() {
  // Later rounds remove the rounding errors of the first, which starts at zero.
  for (int Round = 0; Round < 3; ++Round) {
    orthonormalize();
    auto Targets = [](const Matrix &Factor) {
      State Column;
      for (const State &Row : Factor)
        Column.push_back(Row.back());
      return Column;
    };
    std::vector<State> Initials;
    Initials.reserve(InitialFactors.size());
    for (const Matrix &Factor : InitialFactors)
      Initials.push_back(Targets(Factor));
    Solution Next = stepBy(Targets(SharedFactor), std::move(Initials));
    measure(Next);
    if (Round > 0 && !(largest(Next.Epsilons) < largest(Base.Epsilons)))
      break;
    Base = std::move(Next);
    if (std::isinf(largest(Base.Epsilons)))
      throw Error("the flows grow too fast for these traces: their states "
                  "overflow");
    chooseUnits();
    if (Round == 2)
      orthonormalize();
  }

  // Columns: each variable's epsilon in its own unit, then the largest of them.
  for (size_t V = 0; V < Variables; ++V)
    Program.addColumn(0, Infinity);
  size_t Top = Program.addColumn(0, Infinity, 1);
  for (size_t V = 0; V < Variables; ++V) {
    double Share = Units[V] / Scales[V] / largest(Units);
    std::vector<LinearTerm> Terms{{V, std::max(Share, 1e-6)}, {Top, -1}};
    Program.addRow(Terms, 0, 0);
  }
  SharedColumns = addSignedColumns(SharedFactor.size());

  Solution Best = Base, Point;
  if (!generateRows(Point))
    return Best;
  double Least = Program.value(Top);
  std::set<SampleRef> Binding;
  auto Keep = [&] {
    for (size_t R = 0; R < RowSamples.size(); ++R)
      if (std::abs(Program.dual(Variables + R)) > 1e3 * StepCost)
        Binding.insert(RowSamples[R]);
    if (largest(Point.Epsilons) <= largest(Best.Epsilons) * (1 + 1e-6))
      Best = Point;
  };
  Keep();
  if (Variables > 1) {
    Program.setCost(Top, 0);
    Program.setColumnBounds(Top, 0, Least + RowTolerance);
    for (size_t V = 0; V < Variables; ++V) {
      Program.setRowBounds(V, -Infinity, 0);
      Program.setCost(V, 1);
    }
    if (generateRows(Point))
      Keep();
  }
  Best.Binding.assign(Binding.begin(), Binding.end());
  return Best;
}

Solution solveAffine(const Module &M, const State &Scales) {
  if (!M.Constraints.empty())
    throw Error("constraints on slopes do not apply to affine flows or resets");
  return AffineSolver(M, Scales).solve();
}

} // namespace hsynth
