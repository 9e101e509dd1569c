// An unstable flow makes the raw columns nearly parallel, and a close fit makes
// epsilon smaller than the solver's tolerance. So the program is posed for the
// step from the least-squares point, in units of that point's residuals, and in
// coordinates that are orthonormal over a spread of samples. Rows are added as
// replays find them violated. A trace joins the program only if no initial
// state of its own keeps it within the epsilons found so far, so that the
// program stays small however many traces there are.

#include "hsynth/Analysis/AffineProgram.h"

#include "AffineRows.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Solver/RunningQR.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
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
  AffineSolver(const Module &M, State Scales);
  Solution solve(bool FairToNoise, const Diagnostics &Diags);

private:
  std::vector<Peak> peaksOf(const Solution &Point,
                            std::span<const Propagator> Flows, size_t T,
                            double Least) const;
  void keepWorst(std::vector<Peak> &Peaks, size_t Count) const;
  void measure(Solution &Point) const;
  double largest(const State &Epsilons) const;
  void chooseUnits();
  std::vector<size_t> spreadOf(size_t T) const;
  void orthonormalize();
  void scaleByNoise();
  State initialAt(size_t T, State Step, const State &Shared) const;
  Solution stepBy(State &Shared, const std::vector<State> &Initials) const;
  State slopesAt(const Peak &At) const;
  void addRow(const Peak &At);
  Solution readPoint();
  double excessOf(const Peak &At) const;
  double accommodate(Solution &Point, std::span<const Propagator> Flows,
                     size_t T);
  std::vector<Peak> peaksOfMembers(const Solution &Point,
                                   std::span<const Propagator> Flows) const;
  std::vector<Peak> peaksOfMisfits(Solution &Point,
                                   std::span<const Propagator> Flows);
  bool generateRows(Solution &Point);

  const Module &M;
  State Scales;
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
  std::vector<size_t> Members;        ///< The traces that have.
  /// The last solution: each trace's step in orthonormal coordinates, the
  /// shared step in the user's, and the epsilons in Units.
  std::vector<State> InitialSteps;
  State SharedStep, Bounds;
  size_t NextTrace = 0;
  std::vector<SampleRef> RowSamples;
  std::set<std::pair<SampleRef, bool>> Present;
};

} // namespace

/// What a unit step costs beside epsilon. It keeps the unknowns that epsilon
/// does not depend on at their least-squares values.
static constexpr double StepCost = 1e-8;
/// In units of the residuals.
static constexpr double RowTolerance = 1e-7;

AffineSolver::AffineSolver(const Module &M, State Scales)
    : M(M), Scales(std::move(Scales)), Variables(M.Variables.size()), Rows(M),
      Ranges(variableScales(M.Traces, /*ByRange=*/true)), Units(Ranges),
      Residuals(M.Traces.size()), InitialColumns(M.Traces.size()),
      InitialSteps(M.Traces.size(), State(Variables)), Bounds(Variables) {
  Base.Flows.assign(M.Shapes->Flows.size(), State(Variables));
  Base.Resets.assign(M.Shapes->Jumps.size(), State(Variables));
  Base.Initials.assign(M.Traces.size(), State(Variables));
}

/// The extremes of each step of trace \p T whose excess is above \p Least.
std::vector<Peak> AffineSolver::peaksOf(const Solution &Point,
                                        std::span<const Propagator> Flows,
                                        size_t T, double Least) const {
  State Floors;
  for (size_t V = 0; V < Variables; ++V)
    Floors.push_back(std::max(Bounds[V] + Least, 0.0) * Units[V]);
  std::vector<Peak> Peaks;
  // For each variable and sign, the step of its last peak and where that is.
  std::vector<std::pair<size_t, size_t>> Last(2 * Variables, {SIZE_MAX, 0});
  const Matrix &Values = M.Traces[T].Values;
  Rows.replay(Point, Flows, T, [&](size_t S, size_t K, const double *X) {
    for (size_t V = 0; V < Variables; ++V) {
      double Residual = Values[V][K] - X[V];
      if (std::abs(Residual) <= Floors[V])
        continue;
      Peak Here{{uint32_t(T), uint32_t(K), uint32_t(V)},
                std::isnan(Residual) ? Infinity : Residual};
      auto &[Step, Index] = Last[2 * V + (Here.Residual > 0)];
      if (std::exchange(Step, S) != S) {
        Index = Peaks.size();
        Peaks.push_back(Here);
      } else if (std::abs(Here.Residual) > std::abs(Peaks[Index].Residual)) {
        Peaks[Index] = Here;
      }
    }
  });
  return Peaks;
}

