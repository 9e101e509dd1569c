#include "hsynth/Flow/Propagator.h"

#include "PolynomialField.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hsynth {

/// The norm of A times the length of a cell.
static constexpr double CellNorm = 0.6;
static constexpr size_t MaxRungs = 62;
/// The share of a step by which a time may be off; printed times are rounded.
static constexpr double StepTolerance = 2e-9;

Propagator::Propagator(const AffineMap &Flow, double Longest,
                       std::optional<std::vector<Direction>> Along,
                       const PropagatorOptions &Options)
    : Variables(Flow.B.size()), States(Variables - Options.Driven),
      Width(Along ? 1 + States + Along->size() : 1), Offset(Flow.B) {
  if (Along)
    Directions = std::move(*Along);
  if (PolynomialField::isNeeded(Flow, Directions)) {
    Field = std::make_shared<PolynomialField>(Flow, Directions, Width, Options);
    return;
  }
  std::span<const double> Units = Options.Units;
  double Norm = 0;
  for (size_t I = 0; I < Flow.A.size(); ++I) {
    double Sum = 0;
    for (size_t J = 0; J < Variables; ++J) {
      if (Flow.A[I][J] == 0)
        continue;
      Entries.push_back({I, J, Flow.A[I][J]});
      if (J < States)
        Sum +=
            std::abs(Flow.A[I][J]) * (Units.empty() ? 1 : Units[J] / Units[I]);
    }
    Norm = std::max(Norm, Sum);
  }
  Cell = Longest > 0 ? 2 * Longest : 1;
  if (Norm * Cell > CellNorm)
    Cell = CellNorm / Norm;
  for (double Term = Norm * Cell / 2; Term > 1e-16 && Degree < 16;)
    Term *= Norm * Cell / static_cast<double>(++Degree);
  // An input's slope reaches the states two integrations later.
  if (States < Variables)
    Degree += 2;

  for (double Span = Cell; Span <= 2 * Longest && Ladder.size() < MaxRungs;
       Span *= 2)
    Ladder.push_back(Ladder.empty() ? rungOf(1)
                                    : compose(Ladder.back(), Ladder.back()));
}

Propagator::Rung Propagator::rungOf(double Fraction) const {
  size_t Size = Variables * Width;
  std::vector<double> Terms((Degree + 1) * Size), Basis(Size);
  Rung Images((Variables + 1) * Size);
  for (size_t I = 0; I <= Variables; ++I) {
    for (size_t J = 0; J < Variables; ++J)
      Basis[J * Width] = I == J ? 1 : 0;
    expand(Basis.data(), I == Variables ? 1 : 0, Terms.data());
    evaluate(Terms.data(), Fraction, &Images[I * Size]);
  }
  return Images;
}

Propagator::Rung Propagator::compose(const Rung &Second,
                                     const Rung &First) const {
  size_t Size = Variables * Width;
  Rung Images(First.size());
  for (size_t I = 0; I <= Variables; ++I)
    climb(Second, &First[I * Size], I == Variables ? 1 : 0, &Images[I * Size]);
  return Images;
}

void Propagator::expectSteps(double Duration) {
  double Position = Duration / Cell;
  if (Field || !(Position < static_cast<double>(uint64_t{1} << Ladder.size())))
    return;
  Step = Duration;
  auto Cells = static_cast<uint64_t>(Position);
  Stride = rungOf(Position - static_cast<double>(Cells));
  for (size_t K = 0; Cells != 0; ++K, Cells /= 2)
    if (Cells % 2 == 1)
      Stride = compose(Ladder[K], Stride);
}

void Propagator::expand(const double *Block, double One, double *Terms) const {
  size_t Size = Variables * Width;
  std::copy_n(Block, Size, Terms);
  std::fill_n(Terms + Size, Degree * Size, 0.0);
  for (size_t K = 1; K <= Degree; ++K) {
    const double *Last = Terms + (K - 1) * Size;
    double *Next = Terms + K * Size;
    double Factor = Cell / static_cast<double>(K);
    for (const Entry &E : Entries) {
      double Weight = E.Value * Factor;
      for (size_t C = 0; C < Width; ++C)
        Next[E.Row * Width + C] += Weight * Last[E.Column * Width + C];
    }
    double Constant = K == 1 ? One : 0;
    for (size_t I = 0; I < Variables; ++I)
      Next[I * Width] += Factor * Constant * Offset[I];
    size_t Column = 1 + States;
    for (const Direction &D : Directions) {
      double Value = D.Column < Variables ? Last[D.Column * Width] : 0;
      Next[D.Row * Width + Column++] += Factor * (Value + Constant * D.Shift);
    }
  }
}

