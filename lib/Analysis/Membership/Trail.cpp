#include "Trail.h"

#include <cmath>
#include <utility>

namespace hsynth::search {

Trail::Trail(const AffineMap &Flow, const InputSignals &Inputs,
             std::span<const double> Ranges)
    : Inputs(Inputs), Ranges(Ranges), N(Flow.B.size()),
      Driven(Flow.Gains.empty() && Flow.Terms.empty() ? 0 : Inputs.count()),
      Width(1 + N + (Ranges.empty() || Flow.A.empty() ? 0 : N * N)),
      Forced(Flow, Driven), Value(N), Point(N + Driven) {
  if (Width > 1 + N && Flow.Terms.empty()) {
    Homogeneous = std::make_unique<AffineMap>(AffineMap{Flow.A, State(N)});
    Free.emplace(*Homogeneous, 0);
  }
}

/// The root of the integrator's tolerance balances its error against curvature.
double Trail::nudge(size_t V) const {
  return std::sqrt(IntegrationTolerance) * Ranges[V];
}

void Trail::start(const double *X, double Time) {
  Origin = Time;
  Marks.assign(Width, 0);
  std::copy_n(X, N, &Marks[1]);
  for (size_t V = 0; V < N && Width > 1 + N; ++V) {
    double *Column = &Marks[1 + (V + 1) * N];
    if (!Free)
      std::copy_n(X, N, Column);
    Column[V] += Free ? 1 : nudge(V);
  }
}

/// Adds a mark after \p Elapsed, which lies in \p Piece of the inputs.
void Trail::advance(size_t Piece, double Elapsed) {
  Marks.resize(Marks.size() + Width);
  double *Next = &Marks[Marks.size() - Width];
  std::copy_n(Next - Width, Width, Next);
  double From = std::exchange(Next[0], Elapsed);
  for (size_t At = 1; At < Width; At += N) {
    bool Stays = true;
    if (At > 1 && Free) {
      Stays = Free->advance({Next + At, N}, {}, Elapsed - From);
    } else {
      std::copy_n(Next + At, N, Point.begin());
      if (Driven > 0)
        Inputs.evaluate(Piece, Origin + From, &Point[N]);
      Stays = !std::isnan(Point[0]) &&
              Forced.advance(Point, Inputs.slopes(Piece).first(Driven),
                             Elapsed - From);
      std::copy_n(Point.begin(), N, Next + At);
    }
    if (!Stays)
      std::fill_n(Next + At, N, EmptyCell);
  }
}

const State &Trail::at(double Elapsed) {
  if (isStraight()) {
    for (size_t V = 0; V < N; ++V)
      Value[V] = Marks[1 + V] + flow().B[V] * Elapsed;
    return Value;
  }
  auto Reached = [&] { return Marks[Marks.size() - Width]; };
  while (Marks.size() > Width && Reached() > Elapsed)
    Marks.resize(Marks.size() - Width);
  size_t Piece = 0;
  if (Driven > 0) {
    // A knot that only rounding keeps from either end is at that end.
    double Rounding = (std::abs(Origin) + Elapsed) * 0x1p-51;
    std::span<const double> Knots = Inputs.times();
    Piece = Inputs.pieceAt(Origin + Reached() + Rounding);
    for (; Piece + 1 < Knots.size() &&
           Knots[Piece + 1] - Origin < Elapsed - Rounding;
         ++Piece)
      advance(Piece, std::max(Knots[Piece + 1] - Origin, Reached()));
  }
  if (Elapsed > Reached())
    advance(Piece, Elapsed);
  std::copy_n(&Marks[Marks.size() - Width + 1], N, Value.begin());
  return Value;
}

} // namespace hsynth::search
