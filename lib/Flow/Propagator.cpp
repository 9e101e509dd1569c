#include "hsynth/Flow/Propagator.h"

#include "PolynomialField.h"
#include "hsynth/Support/Lanes.h"

#include <algorithm>
#include <cassert>
#include <limits>

namespace hsynth {

/// The norm of A times the length of a cell, and the power that this needs.
static constexpr double CellNorm = 0.6;
static constexpr size_t CellDegree = 16;
/// An input's slope reaches the states two integrations later.
static constexpr size_t DrivenDegrees = 2;
static constexpr size_t MaxRungs = 62;
/// The share of a step by which a time may be off; printed times are rounded.
static constexpr double StepTolerance = 2e-9;

Propagator::Propagator(const AffineMap &Flow, double Longest,
                       std::optional<std::vector<Direction>> Along,
                       const PropagatorOptions &Options)
    : Variables(Flow.B.size()), States(Variables - Options.Driven),
      Derivatives(Along ? States + Along->size() : 0),
      Width(Along ? wholeLanes(1 + Derivatives) : 1),
      Size(wholeLanes(Variables * Width)) {
  std::span<const Direction> Directions;
  if (Along)
    Directions = *Along;
  if (PolynomialField::isNeeded(Flow, Directions)) {
    Field = std::make_shared<PolynomialField>(Flow, Directions, Width, Options);
    return;
  }
  Rates = {Variables, Width, Size, State((Variables + 1) * Size)};
  double *Offsets = &Rates.Images[Variables * Size];
  std::span<const double> Units = Options.Units;
  for (size_t I = 0; I < Variables; ++I) {
    Offsets[I * Width] = Flow.B[I];
    double Sum = 0;
    for (size_t J = 0; J < Variables && !Flow.A.empty(); ++J) {
      Rates.Images[J * Size + I * Width] = Flow.A[I][J];
      if (J < States && Flow.A[I][J] != 0)
        Sum +=
            std::abs(Flow.A[I][J]) * (Units.empty() ? 1 : Units[J] / Units[I]);
    }
    Norm = std::max(Norm, Sum);
  }
  for (size_t Column = 1 + States; const Direction &D : Directions) {
    size_t Entry = D.Row * Width + Column++;
    if (D.Column < Variables)
      Rates.Images[D.Column * Size + Entry] = 1;
    Offsets[Entry] = D.Shift;
  }
  Rates.index();

  Cell = Longest > 0 ? 2 * Longest : 1;
  if (Norm * Cell > CellNorm)
    Cell = CellNorm / Norm;
  for (double Span = Cell; Span <= 2 * Longest && Ladder.size() < MaxRungs;
       Span *= 2)
    Ladder.push_back(Ladder.empty() ? mapOver(1)
                                    : compose(Ladder.back(), Ladder.back()));
}

size_t Propagator::degreeFor(double Fraction) const {
  constexpr double Rounding = 1e-16;
  double Reach = Norm * Cell * std::abs(Fraction);
  size_t Degree = 2;
  for (double Term = Reach / 2; Term > Rounding && Degree < CellDegree;)
    Term *= Reach / static_cast<double>(++Degree);
  return Degree + (States < Variables ? DrivenDegrees : 0);
}

void Propagator::expand(double *Terms, size_t Known, size_t Degree,
                        double One) const {
  for (size_t K = Known; K <= Degree; ++K)
    Rates.apply(Terms + (K - 1) * Size, K == 1 ? One : 0,
                Cell / static_cast<double>(K), Terms + K * Size);
}

HSYNTH_VECTORIZED static void sumSeries(const double *Terms, size_t Size,
                                        size_t Degree, double Fraction,
                                        double *Block) {
  std::copy_n(Terms + Degree * Size, Size, Block);
  for (size_t K = Degree; K-- > 0;)
    for (size_t C = 0; C < Size; C += LaneCount)
      lanesAt(Block + C) =
          lanesAt(Block + C) * Fraction + lanesAt(Terms + K * Size + C);
}

BlockMap Propagator::mapOver(double Fraction) const {
  size_t Degree = degreeFor(Fraction);
  std::vector<double> Terms((Degree + 1) * Size);
  BlockMap Map{Variables, Width, Size, State((Variables + 1) * Size)};
  for (size_t I = 0; I <= Variables; ++I) {
    for (size_t J = 0; J < Variables; ++J)
      Terms[J * Width] = I == J ? 1 : 0;
    expand(Terms.data(), 1, Degree, I == Variables ? 1 : 0);
    sumSeries(Terms.data(), Size, Degree, Fraction, &Map.Images[I * Size]);
  }
  Map.index();
  return Map;
}

BlockMap Propagator::compose(const BlockMap &Second,
                             const BlockMap &First) const {
  BlockMap Map{Variables, Width, Size, State(First.Images.size())};
  for (size_t I = 0; I <= Variables; ++I)
    Second.apply(&First.Images[I * Size], I == Variables ? 1 : 0, 1,
                 &Map.Images[I * Size]);
  Map.index();
  return Map;
}

void Propagator::expectSteps(double Duration) {
  double Position = Duration / Cell;
  if (Field || !(Position < static_cast<double>(uint64_t{1} << Ladder.size())))
    return;
  Step = Duration;
  Slack = StepTolerance * Duration;
  auto Cells = static_cast<uint64_t>(Position);
  Stride = mapOver(Position - static_cast<double>(Cells));
  for (size_t K = 0; Cells != 0; ++K, Cells /= 2)
    if (Cells % 2 == 1)
      Stride = compose(Ladder[K], Stride);
}

void Trajectory::start(const Propagator &Along,
                       std::span<const double> Initial) {
  assert(Initial.size() >= Along.States);
  Flow = &Along;
  Reached = Substep = 0;
  Known = 0;
  size_t Width = Flow->Width;
  Result.assign(Flow->Size, 0);
  Spare.resize(Flow->Size);
  for (size_t I = 0; I < std::min(Initial.size(), Flow->Variables); ++I) {
    Result[I * Width] = Initial[I];
    if (Width > 1 && I < Flow->States)
      Result[I * Width + 1 + I] = 1;
  }
}

void Trajectory::leapTo(double Elapsed) {
  if (Flow->Field) {
    Flow->Field->advance(Result, Elapsed - Reached, Substep);
    Reached = Elapsed;
    return;
  }
  if (Known == 0) {
    Terms.resize(
        std::max(Terms.size(), (CellDegree + DrivenDegrees + 1) * Flow->Size));
    std::ranges::copy(Result, Terms.begin());
    Known = 1;
    Cells = 0;
    Base = Reached;
  }
  Reached = Elapsed;
  double Position = (Elapsed - Base) / Flow->Cell;
  if (!(Position < static_cast<double>(uint64_t{1} << Flow->Ladder.size()))) {
    std::ranges::fill(Result, std::numeric_limits<double>::quiet_NaN());
    return;
  }
  if (Position >= static_cast<double>(Cells + 1)) {
    uint64_t Ahead = static_cast<uint64_t>(Position) - Cells;
    Cells += Ahead;
    Known = 1;
    for (size_t Rung = 0; Ahead != 0; ++Rung, Ahead /= 2) {
      if (Ahead % 2 == 0)
        continue;
      Flow->Ladder[Rung].apply(Terms.data(), 1, 1, Spare.data());
      std::ranges::copy(Spare, Terms.begin());
    }
  }
  double Fraction = Position - static_cast<double>(Cells);
  size_t Degree = Flow->degreeFor(Fraction);
  Flow->expand(Terms.data(), Known, Degree, 1);
  Known = std::max(Known, Degree + 1);
  sumSeries(Terms.data(), Flow->Size, Degree, Fraction, Result.data());
}

} // namespace hsynth
