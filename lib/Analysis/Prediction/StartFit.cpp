#include "StartFit.h"

#include "hsynth/Support/Numbers.h"

#include <Eigen/Householder>
#include <Eigen/QR>

#include <cmath>

namespace hsynth {

/// Of Student's distribution; fewer make outliers weigh less.
static constexpr double DegreesOfFreedom = 4;
/// The share of the errors that sets their scale, so that the rest may be
/// outliers, and the multiple of a normal deviation that it stays within.
static constexpr double InlierShare = 0.75, InlierQuantile = 1.15;
/// The least scale, as a share of the model's noise and of a value's size. The
/// smaller, the more a clean warm-up overrules the prior.
static constexpr double LeastOfNoise = 0.2, LeastOfSize = 1e-9;
/// The step of a finite difference, as a share of a state's range.
static constexpr double DifferenceStep = 1e-6;
/// How exactly a pinned face is met, as a share of its range.
static constexpr double PinTolerance = 1e-4;
/// A fit is done when a step promises to gain less than this.
static constexpr double NegligibleGain = 1e-3;
/// What a start costs for each spontaneous switch, beyond the choice of its
/// row, and for not being an execution of the model.
static constexpr double SwitchCost = 3, BreachCost = 3;

StartFit::StartFit(const Automaton &Model, const Trace &Scenario,
                   const StartPrior &Prior, const State &Known, size_t WarmUp,
                   Runner &Runs)
    : Model(Model), Scenario(Scenario), Prior(Prior), Runs(Runs),
      Floors(Scenario.Values.size()), Scatter(Floors), Scales(Floors) {
  for (uint32_t V = 0; V < Model.countStates(); ++V)
    if (Known.empty() || std::isnan(Known[V]))
      Free.push_back(V);
  for (size_t Row = 0; Row < WarmUp; ++Row)
    for (size_t V = 0; V < Floors.size(); ++V)
      if (!std::isnan(Scenario.Values[V][Row]))
        Cells.push_back({Row, V});
  for (size_t V = 0; V < Floors.size(); ++V) {
    double Noise = !Model.Noise.empty()      ? Model.Noise[V]
                   : !Model.Epsilons.empty() ? Model.Epsilons[V] / 2
                                             : 0;
    double Size = Prior.Ranges[V] + std::abs(Prior.Locations[0].Centre[V]);
    Floors[V] = std::max(std::isfinite(Noise) ? LeastOfNoise * Noise : 0,
                         LeastOfSize * Size);
  }
}

void StartFit::select(size_t Rows, bool FollowsTriggers,
                      std::optional<Pin> Reaches) {
  Options = {.Rows = std::max<size_t>(Rows, 1),
             .FollowsTriggers = FollowsTriggers};
  Pinned = Reaches;
  Used = std::ranges::lower_bound(Cells, Rows, {}, &Cell::Row) - Cells.begin();
}

/// Returns false if the run escapes.
bool StartFit::measure(const RunStart &Start, Prediction &Run, State &Into) {
  Runs.run(Start, Options, Run);
  if (Run.Outcome == Ending::Overflow)
    return false;
  Into.resize(Used);
  for (size_t I = 0; I < Used; ++I) {
    auto [Row, V] = Cells[I];
    Into[I] = Run.errorAt(V, Row, Scenario.Values[V][Row]);
  }
  if (!Pinned)
    return true;
  State X;
  for (const State &Column : Run.States)
    X.push_back(Column[Pinned->Row]);
  X = Runs.inputs().pointAt(X, Scenario.Times[Pinned->Row]);
  double Excess = -Pinned->Face->Bound, Range = 0;
  for (size_t V = 0; V < X.size(); ++V) {
    Excess += Pinned->Face->Normal[V] * X[V];
    if (V < Prior.Ranges.size())
      Range += std::abs(Pinned->Face->Normal[V]) * Prior.Ranges[V];
  }
  Into.push_back(Excess / (PinTolerance * Range));
  return true;
}

void StartFit::findScales() {
  for (size_t V = 0; V < Scales.size(); ++V) {
    Sorted.clear();
    for (size_t I = 0; I < Used; ++I)
      if (Cells[I].Variable == V)
        Sorted.push_back(std::abs(Residuals[I]));
    Scatter[V] = 0;
    if (!Sorted.empty()) {
      auto Quantile =
          Sorted.begin() +
          std::lround(InlierShare * static_cast<double>(Sorted.size() - 1));
      std::ranges::nth_element(Sorted, Quantile);
      Scatter[V] = *Quantile / InlierQuantile;
    }
    Scales[V] = std::hypot(Scatter[V], Floors[V]);
  }
}

double StartFit::scaleOf(size_t Residual) const {
  return Residual < Used ? Scales[Cells[Residual].Variable] : 1;
}

double StartFit::dataCost(const State &Of) const {
  // One logarithm serves many factors.
  double Sum = 0, Product = 1;
  for (size_t I = 0; I < Used; ++I) {
    double Error = Of[I] / scaleOf(I);
    Product *= 1 + Error * Error / DegreesOfFreedom;
    if (Product > 1e50)
      Sum += std::log(std::exchange(Product, 1));
  }
  return (DegreesOfFreedom + 1) / 2 * (Sum + std::log(Product)) +
         (Pinned ? Of.back() * Of.back() / 2 : 0);
}

double StartFit::costOf(const RunStart &Start, size_t Rows) {
  select(Rows, /*FollowsTriggers=*/true, std::nullopt);
  Options.FindsBreach = true;
  Misfit = Infinity;
  if (!measure(Start, Base, Residuals))
    return Infinity;
  findScales();
  Misfit = dataCost(Residuals);
  Sorted.clear();
  for (size_t V = 0; V < Scales.size(); ++V)
    Sorted.push_back(std::log(Scales[V] / Floors[V]));
  for (size_t I = 0; I < Used; ++I)
    Misfit += Sorted[Cells[I].Variable];
  return Misfit +
         Prior.costOf(Base.Run.Steps.front().Location, Base.Run.Initial) +
         static_cast<double>(Start.Switches.size()) *
             (SwitchCost + std::log(Options.Rows)) +
         (Base.Breached ? BreachCost : 0);
}

double &StartFit::unknown(RunStart &Start, size_t Index) const {
  return Index < Free.size() ? Start.Initial[Free[Index]]
                             : Start.Switches[Index - Free.size()].Time;
}

double StartFit::unitOf(size_t Index) const {
  return Index < Free.size() ? Prior.Ranges[Free[Index]] : Runs.step();
}

/// Writes the derivatives of the residuals by one unit of an unknown.
void StartFit::differentiate(size_t Index, double *Column) {
  Trial = Current;
  double &Value = unknown(Trial, Index);
  double From = Value;
  Value += std::max(DifferenceStep * unitOf(Index), std::abs(From) * 0x1p-40);
  if (!measure(Trial, Other, Moved))
    return;
  double Units = (Value - From) / unitOf(Index);
  for (size_t I = 0; I < Residuals.size(); ++I)
    Column[I] = (Moved[I] - Residuals[I]) / Units;
  if (Base.Run.Steps.size() == 1 && Other.Run.Steps.size() == 1)
    return;
  // A row that a switch has moved across has a jump, and no derivative.
  for (size_t I = 0, Mine = 0, Theirs = 0; I < Used; ++I) {
    double Time = Scenario.Times[Cells[I].Row];
    auto Pass = [&](const std::vector<Step> &Steps, size_t &At) {
      while (At + 1 < Steps.size() && Steps[At].Until <= Time)
        ++At;
      return Steps[At].Location;
    };
    if (Pass(Base.Run.Steps, Mine) != Pass(Other.Run.Steps, Theirs) ||
        Mine != Theirs)
      Column[I] = 0;
  }
}

double StartFit::linearize() {
  Solved = true;
  Triangle.clear();
  if (!measure(Current, Base, Residuals))
    return Infinity;
  findScales();
  size_t Unknowns = countUnknowns(), Count = Residuals.size();
  size_t Height = Count + Unknowns + 1;
  Jacobian.assign(Height * (Unknowns + 1), 0);
  double *Target = &Jacobian[Unknowns * Height];
  const StartPrior::Distribution &Expected = Prior.Locations[Current.Location];
  for (size_t J = 0; J < Unknowns; ++J) {
    differentiate(J, &Jacobian[J * Height]);
    // A switch is merely kept from straying where nothing holds it.
    double Weight = 1 / static_cast<double>(Options.Rows), Distance = 0;
    if (J < Free.size()) {
      uint32_t V = Free[J];
      Distance = Current.Initial[V] - Expected.Centre[V];
      Weight = std::sqrt(2.0) / std::hypot(Expected.Width[V], Distance);
      Target[Count + J] = -Weight * Distance;
      Weight *= unitOf(J);
    }
    Jacobian[J * Height + Count + J] = Weight;
  }
  for (size_t I = 0; I < Count; ++I) {
    double Error = Residuals[I] / scaleOf(I);
    double Weight = I == Used ? 1
                              : std::sqrt((DegreesOfFreedom + 1) /
                                          (DegreesOfFreedom + Error * Error)) /
                                    scaleOf(I);
    Target[I] = -Residuals[I];
    for (size_t J = 0; J <= Unknowns; ++J)
      Jacobian[J * Height + I] *= Weight;
  }

  auto Size = static_cast<Eigen::Index>(Unknowns);
  Eigen::HouseholderQR<Eigen::MatrixXd> QR(Eigen::MatrixXd::Map(
      Jacobian.data(), static_cast<Eigen::Index>(Height), Size + 1));
  Triangle.assign(Unknowns * (Unknowns + 1), 0);
  auto Top = Eigen::MatrixXd::Map(Triangle.data(), Size, Size + 1);
  for (Eigen::Index J = 0; J <= Size; ++J)
    for (Eigen::Index I = 0; I <= J && I < Size; ++I)
      Top(I, J) = QR.matrixQR()(I, J);
  Solved = !(Top.col(Size).squaredNorm() / 2 > NegligibleGain);
  return dataCost(Residuals) + Prior.costOf(Current.Location, Current.Initial);
}

/// Solves the upper triangle of \p R for \p X, in place.
template <typename Triangular>
static void substituteBack(const Triangular &R, Eigen::VectorXd &X) {
  for (Eigen::Index I = X.size(); I-- > 0;) {
    for (Eigen::Index J = I + 1; J < X.size(); ++J)
      X(I) -= R(I, J) * X(J);
    X(I) /= R(I, I);
  }
}

double StartFit::tryStep(double Damping) {
  if (Triangle.empty())
    return Infinity;
  auto Size = static_cast<Eigen::Index>(countUnknowns());
  Eigen::MatrixXd System = Eigen::MatrixXd::Zero(2 * Size, Size + 1);
  System.topRows(Size) = Eigen::MatrixXd::Map(Triangle.data(), Size, Size + 1);
  if (Damping > 0) {
    for (Eigen::Index J = 0; J < Size; ++J)
      System(Size + J, J) = std::sqrt(Damping) * System.col(J).norm();
    System = Eigen::HouseholderQR<Eigen::MatrixXd>(System).matrixQR();
  }
  Eigen::VectorXd Change = System.col(Size).head(Size);
  substituteBack(System, Change);

  Trial = Current;
  for (size_t J = 0; J < countUnknowns(); ++J)
    unknown(Trial, J) += Change(static_cast<Eigen::Index>(J)) * unitOf(J);
  double Earliest = std::nextafter(Scenario.Times.front(), Infinity);
  for (RunStart::Switch &S : Trial.Switches)
    Earliest = S.Time = std::max(S.Time, Earliest);
  if (!Change.allFinite() || !measure(Trial, Other, Moved))
    return Infinity;
  return dataCost(Moved) + Prior.costOf(Trial.Location, Trial.Initial);
}

void StartFit::accept() { std::swap(Current, Trial); }

void StartFit::minimize(RunStart &Start) {
  Current = Start;
  Solved = false;
  // Without switches an affine flow is linear in its start, so no step is
  // damped before one has failed.
  levenbergMarquardt(*this, {.Name = "start",
                             .MaxSteps = 25,
                             .MaxRejections = 5,
                             .Tolerance = 0,
                             .InitialDamping = 0,
                             .Growth = 30,
                             .RetryDamping = 1e-5});
  Start = Current;
}

void StartFit::fit(RunStart &Start, size_t Rows) {
  select(Rows, /*FollowsTriggers=*/true, std::nullopt);
  minimize(Start);
}

void StartFit::fitStay(RunStart &Start, size_t Rows,
                       std::optional<Pin> Reaches) {
  select(Rows, /*FollowsTriggers=*/false, Reaches);
  minimize(Start);
}

std::vector<uint32_t> StartFit::assumedStates(const RunStart &Start,
                                              size_t Rows) {
  select(Rows, /*FollowsTriggers=*/true, std::nullopt);
  Current = Start;
  if (!std::isfinite(linearize()))
    return Free;
  // The covariance is the inverse of the triangle times its transpose.
  auto Size = static_cast<Eigen::Index>(countUnknowns());
  auto Top = Eigen::MatrixXd::Map(Triangle.data(), Size, Size);
  Eigen::VectorXd Variances = Eigen::VectorXd::Zero(Size);
  for (Eigen::Index J = 0; J < Size; ++J) {
    Eigen::VectorXd Column = Eigen::VectorXd::Unit(Size, J);
    substituteBack(Top, Column);
    Variances += Column.cwiseAbs2();
  }
  std::vector<uint32_t> Assumed;
  size_t Count = Residuals.size(), Height = Count + countUnknowns() + 1;
  for (size_t J = 0; J < Free.size(); ++J) {
    double OfPrior = Jacobian[J * Height + Count + J];
    if (Variances(static_cast<Eigen::Index>(J)) * OfPrior * OfPrior > 0.5)
      Assumed.push_back(Free[J]);
  }
  return Assumed;
}

} // namespace hsynth
