#include "hsynth/Solver/Quadratic.h"

#include "hsynth/Support/Numbers.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <utility>

namespace hsynth {

/// Overwrites \p Columns, one after the other, with (H + ridge) \ column.
static bool divideByHessian(const Quadratic &Q, std::vector<double> &Columns) {
  auto Size = static_cast<Eigen::Index>(Q.Target.size());
  if (Size == 0)
    return true;
  Eigen::MatrixXd H = Eigen::MatrixXd::Map(Q.Hessian.data(), Size, Size);
  H.diagonal() += Eigen::VectorXd::Map(Q.Ridge.data(), Size);
  Eigen::LLT<Eigen::MatrixXd> Factor(H);
  if (Factor.info() != Eigen::Success)
    return false;
  Eigen::MatrixXd Result =
      Eigen::MatrixXd::Map(Columns.data(), Size, Columns.size() / Size);
  Factor.solveInPlace(Result);
  if (!Result.allFinite())
    return false;
  std::copy_n(Result.data(), Columns.size(), Columns.begin());
  return true;
}

std::optional<std::vector<double>> minimize(const Quadratic &Q) {
  std::vector<double> Point = Q.Target;
  if (!divideByHessian(Q, Point))
    return std::nullopt;
  return Point;
}

/// The same, with a ridge that grows until there is a minimum.
static bool divideByRidgedHessian(Quadratic &Q, std::vector<double> &Columns) {
  for (int Attempt = 0; Attempt < 8; ++Attempt) {
    if (divideByHessian(Q, Columns))
      return true;
    for (double &Entry : Q.Ridge)
      Entry *= 100;
  }
  return false;
}

std::vector<double> minimizeWithin(Quadratic Q,
                                   std::span<const LinearConstraint> Bounds) {
  // The free minimum, and how a force on each bound moves it.
  size_t Size = Q.Target.size();
  std::vector<double> Columns = Q.Target;
  Columns.resize(Size * (1 + Bounds.size()));
  for (size_t B = 0; B < Bounds.size(); ++B)
    for (auto [Column, Coefficient] : Bounds[B].Terms)
      Columns[(1 + B) * Size + Column] += Coefficient;
  if (!divideByRidgedHessian(Q, Columns))
    return std::vector<double>(Size);
  auto Moves = Eigen::MatrixXd::Map(Columns.data(), Size, 1 + Bounds.size());

  // Hildreth's method sets one force after the other.
  constexpr int MostSweeps = 200;
  std::vector<double> Forces(Bounds.size());
  bool Moved = true;
  for (int Sweep = 0; Sweep < MostSweeps && std::exchange(Moved, false);
       ++Sweep)
    for (size_t B = 0; B < Bounds.size(); ++B) {
      double Value = 0, Response = 1e-300;
      for (auto [Column, Coefficient] : Bounds[B].Terms) {
        Value += Coefficient * Moves(Column, 0);
        Response += Coefficient * Moves(Column, 1 + B);
      }
      double Alone = Value - Forces[B] * Response;
      double Force =
          (std::clamp(Alone, Bounds[B].Lower, Bounds[B].Upper) - Alone) /
          Response;
      Moves.col(0) += (Force - Forces[B]) * Moves.col(1 + B);
      Moved |= std::abs(Force - Forces[B]) > 1e-9 * std::abs(Force);
      Forces[B] = Force;
    }
  Columns.resize(Size);
  return Columns;
}

ConstrainedMinimum::ConstrainedMinimum(Quadratic Q)
    : Point(Q.Target.size()), Covariance(Q.Hessian.size()) {
  size_t Size = Point.size();
  std::vector<double> Columns(Size * Size);
  for (size_t I = 0; I < Size; ++I)
    Columns[I * Size + I] = 1;
  Columns.insert(Columns.end(), Q.Target.begin(), Q.Target.end());
  if (divideByRidgedHessian(Q, Columns)) {
    std::copy_n(Columns.begin(), Covariance.size(), Covariance.begin());
    std::copy_n(Columns.end() - Size, Size, Point.begin());
  }
  Ridge = std::move(Q.Ridge);
}

ConstrainedMinimum::Pull
ConstrainedMinimum::pullOf(std::span<const LinearTerm> Terms,
                           double Value) const {
  size_t Size = Point.size();
  Pull Result{std::vector<double>(Size), 0, Value};
  for (auto [Column, Coefficient] : Terms) {
    Result.Miss -= Coefficient * Point[Column];
    for (size_t I = 0; I < Size; ++I)
      Result.Direction[I] += Coefficient * Covariance[Column * Size + I];
  }
  for (auto [Column, Coefficient] : Terms)
    Result.Variance += Coefficient * Result.Direction[Column];
  return Result;
}

double ConstrainedMinimum::costOf(std::span<const LinearTerm> Terms,
                                  double Value) const {
  auto [Direction, Variance, Miss] = pullOf(Terms, Value);
  if (!(Variance > 0))
    return Infinity;
  double Resisted = 0;
  for (size_t I = 0; I < Point.size(); ++I)
    Resisted += Ridge[I] * Direction[I] * Direction[I];
  // Where the ridge has all the say, the share is 1 only up to rounding.
  double Share = std::min(Resisted / Variance * 1.01, 1.0);
  return Miss * Miss / Variance * (1 - Share);
}

void ConstrainedMinimum::impose(std::span<const LinearTerm> Terms,
                                double Value) {
  auto [Direction, Variance, Miss] = pullOf(Terms, Value);
  if (!(Variance > 0))
    return;
  size_t Size = Point.size();
  for (size_t I = 0; I < Size; ++I) {
    double Gain = Direction[I] / Variance;
    Point[I] += Gain * Miss;
    for (size_t J = 0; J < Size && Gain != 0; ++J)
      Covariance[I * Size + J] -= Gain * Direction[J];
  }
}

} // namespace hsynth
