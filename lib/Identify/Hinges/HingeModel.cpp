#include "HingeModel.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Solver/Quadratic.h"

#include <cmath>
#include <numeric>

namespace hsynth::identify {
namespace {

/// Steps along a model, with each state's own decay taken exactly.
class HingeStepper {
public:
  HingeStepper(const HingeModel &Model)
      : Model(Model), N(Model.states()), Weights(N), First(N), Second(N),
        Before(N) {}

  /// Moves \p Point on by \p Step, in which its inputs change by \p Rises.
  void advance(double *Point, double Step, const State &Rises);
  void clamp(double *Point) const {
    for (const Limit &L : Model.Limits)
      if (L.Side * (Point[L.Row] - L.Level) > 0)
        Point[L.Row] = L.Level;
  }

private:
  /// Step phi1(z) and Step phi2(z), where z is Decay times Step.
  struct Weight {
    double Decay = Infinity, Step = 0, Phi1 = 0, Phi2 = 0;
  };
  void rates(const double *Point, State &Result) const;
  void weigh(size_t Row, const double *Point, double Step);

  const HingeModel &Model;
  size_t N;
  std::vector<Weight> Weights;
  State First, Second, Before;
};

class HingeProblem final : public DampedProblem {
public:
  HingeProblem(const DataSet &Data, std::span<const Span> Runs,
               HingeModel &Model, HingeFit What);

  double linearize() override;
  /// Fixes at zero the coefficients that do not pay. False if all do.
  bool prune();
  /// The mean squared error of each variable.
  State squaresOf(const HingeModel &At) const;

private:
  double tryStep(double Damping) override;
  void accept() override { Model = Trial; }
  void missesOf(const HingeModel &At, size_t Run, State &Misses) const;
  std::vector<double *> unknownsOf(HingeModel &At) const;