void Propagator::evaluate(const double *Terms, double Fraction,
                          double *Block) const {
  size_t Size = Variables * Width, I = 0;
  // Four sums at a time stay in registers and hide each other's latency.
  for (; I + 4 <= Size; I += 4) {
    double Sums[4] = {};
    for (size_t K = Degree + 1; K-- > 0;)
      for (size_t J = 0; J < 4; ++J)
        Sums[J] = Sums[J] * Fraction + Terms[K * Size + I + J];
    std::copy_n(Sums, 4, Block + I);
  }
  for (; I < Size; ++I) {
    double Sum = 0;
    for (size_t K = Degree + 1; K-- > 0;)
      Sum = Sum * Fraction + Terms[K * Size + I];
    Block[I] = Sum;
  }
}

void Propagator::climb(const Rung &Images, const double *From, double One,
                       double *To) const {
  size_t Size = Variables * Width;
  const double *Origin = &Images[Variables * Size];
  for (size_t I = 0; I < Variables; ++I) {
    double Sum = One * Origin[I * Width];
    for (size_t J = 0; J < Variables; ++J)
      Sum += Images[J * Size + I * Width] * From[J * Width];
    To[I * Width] = Sum;
  }
  for (size_t I = 0; I < States && Width > 1; ++I) {
    double *__restrict Row = To + I * Width;
    for (size_t C = 1; C < Width; ++C)
      Row[C] = One * Origin[I * Width + C];
    for (size_t J = 0; J < Variables; ++J) {
      const double *Image = &Images[J * Size + I * Width];
      const double *Source = From + J * Width;
      double Factor = Image[0], Value = Source[0];
      for (size_t C = 1; C < Width; ++C)
        Row[C] += Factor * Source[C] + Value * Image[C];
    }
  }
}

void Trajectory::start(const Propagator &Along,
                       std::span<const double> Initial) {
  Flow = &Along;
  Cells = 0;
  Expanded = false;
  Anchored = true;
  Substep = 0;
  size_t Width = Flow->Width, Size = Flow->Variables * Width;
  Anchor.assign(Size, 0);
  Spare.assign(Size, 0);
  Terms.resize((Flow->Degree + 1) * Size);
  for (size_t I = 0; I < Flow->Variables; ++I) {
    Anchor[I * Width] = Initial[I];
    if (Width > 1 && I < Flow->States)
      Anchor[I * Width + 1 + I] = 1;
  }
  Result = Anchor;
  Reached = 0;
}

void Trajectory::restart(std::span<const double> Driven) {
  for (size_t I = 0; I < Driven.size(); ++I)
    Result[(Flow->States + I) * Flow->Width] = Driven[I];
  Cells = 0;
  Expanded = Anchored = false;
  Reached = 0;
}

const double *Trajectory::at(double Elapsed) {
  if (Elapsed == Reached)
    return Result.data();
  if (Flow->Field) {
    Flow->Field->advance(Result, Elapsed - Reached, Substep);
    Reached = Elapsed;
    return Result.data();
  }
  if (!Anchored)
    Anchor = Result;
  Anchored = true;
  if (std::abs(Elapsed - Reached - Flow->Step) < StepTolerance * Flow->Step) {
    Flow->climb(Flow->Stride, Result.data(), 1, Spare.data());
    Result.swap(Spare);
    Reached += Flow->Step;
    return Result.data();
  }
  Reached = Elapsed;
  double Position = Elapsed / Flow->Cell;
  if (!(Position < static_cast<double>(uint64_t{1} << Flow->Ladder.size()))) {
    std::ranges::fill(Result, std::numeric_limits<double>::quiet_NaN());
    return Result.data();
  }
  if (Position >= static_cast<double>(Cells + 1)) {
    uint64_t Ahead = static_cast<uint64_t>(Position) - Cells;
    Cells += Ahead;
    Expanded = false;
    for (size_t Rung = 0; Ahead != 0; ++Rung, Ahead /= 2) {
      if (Ahead % 2 == 0)
        continue;
      Flow->climb(Flow->Ladder[Rung], Anchor.data(), 1, Result.data());
      Anchor.swap(Result);
    }
  }
  if (!Expanded)
    Flow->expand(Anchor.data(), 1, Terms.data());
  Expanded = true;
  Flow->evaluate(Terms.data(), Position - static_cast<double>(Cells),
                 Result.data());
  return Result.data();
}

} // namespace hsynth
