#include "hsynth/Flow/Propagator.h"

#include "PolynomialField.h"
#include "hsynth/Support/Lanes.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <limits>

namespace hsynth {

/// The norm of A times the length of a cell, and the power that this needs.
static constexpr double CellNorm = 0.6;
static constexpr size_t CellDegree = 16;
/// An input's slope reaches the states two integrations later.
static constexpr size_t DrivenDegrees = 2;
static constexpr size_t MostTerms = CellDegree + DrivenDegrees + 1;
static constexpr size_t MaxRungs = 62;
/// The share of a step by which a time may be off; printed times are rounded.
static constexpr double StepTolerance = 2e-9;

/// The largest sum along a row of the states' part of \p A, with each variable
/// in its entry of \p Units, if there are any.
static double normIn(const Matrix &A, size_t States,
                     std::span<const double> Units) {
  double Norm = 0;
  for (size_t I = 0; I < A.size(); ++I) {
    double Sum = 0;
    for (size_t J = 0; J < States; ++J)
      if (A[I][J] != 0)
        Sum += std::abs(A[I][J]) * (Units.empty() ? 1 : Units[J] / Units[I]);
    Norm = std::max(Norm, Sum);
  }
  return Norm;
}

/// That norm in units of its own choice, if the given ones make it far larger:
/// cells that are needlessly short would let rounding errors pile up.
static double balancedNorm(const Matrix &A, size_t States, double Longest) {
  constexpr double FarLarger = 64, Growth = 4;
  double Plain = normIn(A, States, {}), Rate = 1 / Longest;
  for (size_t I = 0; I < A.size(); ++I)
    Rate = std::max(Rate, std::abs(A[I][I]));
  // Units grow until no entry exceeds the rate. They settle within a round per
  // state unless some cycle of entries is faster.
  for (; Rate > 0 && FarLarger * Rate < Plain; Rate *= Growth) {
    State Units(A.size(), 1), Before;
    for (size_t Round = 0; Round <= States && Units != Before; ++Round) {
      Before = Units;
      for (size_t I = 0; I < States; ++I)
        for (size_t J = 0; J < States; ++J)
          Units[I] = std::max(Units[I], std::abs(A[I][J]) / Rate * Units[J]);
    }
    if (Units == Before && std::isfinite(std::ranges::max(Units)))
      return std::min(Plain, normIn(A, States, Units));
  }
  return Plain;
}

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
  for (size_t I = 0; I < Variables; ++I) {
    Offsets[I * Width] = Flow.B[I];
    for (size_t J = 0; J < Variables && !Flow.A.empty(); ++J)
      Rates.Images[J * Size + I * Width] = Flow.A[I][J];
  }
  for (size_t Column = 1 + States; const Direction &D : Directions) {
    size_t Entry = D.Row * Width + Column++;
    if (D.Column < Variables)
      Rates.Images[D.Column * Size + Entry] = 1;
    Offsets[Entry] = D.Shift;
  }
  Rates.index();

  Norm = Options.Units.empty() ? balancedNorm(Flow.A, States, Longest)
                               : normIn(Flow.A, States, Options.Units);
  Cell = Longest > 0 ? 2 * Longest : 1;
  if (Norm * Cell > CellNorm)
    Cell = CellNorm / Norm;
  if (Width == 1) {
    std::vector<double> All((Variables + 1) * MostTerms * Size);
    for (size_t I = 0; I <= Variables; ++I) {
      double *Terms = &All[I * MostTerms * Size];
      if (I < Variables)
        Terms[I] = 1;
      expand(Terms, 1, degreeFor(1), I == Variables ? 1 : 0);
    }
    Series = std::move(All);
  }
  for (double Span = Cell; Span <= 2 * Longest && Ladder.size() < MaxRungs;
       Span *= 2)
    Ladder.push_back(Ladder.empty() ? mapOver(1)
                                    : compose(Ladder.back(), Ladder.back()));
}

size_t Propagator::degreeFor(double Fraction) const {
  // [d]: the norm times the duration up to which the terms after the power d
  // are below rounding, also in the derivatives.
  static const std::array<double, CellDegree> Limits = [] {
    std::array<double, CellDegree> Own{};
    for (size_t D = 2; D < CellDegree; ++D)
      Own[D] = std::pow(1e-16 * std::tgamma(D + 1), 1.0 / (D - 1));
    return Own;
  }();
  double Reach = Norm * Cell * std::abs(Fraction);
  size_t Degree = 2;
  while (Degree < CellDegree && Reach > Limits[Degree])
    ++Degree;
  return Degree + (States < Variables ? DrivenDegrees : 0);
}

/// Writes the \p Wanted numbers of \p Terms, which begins with the start.
/// Unlike the recurrence, no term waits for the one before.
HSYNTH_VECTORIZED static void mixSeries(const double *Series, size_t Variables,
                                        size_t Length, double One, size_t Known,
                                        size_t Wanted, double *Terms) {
  for (size_t C = Known; C < Wanted; C += LaneCount) {
    Lanes Sum = One * lanesAt(Series + Variables * Length + C);
    for (size_t J = 0; J < Variables; ++J)
      Sum += Terms[J] * lanesAt(Series + J * Length + C);
    lanesAt(Terms + C) = Sum;
  }
}

void Propagator::expand(double *Terms, size_t Known, size_t Degree,
                        double One) const {
  if (!Series.empty())
    return mixSeries(Series.data(), Variables, MostTerms * Size, One,
                     Known * Size, (Degree + 1) * Size, Terms);
  for (size_t K = Known; K <= Degree; ++K)
    Rates.apply(Terms + (K - 1) * Size, K == 1 ? One : 0,
                Cell / static_cast<double>(K), Terms + K * Size);
}

HSYNTH_VECTORIZED static void sumSeries(const double *Terms, size_t Size,
                                        size_t Degree, double Fraction,
                                        double *Block) {
  // The even and the odd powers, side by side.
  double Square = Fraction * Fraction;
  for (size_t C = 0; C < Size; C += LaneCount) {
    Lanes Even{}, Odd{};
    size_t K = Degree + 1;
    if (K % 2 == 1)
      Even = lanesAt(Terms + --K * Size + C);
    for (; K > 0; K -= 2) {
      Odd = Odd * Square + lanesAt(Terms + (K - 1) * Size + C);
      Even = Even * Square + lanesAt(Terms + (K - 2) * Size + C);
    }
    lanesAt(Block + C) = Even + Fraction * Odd;
  }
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

/// For a few numbers, this is quicker than the library's call.
static void copyBlock(const std::vector<double> &From,
                      std::vector<double> &To) {
  for (size_t C = 0; C < From.size(); C += LaneCount)
    lanesAt(&To[C]) = lanesAt(&From[C]);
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
    Terms.resize(std::max(Terms.size(), MostTerms * Flow->Size));
    copyBlock(Result, Terms);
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
      copyBlock(Spare, Terms);
    }
  }
  double Fraction = Position - static_cast<double>(Cells);
  size_t Degree = Flow->degreeFor(Fraction);
  Flow->expand(Terms.data(), Known, Degree, 1);
  Known = std::max(Known, Degree + 1);
  sumSeries(Terms.data(), Flow->Size, Degree, Fraction, Result.data());
}

} // namespace hsynth