/// Keeps the \p Count peaks with the largest excess, in that order.
void AffineSolver::keepWorst(std::vector<Peak> &Peaks, size_t Count) const {
  Count = std::min(Count, Peaks.size());
  std::ranges::partial_sort(
      Peaks, Peaks.begin() + Count, {},
      [&](const Peak &P) { return std::pair(-excessOf(P), P.Where); });
  Peaks.resize(Count);
}

/// Sets the epsilons of \p Point.
void AffineSolver::measure(Solution &Point) const {
  std::vector<Propagator> Flows = Rows.flowsOf(Point);
  std::vector<State> PerTrace(M.Traces.size());
  parallelFor(M.Traces.size(), [&](size_t T) {
    State Own(Variables);
    Rows.replay(Point, Flows, T, [&](size_t, size_t K, const double *X) {
      for (size_t V = 0; V < Variables; ++V)
        if (double Miss = std::abs(M.Traces[T].Values[V][K] - X[V]);
            !(Miss <= Own[V]))
          Own[V] = std::isnan(Miss) ? Infinity : Miss;
    });
    PerTrace[T] = std::move(Own);
  });
  Point.Epsilons.assign(Variables, 0);
  for (const State &Own : PerTrace)
    for (size_t V = 0; V < Variables; ++V)
      Point.Epsilons[V] = std::max(Point.Epsilons[V], Own[V]);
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

/// A few samples of each step of trace \p T. Of long data they are fewer, and
/// from only some of the steps in each location and after each jump.
std::vector<size_t> AffineSolver::spreadOf(size_t T) const {
  constexpr size_t AllTraces = 32768, FewestOfTrace = 8, MostOfTrace = 64,
                   FewestOfStep = 4, StepsOfKind = 4;
  const std::vector<uint32_t> &Ends = M.Rows->Ends[T];
  size_t Share = std::max(AllTraces / M.Traces.size(), FewestOfTrace);
  size_t PerStep = std::max(Share > MostOfTrace ? FewestOfStep : 2,
                            std::min(Share, MostOfTrace) / Ends.size());
  size_t Stride = 1 + Ends.size() * PerStep / Share;
  std::map<std::pair<uint32_t, int32_t>, size_t> Uses;
  std::vector<size_t> Chosen;
  for (size_t S = 0; S < Ends.size(); ++S) {
    const Step &Stay = M.Schedules[T][S];
    size_t Begin = S > 0 ? Ends[S - 1] : 0, Length = Ends[S] - Begin;
    if (++Uses[{Stay.Location, Stay.Via}] > StepsOfKind &&
        (Ends.size() - 1 - S) % Stride != 0)
      continue;
    for (size_t I = 0, Count = std::min(PerStep, Length); I < Count; ++I)
      Chosen.push_back(Begin +
                       I * (Length - 1) / std::max<size_t>(Count - 1, 1));
  }
  return Chosen;
}

/// Factors the rows of a spread of samples, with Base's residuals as their
/// target.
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
    std::vector<size_t> Chosen = spreadOf(T);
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

/// Takes the deviations of Base's residuals for scales, if they are noise.
void AffineSolver::scaleByNoise() {
  State Noise = estimateNoise(M.Traces), Deviations(Variables);
  for (const std::vector<double> &Own : Residuals)
    for (size_t I = 0; I < Own.size(); ++I)
      Deviations[I % Variables] += std::pow(Own[I] / Ranges[I % Variables], 2);
  for (size_t V = 0; V < Variables; ++V) {
    double Floor = 1e-7 * Ranges[V];
    Deviations[V] =
        Ranges[V] * std::sqrt(Deviations[V] / countSamples(M.Traces));
    if (Deviations[V] > 1.5 * Noise[V] + Floor)
      return;
    Deviations[V] += Floor;
  }
  Scales = std::move(Deviations);
}

static void backSubstitute(const Matrix &Factor, State &X) {
  for (size_t I = Factor.size(); I-- > 0;) {
    for (size_t J = I + 1; J < X.size(); ++J)
      X[I] -= Factor[I][J] * X[J];
    X[I] /= Factor[I][I];
  }
}

/// Trace \p T's initial state after an orthonormal \p Step of its own.
State AffineSolver::initialAt(size_t T, State Step, const State &Shared) const {
  Step.insert(Step.end(), Shared.begin(), Shared.end());
  backSubstitute(InitialFactors[T], Step);
  State Initial = Base.Initials[T];
  for (size_t V = 0; V < Variables; ++V)
    Initial[V] += Step[V];
  return Initial;
}

/// Base moved by a step in orthonormal coordinates. Leaves \p Shared in the
/// user's.
Solution AffineSolver::stepBy(State &Shared,
                              const std::vector<State> &Initials) const {
  Solution Point{Base.Flows, Base.Resets};
  backSubstitute(SharedFactor, Shared);
  for (size_t C = 0; C < Shared.size(); ++C) {
    const AffineUnknown &U = Rows.shared()[C];
    bool IsFlow = U.Of == AffineUnknown::Kind::Flow;
    (IsFlow ? Point.Flows : Point.Resets)[U.Owner][U.Variable] += Shared[C];
  }
  for (size_t T = 0; T < Initials.size(); ++T)
    Point.Initials.push_back(initialAt(T, Initials[T], Shared));
  return Point;
}

/// Adds the positive and the negative part of \p Count unknowns.
static size_t addSignedColumns(LinearProgram &Program, size_t Count) {
  size_t First = Program.columns();
  for (size_t I = 0; I < 2 * Count; ++I)
    Program.addColumn(0, Infinity, StepCost);
  return First;
}

static void addSignedTerms(std::span<const double> Slopes, size_t First,
                           std::vector<LinearTerm> &Terms) {
  for (size_t I = 0; I < Slopes.size(); ++I) {
    if (std::abs(Slopes[I]) < 1e-11 || !std::isfinite(Slopes[I]))
      continue;
    Terms.push_back({First + 2 * I, Slopes[I]});
    Terms.push_back({First + 2 * I + 1, -Slopes[I]});
  }
}

static State readSigned(const LinearProgram &Program, size_t First,
                        size_t Count) {
  State Values(Count);
  for (size_t I = 0; I < Count; ++I)
    Values[I] = Program.value(First + 2 * I) - Program.value(First + 2 * I + 1);
  return Values;
}

/// How much each orthonormal coordinate lowers a peak, in Units.
State AffineSolver::slopesAt(const Peak &At) const {
  auto [T, K, V] = At.Where;
  size_t Width = Rows.width();
  std::vector<double> Block = Rows.rowsOf(T, K);
  State Row(Block.begin() + V * Width, Block.begin() + (V + 1) * Width);
  for (size_t C = 0; C < Width; ++C) {
    size_t First = C < Variables ? 0 : Variables, I = C - First;
    const State &Factor = First == 0 ? InitialFactors[T][I] : SharedFactor[I];
    Row[C] /= Factor[I];
    for (size_t J = C + 1; J < Width; ++J)
      Row[J] -= Row[C] * Factor[J - First];
    Row[C] *= (At.Residual > 0 ? 1 : -1) / Units[V];
  }
  return Row;
}

void AffineSolver::addRow(const Peak &At) {
  auto [T, K, V] = At.Where;
  if (InitialColumns[T] == 0) {
    InitialColumns[T] = addSignedColumns(Program, Variables);
    Members.push_back(T);
  }
  State Slopes = slopesAt(At);
  std::vector<LinearTerm> Terms{{V, 1}};
  addSignedTerms(std::span(Slopes).first(Variables), InitialColumns[T], Terms);
  addSignedTerms(std::span(Slopes).subspan(Variables), SharedColumns, Terms);
  double Weight = (At.Residual > 0 ? 1 : -1) / Units[V];
  Program.addRow(Terms, Residuals[T][K * Variables + V] * Weight, Infinity);
  RowSamples.push_back(At.Where);
  Present.insert({At.Where, At.Residual > 0});
}

Solution AffineSolver::readPoint() {
  for (size_t T : Members)
    InitialSteps[T] = readSigned(Program, InitialColumns[T], Variables);
  for (size_t V = 0; V < Variables; ++V)
    Bounds[V] = Program.value(V);
  SharedStep = readSigned(Program, SharedColumns, SharedFactor.size());
  return stepBy(SharedStep, InitialSteps);
}

double AffineSolver::excessOf(const Peak &At) const {
  size_t V = At.Where.Variable;
  return std::abs(At.Residual) / Units[V] - Bounds[V];
}

/// Moves the initial state of trace \p T, which is no member, to bring it
/// within the bounds. Returns the excess that is left.
double AffineSolver::accommodate(Solution &Point,
                                 std::span<const Propagator> Flows, size_t T) {
  // Room to spare keeps the trace within the bounds when the shared step moves.
  constexpr double Room = 0.1;
  std::optional<LinearProgram> Own;
  const State Start = InitialSteps[T];
  State Move(Variables);
  double Least = -Room;
  for (int Round = 0;; ++Round) {
    std::vector<Peak> Peaks = peaksOf(Point, Flows, T, -2 * Room);
    keepWorst(Peaks, 6 * Variables);
    double Excess = Peaks.empty() ? 0 : excessOf(Peaks.front());
    if (Excess <= RowTolerance || Least > RowTolerance || Round == 20 ||
        std::isinf(Excess))
      return Excess;
    if (!Own) {
      Own.emplace().addColumn(-Room, Infinity, 1);
      addSignedColumns(*Own, Variables);
    }
    for (const Peak &P : Peaks) {
      State Slopes = slopesAt(P);
      std::vector<LinearTerm> Terms{{0, 1}};
      addSignedTerms(std::span(Slopes).first(Variables), 1, Terms);
      Own->addRow(Terms,
                  std::inner_product(Move.begin(), Move.end(), Slopes.begin(),
                                     excessOf(P)),
                  Infinity);
    }
    if (Own->solve() != LPStatus::Optimal)
      return Excess;
    Least = Own->value(0);
    Move = readSigned(*Own, 1, Variables);
    for (size_t V = 0; V < Variables; ++V)
      InitialSteps[T][V] = Start[V] + Move[V];
    Point.Initials[T] = initialAt(T, InitialSteps[T], SharedStep);
  }
}

/// The members' peaks that exceed the bounds and have no row yet.
std::vector<Peak>
AffineSolver::peaksOfMembers(const Solution &Point,
                             std::span<const Propagator> Flows) const {
  std::vector<std::vector<Peak>> PerTrace(Members.size());
  parallelFor(Members.size(), [&](size_t I) {
    PerTrace[I] = peaksOf(Point, Flows, Members[I], RowTolerance);
  });
  std::vector<Peak> Peaks;
  for (const std::vector<Peak> &Own : PerTrace)
    for (const Peak &P : Own)
      if (!Present.contains({P.Where, P.Residual > 0}))
        Peaks.push_back(P);
  return Peaks;
}

/// Accommodates the other traces until some have failed, and returns a peak for
/// each of the worst of those. The next call goes on from there.
std::vector<Peak>
AffineSolver::peaksOfMisfits(Solution &Point,
                             std::span<const Propagator> Flows) {
  constexpr size_t Batch = 64, Enough = 24;
  size_t Count = M.Traces.size();
  std::vector<Peak> Peaks;
  for (size_t Done = 0; Done < Count && Peaks.size() < Enough; Done += Batch) {
    std::vector<std::optional<Peak>> Worst(std::min(Batch, Count - Done));
    parallelFor(Worst.size(), [&](size_t I) {
      size_t T = (NextTrace + I) % Count;
      if (InitialColumns[T] == 0 && accommodate(Point, Flows, T) > RowTolerance)
        Worst[I] = std::ranges::max(peaksOf(Point, Flows, T, 0), {},
                                    [&](const Peak &P) { return excessOf(P); });
    });
    NextTrace = (NextTrace + Worst.size()) % Count;
    for (const std::optional<Peak> &P : Worst)
      if (P)
        Peaks.push_back(*P);
  }
  return Peaks;
}

/// Solves and adds rows until none is violated; false if the solver gives up.
bool AffineSolver::generateRows(Solution &Point) {
  constexpr size_t MaxRounds = 1000;
  for (size_t Round = 0; Round < MaxRounds; ++Round) {
    if (Program.solve() != LPStatus::Optimal)
      return false;
    Point = readPoint();
    std::vector<Propagator> Flows = Rows.flowsOf(Point);
    std::vector<Peak> Peaks = peaksOfMembers(Point, Flows);
    if (Peaks.empty())
      Peaks = peaksOfMisfits(Point, Flows);
    if (Peaks.empty()) {
      measure(Point);
      return true;
    }
    HSYNTH_DEBUG(Fit, "offsets: {} rows of {} traces leave {} peaks",
                 Present.size(), Members.size(), Peaks.size());
    keepWorst(Peaks, 32 + Rows.width() + Present.size() / 4);
    if (std::isinf(Peaks.front().Residual))
      return false;
    for (const Peak &P : Peaks)
      addRow(P);
  }
  return false;
}

Solution AffineSolver::solve(bool FairToNoise, const Diagnostics &Diags) {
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
    State Shared = Targets(SharedFactor);
    Solution Next = stepBy(Shared, Initials);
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

  if (FairToNoise)
    scaleByNoise();

  // Columns: each variable's epsilon in its own unit, then the largest of them.
  for (size_t V = 0; V < Variables; ++V)
    Program.addColumn(0, Infinity);
  size_t Top = Program.addColumn(0, Infinity, 1);
  for (size_t V = 0; V < Variables; ++V) {
    double Share = Units[V] / Scales[V] / largest(Units);
    std::vector<LinearTerm> Terms{{V, std::max(Share, 1e-6)}, {Top, -1}};
    Program.addRow(Terms, 0, 0);
  }
  SharedColumns = addSignedColumns(Program, SharedFactor.size());

  Solution Best = Base, Point;
  if (!generateRows(Point)) {
    Diags.warn("the LP solver gave up, so epsilon is that of a least-squares "
               "fit: it holds, but a smaller one may exist");
    return Best;
  }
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
    else
      Diags.warn("the LP solver gave up after finding the largest epsilon: "
                 "those of the other variables hold, but smaller ones may "
                 "exist");
  }
  Best.Binding.assign(Binding.begin(), Binding.end());
  return Best;
}

Solution solveAffine(const Module &M, const State &Scales, bool FairToNoise,
                     const Diagnostics &Diags) {
  if (!M.Constraints.empty())
    throw Error("constraints on slopes do not apply to affine flows or resets");
  return AffineSolver(M, Scales).solve(FairToNoise, Diags);
}

} // namespace hsynth
