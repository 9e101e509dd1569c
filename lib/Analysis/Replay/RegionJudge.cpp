#include "RegionJudge.h"

namespace hsynth::exact {

long double RegionJudge::margin(size_t V) const {
  if (Leeway == Rounding::Allowed)
    return Magnitudes[V] * 0x1p-40L + Drifts[V];
  return Rounded ? Magnitudes[V] * 0x1p-52L : 0;
}

long double RegionJudge::margin(const HalfSpace &Side) const {
  long double Sum = 0;
  for (size_t V = 0; V < Side.Normal.size(); ++V)
    Sum += std::abs(Side.Normal[V]) * margin(V);
  return Sum;
}

RegionJudge::Outcome RegionJudge::checkBox(const Box &Bounds, const Point &X) {
  for (size_t V = 0; V < X.size(); ++V) {
    long double Value = toLongDouble(X[V]);
    Magnitudes[V] = std::max(Magnitudes[V], std::abs(Value));
    for (int Sign : {-1, 1}) {
      double Bound = Sign < 0 ? Bounds.Lower[V] : Bounds.Upper[V];
      if (std::isinf(Bound) ? Sign * Bound > 0 : Sign * cmp(X[V], Bound) <= 0)
        continue;
      long double Miss = std::isinf(Bound)
                             ? Infinity
                             : Sign * toLongDouble(Rational(X[V] - Bound));
      if (Miss < margin(V)) {
        UsedMargin = true;
        continue;
      }
      return Violation{.Variable = static_cast<uint32_t>(V),
                       .Value = static_cast<double>(Value),
                       .Reference = Bound,
                       .Margin = roundUp(Miss)};
    }
  }
  return std::nullopt;
}

RegionJudge::Outcome RegionJudge::checkSides(std::span<const HalfSpace> Sides,
                                             const Point &X,
                                             const Point &Before,
                                             const Point &After) {
  if (Sides.empty())
    return std::nullopt;
  for (size_t U = 0; U < After.size(); ++U)
    Magnitudes[X.size() + U] =
        std::max({Magnitudes[X.size() + U], std::abs(toLongDouble(Before[U])),
                  std::abs(toLongDouble(After[U]))});

  // The sides so far hold from the share Low to the share High of the way.
  auto Check = [&](bool WithMargin) -> Outcome {
    Rational Low = 0, High = 1;
    for (const HalfSpace &Side : Sides) {
      Rational Start = 0, Rise = 0;
      for (size_t V = 0; V < X.size(); ++V)
        Start += X[V] * Side.Normal[V];
      for (size_t U = 0; U < After.size(); ++U) {
        Start += Before[U] * Side.Normal[X.size() + U];
        Rise += (After[U] - Before[U]) * Side.Normal[X.size() + U];
      }
      Rational Room = Side.Bound - Start;
      if (WithMargin)
        Room += static_cast<double>(std::min(margin(Side), 1e300L));
      Rational Least = Rise * (Rise > 0 ? Low : High);
      if (Least > Room)
        return Violation{
            .Value = static_cast<double>(toLongDouble(Rational(Start + Least))),
            .Reference = Side.Bound,
            .Margin = ceiling(Start + Least - Side.Bound),
            .Normal = Side.Normal};
      if (Rise > 0)
        High = std::min(High, Rational(Room / Rise));
      else if (Rise < 0)
        Low = std::max(Low, Rational(Room / Rise));
    }
    return std::nullopt;
  };
  if (!Check(false))
    return std::nullopt;
  Outcome Missed = Check(true);
  UsedMargin |= !Missed;
  return Missed;
}

RegionJudge::Outcome RegionJudge::checkCell(const Location &Here,
                                            const Cell &C) {
  auto Check = [&](const Polynomial &Curve, int Sign, double Bound,
                   long double Margin) -> Outcome {
    auto Where = Curve.excess(C.Used, Sign, Bound + Sign * Margin);
    if (!Where)
      return std::nullopt;
    return Violation{
        .Time = static_cast<double>(toLongDouble(C.Begin) + *Where * C.Length),
        .Value = static_cast<double>(Curve.at(*Where)),
        .Reference = Bound,
        .Margin = roundUp(Sign * (Curve.at(*Where) - Bound))};
  };
  for (size_t V = 0; V < Magnitudes.size(); ++V) {
    const Polynomial &Curve = C.Curves[V];
    Magnitudes[V] = std::max(Magnitudes[V], Curve.size(C.Used));
    long double Steepest =
        std::abs(Curve.Terms[1]) + Curve.curvature(C.Used) * C.Used;
    allowForRate(V, Steepest / C.Length, C.End.get_d());
    if (V >= Here.Invariant.Lower.size())
      continue;
    for (int Sign : {-1, 1}) {
      double Bound =
          Sign < 0 ? Here.Invariant.Lower[V] : Here.Invariant.Upper[V];
      // Twice as far as the curve can move is safe from any rounding.
      if (std::isinf(Bound) ||
          Sign * (Bound - Curve.Terms[0]) > 2 * Steepest * C.Used)
        continue;
      if (Outcome Missed = Check(Curve, Sign, Bound, margin(V))) {
        Missed->Variable = V;
        return Missed;
      }
    }
  }
  for (const HalfSpace &Side : Here.HalfSpaces) {
    Polynomial Sum;
    for (size_t V = 0; V < Side.Normal.size(); ++V)
      for (size_t K = 0; K <= Polynomial::Degree; ++K)
        Sum.Terms[K] += Side.Normal[V] * C.Curves[V].Terms[K];
    if (Outcome Missed = Check(Sum, 1, Side.Bound, margin(Side))) {
      Missed->Normal = Side.Normal;
      return Missed;
    }
  }
  return std::nullopt;
}

bool RegionJudge::contains(const Location &Here, const Box &Hull) const {
  for (size_t V = 0; V < Here.Invariant.Lower.size(); ++V)
    if (!(Hull.Lower[V] >= Here.Invariant.Lower[V] - margin(V) &&
          Hull.Upper[V] <= Here.Invariant.Upper[V] + margin(V)))
      return false;
  return std::ranges::all_of(Here.HalfSpaces, [&](const HalfSpace &Side) {
    long double Highest = 0;
    for (size_t V = 0; V < Side.Normal.size(); ++V)
      if (long double Weight = Side.Normal[V]; Weight != 0)
        Highest += Weight * (Weight > 0 ? Hull.Upper[V] : Hull.Lower[V]);
    return Highest <= Side.Bound + margin(Side);
  });
}

void RegionJudge::carryThrough(const AffineMap &Reset) {
  size_t States = Reset.B.size();
  std::vector<long double> Carried(States, 0);
  for (size_t Row = 0; Row < Reset.A.size(); ++Row)
    for (size_t Column = 0; Column < States; ++Column)
      Carried[Row] += std::abs(Reset.A[Row][Column]) * Drifts[Column];
  for (size_t Row = 0; Row < Reset.Gains.size(); ++Row)
    for (size_t U = 0; U < Reset.Gains[Row].size(); ++U)
      Carried[Row] += std::abs(Reset.Gains[Row][U]) * Drifts[States + U];
  std::ranges::copy(Carried, Drifts.begin());
}

} // namespace hsynth::exact