  const DataSet &Data;
  std::span<const Span> Runs;
  HingeModel &Model, Trial;
  bool FitsShared;
  size_t Samples = 0;
  State Weights; ///< Of each variable's squared errors.
  Quadratic Expansion;
};

} // namespace

std::vector<double *> HingeModel::parameters() {
  std::vector<double *> All;
  for (size_t I = 0; I < states(); ++I)
    for (size_t J = 0; J <= width(); ++J)
      if (IsFree[I][J])
        All.push_back(&Rates[I][J]);
  for (Hinge &H : Hinges)
    for (size_t I = 0; I < states(); ++I)
      if (H.IsFree[I])
        All.push_back(&H.Gains[I]);
  for (Hinge &H : Hinges)
    All.push_back(&H.Knee);
  for (Limit &L : Limits)
    All.push_back(&L.Level);
  return All;
}

size_t HingeModel::countCoefficients() const {
  size_t Count = 0;
  for (const std::vector<bool> &Row : IsFree)
    Count += std::ranges::count(Row, true);
  for (const Hinge &H : Hinges)
    Count += std::ranges::count(H.IsFree, true);
  return Count;
}

void HingeStepper::rates(const double *Point, State &Result) const {
  for (size_t I = 0; I < N; ++I) {
    const State &Row = Model.Rates[I];
    Result[I] =
        std::inner_product(Row.begin(), Row.end() - 1, Point, Row.back());
  }
  for (const Hinge &H : Model.Hinges)
    if (double Excess = Point[H.Column] - H.Knee; Excess > 0)
      for (size_t I = 0; I < N; ++I)
        Result[I] += H.Gains[I] * Excess;
}

void HingeStepper::weigh(size_t Row, const double *Point, double Step) {
  double Decay = Model.Rates[Row][Row];
  for (const Hinge &H : Model.Hinges)
    Decay += H.Column == Row && Point[Row] > H.Knee ? H.Gains[Row] : 0;
  Weight &W = Weights[Row];
  if (W.Decay == Decay && std::abs(W.Step - Step) <= Resolution * Step)
    return;
  // Below this the closed form cancels, and the series is exact to rounding.
  constexpr double Small = 1e-3;
  double Z = Decay * Step;
  double Phi2 = std::abs(Z) < Small ? 0.5 + Z / 6 * (1 + Z / 4 * (1 + Z / 5))
                                    : (std::expm1(Z) - Z) / (Z * Z);
  W = {Decay, Step, Step * (1 + Z * Phi2), Step * Phi2};
}

void HingeStepper::advance(double *Point, double Step, const State &Rises) {
  rates(Point, First);
  for (size_t I = 0; I < N; ++I) {
    weigh(I, Point, Step);
    Before[I] = Point[I];
    Point[I] += Weights[I].Phi1 * First[I];
  }
  for (size_t J = 0; J < Rises.size(); ++J)
    Point[N + J] += Rises[J];
  clamp(Point);
  rates(Point, Second);
  for (size_t I = 0; I < N; ++I) {
    const Weight &W = Weights[I];
    Point[I] =
        Before[I] + W.Phi1 * First[I] +
        W.Phi2 * (Second[I] - First[I] - W.Decay * (Point[I] - Before[I]));
  }
  clamp(Point);
}

/// A bound on how fast the states of \p Model can swing against each other.
static double swingOf(const HingeModel &Model) {
  auto Coupling = [&](size_t I, size_t J) {
    double Sum = std::abs(Model.Rates[I][J]);
    for (const Hinge &H : Model.Hinges)
      Sum += H.Column == J ? std::abs(H.Gains[I]) : 0;
    return Sum;
  };
  double Squares = 0;
  for (size_t I = 0; I < Model.states(); ++I)
    for (size_t J = 0; J < I; ++J)
      Squares += Coupling(I, J) * Coupling(J, I);
  return std::sqrt(Squares);
}

void runHinges(const DataSet &Data, const HingeModel &Model, Span Range,
               const State &Start, State &Points) {
  size_t N = Model.states(), Width = Model.width();
  HingeStepper Stepper(Model);
  double Density = std::fmin(swingOf(Model), 1) / tuning::HingeStepAngle;
  State Point = Start, Rises(Width - N);
  Point.resize(Width);
  Stepper.clamp(Point.data());
  Points.resize(Range.size() * Width);
  for (size_t K = Range.Begin; K < Range.End; ++K) {
    std::copy(Data.at(K) + Data.States, Data.at(K) + Data.Width, &Point[N]);
    std::ranges::copy(Point, &Points[(K - Range.Begin) * Width]);
    if (K + 1 == Range.End || Data.step(K) == 0)
      continue;
    int Parts = 1 + static_cast<int>(std::min(Density * Data.step(K),
                                              tuning::MostHingeSubsteps));
    double Step = Data.step(K) / Parts;
    for (size_t J = 0; J < Rises.size(); ++J)
      Rises[J] = Data.inputSlope(K, Data.States + J) * Step;
    for (int Part = 0; Part < Parts; ++Part)
      Stepper.advance(Point.data(), Step, Rises);
  }
}

HingeProblem::HingeProblem(const DataSet &Data, std::span<const Span> Runs,
                           HingeModel &Model, HingeFit What)
    : Data(Data), Runs(Runs), Model(Model),
      FitsShared(What != HingeFit::Starts) {
  for (Span Run : Runs)
    Samples += Run.size();
}

void HingeProblem::missesOf(const HingeModel &At, size_t Run,
                            State &Misses) const {
  thread_local State Points;
  runHinges(Data, At, Runs[Run], At.Starts[Run], Points);
  Misses.clear();
  for (size_t K = Runs[Run].Begin, Row = 0; K < Runs[Run].End;
       ++K, Row += At.width())
    for (size_t V = 0; V < Data.Variables; ++V)
      Misses.push_back(Data.isKnown(K, V) ? Points[Row + V] - Data.at(K)[V]
                                          : 0);
}

State HingeProblem::squaresOf(const HingeModel &At) const {
  State Squares(Data.Variables, std::pow(tuning::FinestHingeError, 2)), Misses;
  for (size_t Run = 0; Run < Runs.size(); ++Run) {
    missesOf(At, Run, Misses);
    for (size_t I = 0; I < Misses.size(); ++I)
      Squares[I % Data.Variables] += Misses[I] * Misses[I] / Samples;
  }
  return Squares;
}

std::vector<double *> HingeProblem::unknownsOf(HingeModel &At) const {
  std::vector<double *> All =
      FitsShared ? At.parameters() : std::vector<double *>();
  for (size_t Run = 0; Run < Runs.size(); ++Run)
    for (double &Value : At.Starts[Run])
      All.push_back(&Value);
  return All;
}

/// Weighing each variable by its own error lowers their geometric mean.
double HingeProblem::linearize() {
  // A difference moves an unknown by this share of its size, or of the next.
  constexpr double Nudge = 1e-6, LeastSize = 1e-3;
  Weights = squaresOf(Model);
  for (double &Weight : Weights)
    Weight = 1 / (Weight * Data.Variables);
  Trial = Model;
  std::vector<double *> Unknowns = unknownsOf(Trial);
  size_t Count = Unknowns.size(), N = Model.states(),
         Shared = Count - N * Runs.size();
  Expansion = {State(Count * Count), State(Count),
               State(Count, Resolution * Resolution)};
  Matrix Columns(Shared + N);
  State Misses, Scales;
  for (size_t Run = 0; Run < Runs.size(); ++Run) {
    auto IndexOf = [&](size_t I) { return I < Shared ? I : I + Run * N; };
    missesOf(Model, Run, Misses);
    for (size_t K = Scales.size(); K < Misses.size(); ++K)
      Scales.push_back(std::sqrt(Weights[K % Data.Variables] / Samples));
    for (size_t I = 0; I < Columns.size(); ++I) {
      double &Value = *Unknowns[IndexOf(I)], Old = Value;
      double Change = Nudge * (std::abs(Old) + LeastSize), Pull = 0;
      Value += Change;
      missesOf(Trial, Run, Columns[I]);
      Value = Old;
      for (size_t K = 0; K < Misses.size(); ++K) {
        Columns[I][K] = (Columns[I][K] - Misses[K]) * (Scales[K] / Change);
        Pull += Columns[I][K] * Misses[K] * Scales[K];
      }
      Expansion.Target[IndexOf(I)] -= Pull;
      for (size_t J = 0; J <= I; ++J)
        Expansion.Hessian[IndexOf(J) * Count + IndexOf(I)] =
            Expansion.Hessian[IndexOf(I) * Count + IndexOf(J)] +=
            std::transform_reduce(Columns[I].begin(), Columns[I].end(),
                                  Columns[J].begin(), 0.0);
    }
  }
  return 1;
}

double HingeProblem::tryStep(double Damping) {
  Quadratic Damped = Expansion;
  for (size_t I = 0, Count = Damped.Ridge.size(); I < Count; ++I)
    Damped.Ridge[I] +=
        (Damping + Resolution) * (Damped.Hessian[I * Count + I] + 1);
  std::optional<State> Step = minimize(Damped);
  if (!Step)
    return Infinity;
  Trial = Model;
  std::vector<double *> Unknowns = unknownsOf(Trial);
  for (size_t I = 0; I < Unknowns.size(); ++I)
    *Unknowns[I] += (*Step)[I];
  // A state that grows by itself can fit anything, and predict nothing.
  for (size_t I = 0; I < Trial.states(); ++I) {
    double &Own = Trial.Rates[I][I];
    Own = std::clamp(Own,
                     I < Data.Variables ? -tuning::FastestHingeRate
                                        : -tuning::FastestLagRate,
                     0.0);
    for (Hinge &H : Trial.Hinges)
      if (H.Column == I)
        H.Gains[I] = std::min(H.Gains[I], -Own);
  }
  State Squares = squaresOf(Trial);
  return std::inner_product(Squares.begin(), Squares.end(), Weights.begin(),
                            0.0);
}

bool HingeProblem::prune() {
  linearize();
  std::ranges::fill(Expansion.Target, 0);
  ConstrainedMinimum Fit(Expansion);
  std::vector<double *> Unknowns = unknownsOf(Model);
  std::vector<size_t> Open(Model.countCoefficients());
  std::iota(Open.begin(), Open.end(), 0);
  // An offset or a decay is not worth removing.
  for (size_t I = 0; I < Model.states(); ++I)
    std::erase_if(Open, [&](size_t J) {
      return Unknowns[J] == &Model.Rates[I].back() ||
             Unknowns[J] == &Model.Rates[I][I];
    });
  auto CostOf = [&](size_t I) {
    LinearTerm Term{I, 1};
    return Fit.costOf({&Term, 1}, -*Unknowns[I]);
  };
  auto Cheapest = std::ranges::min_element(Open, {}, CostOf);
  if (Cheapest == Open.end() ||
      !(CostOf(*Cheapest) < 2 * tuning::CoefficientPrice))
    return false;
  LinearTerm Term{*Cheapest, 1};
  double *Dropped = Unknowns[*Cheapest];
  Fit.impose({&Term, 1}, -*Dropped);
  for (size_t I = 0; I < Unknowns.size(); ++I)
    *Unknowns[I] += Fit.point()[I];
  *Dropped = 0;
  for (size_t I = 0; I < Model.states(); ++I) {
    for (size_t J = 0; J < Model.width(); ++J)
      Model.IsFree[I][J] = Model.IsFree[I][J] && &Model.Rates[I][J] != Dropped;
    for (Hinge &H : Model.Hinges)
      H.IsFree[I] = H.IsFree[I] && &H.Gains[I] != Dropped;
  }
  std::erase_if(Model.Hinges, [](const Hinge &H) {
    return std::ranges::count(H.IsFree, true) == 0;
  });
  return true;
}

void fitHinges(const DataSet &Data, std::span<const Span> Runs,
               HingeModel &Model, int Steps, HingeFit What) {
  HingeProblem Problem(Data, Runs, Model, What);
  LevenbergMarquardtOptions Options = tuning::HingeDamping;
  Options.MaxSteps = Steps;
  levenbergMarquardt(Problem, Options);
  double Logs = 0;
  for (double Squares : Problem.squaresOf(Model))
    Logs += std::log(Squares) / 2;
  Model.Deviation =
      std::isfinite(Logs) ? std::exp(Logs / Data.Variables) : Infinity;
  while (What == HingeFit::Pruned && std::isfinite(Model.Deviation)) {
    HingeModel Before = Model;
    if (!Problem.prune())
      break;
    fitHinges(Data, Runs, Model, tuning::HingeGlanceSteps);
    if (!(std::log(Model.Deviation / Before.Deviation) <
          tuning::CoefficientPrice)) {
      Model = std::move(Before);
      break;
    }
  }
}

} // namespace hsynth::identify
