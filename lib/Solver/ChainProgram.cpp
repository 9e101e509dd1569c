#include "hsynth/Solver/ChainProgram.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace hsynth {

void ChainProgram::addLink() {
  Ends.push_back(Bounds.size());
  Maps.resize(Maps.size() + States * Width);
  Offsets.resize(Offsets.size() + States);
}

std::span<double> ChainProgram::nextState(size_t Index, double Offset) {
  size_t Row = Offsets.size() - States + Index;
  Offsets[Row] = Offset;
  return std::span(Maps).subspan(Row * Width, Width);
}

std::span<double> ChainProgram::addRow(double Bound) {
  Bounds.push_back(Bound);
  ++Ends.back();
  Rows.resize(Rows.size() + Width);
  return std::span(Rows).last(Width);
}

class ChainProgram::Iteration {
public:
  Iteration(const ChainProgram &P, std::span<const double> Guess);
  /// Returns false once there is nothing more to gain.
  bool step(double Gap);

  std::vector<double> Y;

private:
  static double dot(const double *A, const double *B, size_t Size) {
    double Sum = 0;
    for (size_t I = 0; I < Size; ++I)
      Sum += A[I] * B[I];
    return Sum;
  }
  size_t firstRow(size_t Link) const { return Link ? P.Ends[Link - 1] : 0; }
  double *hessian(size_t Link) { return &Hessians[Link * W * W]; }
  const double *map(size_t Link) const { return &P.Maps[Link * S * W]; }
  void eliminate(double *H, size_t Pivot) const;
  void measure();
  void factor();
  void direction();
  std::pair<double, double> longestSteps() const;

  const ChainProgram &P;
  size_t S, W, Links, Count;
  std::vector<double> Slack, Dual, Residual, Target, Defects;
  /// Lower triangles, with the control eliminated; in link 0, all unknowns.
  std::vector<double> Hessians;
  std::vector<double> MoveY, MoveSlack, MoveDual;
  double Infeasibility = 1; ///< As a share of the first iterate's.
};

ChainProgram::Iteration::Iteration(const ChainProgram &P,
                                   std::span<const double> Guess)
    : P(P), S(P.States), W(P.Width), Links(P.Ends.size()),
      Count(P.Bounds.size()), Slack(Count), Dual(Count), Residual(Count),
      Target(Count), Defects(Links * S), Hessians(Links * W * W),
      MoveY(Links * W), MoveSlack(Count), MoveDual(Count) {
  Y.resize(Links * W);
  for (size_t L = 0; L < Links; ++L)
    std::ranges::copy(Guess, &Y[L * W]);
  measure();
  for (size_t R = 0; R < Count; ++R) {
    Slack[R] = std::max(std::abs(Residual[R]), 1.0);
    Dual[R] = 1 / Slack[R];
  }
}

void ChainProgram::Iteration::measure() {
  for (size_t L = 0; L < Links; ++L) {
    for (size_t R = firstRow(L); R < P.Ends[L]; ++R)
      Residual[R] = dot(&P.Rows[R * W], &Y[L * W], W) + Slack[R] - P.Bounds[R];
    for (size_t I = 0; L + 1 < Links && I < S; ++I)
      Defects[L * S + I] = dot(map(L) + I * W, &Y[L * W], W) +
                           P.Offsets[L * S + I] - Y[(L + 1) * W + I];
  }
}

/// Leaves the reciprocal of the pivot in its place, or zero if nothing depends
/// on that unknown, which then stays as it is.
void ChainProgram::Iteration::eliminate(double *H, size_t Pivot) const {
  double *Row = H + Pivot * W;
  Row[Pivot] = Row[Pivot] > 0 ? 1 / Row[Pivot] : 0;
  for (size_t I = 0; I < Pivot; ++I)
    for (size_t J = 0; J <= I; ++J)
      H[I * W + J] -= Row[I] * Row[Pivot] * Row[J];
}

void ChainProgram::Iteration::factor() {
  std::ranges::fill(Hessians, 0);
  std::vector<double> Product(W);
  auto AddOuter = [&](double *H, const double *A, const double *B, double By) {
    for (size_t I = 0; I < W; ++I)
      if (double Weight = A[I] * By; Weight != 0)
        for (size_t J = 0; J <= I; ++J)
          H[I * W + J] += Weight * B[J];
  };
  for (size_t L = Links; L-- > 0;) {
    double *H = hessian(L);
    for (size_t R = firstRow(L); R < P.Ends[L]; ++R)
      AddOuter(H, &P.Rows[R * W], &P.Rows[R * W], Dual[R] / Slack[R]);
    for (size_t I = 0; L + 1 < Links && I < S; ++I) {
      std::ranges::fill(Product, 0);
      for (size_t K = 0; K < S; ++K) {
        double Entry = hessian(L + 1)[std::max(I, K) * W + std::min(I, K)];
        for (size_t J = 0; J < W; ++J)
          Product[J] += Entry * map(L)[K * W + J];
      }
      AddOuter(H, map(L) + I * W, Product.data(), 1);
    }
    // This keeps cancellation from making the matrix indefinite.
    for (size_t I = 0; I < W; ++I)
      H[I * W + I] *= 1 + 1e-14;
    eliminate(H, S);
  }
  for (size_t Pivot = S; Pivot-- > 0;)
    eliminate(hessian(0), Pivot);
}

/// The Newton step towards Slack * Dual = Target.
void ChainProgram::Iteration::direction() {
  // Backwards, MoveY holds each link's gradient.
  std::ranges::fill(MoveY, 0);
  std::ranges::copy(P.Cost, MoveY.begin());
  for (size_t L = Links; L-- > 0;) {
    double *G = &MoveY[L * W];
    for (size_t R = firstRow(L); R < P.Ends[L]; ++R) {
      double Weight = (Target[R] + Dual[R] * Residual[R]) / Slack[R];
      for (size_t J = 0; J < W; ++J)
        G[J] += Weight * P.Rows[R * W + J];
    }
    for (size_t I = 0; L + 1 < Links && I < S; ++I) {
      double Weight = G[W + I];
      for (size_t K = 0; K < S; ++K)
        Weight += hessian(L + 1)[std::max(I, K) * W + std::min(I, K)] *
                  Defects[L * S + K];
      for (size_t J = 0; J < W; ++J)
        G[J] += Weight * map(L)[I * W + J];
    }
    for (size_t Pivot = W; Pivot-- > (L ? S : 0);) {
      const double *Row = hessian(L) + Pivot * W;
      for (size_t J = 0; J < Pivot; ++J)
        G[J] -= Row[J] * Row[Pivot] * G[Pivot];
    }
  }
  for (size_t L = 0; L < Links; ++L) {
    double *Move = &MoveY[L * W];
    for (size_t I = 0; L > 0 && I < S; ++I)
      Move[I] = dot(map(L - 1) + I * W, Move - W, W) + Defects[(L - 1) * S + I];
    for (size_t Pivot = L ? S : 0; Pivot < W; ++Pivot) {
      const double *Row = hessian(L) + Pivot * W;
      Move[Pivot] = -(Move[Pivot] + dot(Row, Move, Pivot)) * Row[Pivot];
    }
    for (size_t R = firstRow(L); R < P.Ends[L]; ++R) {
      MoveSlack[R] = -Residual[R] - dot(&P.Rows[R * W], Move, W);
      MoveDual[R] = (Target[R] - Dual[R] * MoveSlack[R]) / Slack[R] - Dual[R];
    }
  }
}

std::pair<double, double> ChainProgram::Iteration::longestSteps() const {
  constexpr double Share = 0.995; // Of the way to the boundary.
  double Forward = 1 / Share, Backward = 1 / Share;
  for (size_t R = 0; R < Count; ++R) {
    if (Slack[R] + Forward * MoveSlack[R] < 0)
      Forward = -Slack[R] / MoveSlack[R];
    if (Dual[R] + Backward * MoveDual[R] < 0)
      Backward = -Dual[R] / MoveDual[R];
  }
  return {Share * Forward, Share * Backward};
}

bool ChainProgram::Iteration::step(double Gap) {
  double Now = dot(Slack.data(), Dual.data(), Count);
  if (Now < Gap && Infeasibility < Gap)
    return false;
  measure();
  factor();
  std::ranges::fill(Target, 0);
  direction();
  auto [Primal, Other] = longestSteps();
  double Predicted = 0;
  for (size_t R = 0; R < Count; ++R)
    Predicted +=
        (Slack[R] + Primal * MoveSlack[R]) * (Dual[R] + Other * MoveDual[R]);
  double Centre =
      std::max(std::pow(std::min(Predicted / Now, 1.0), 3) * Now, Gap / 4) /
      static_cast<double>(Count);
  // The corrector assumes a full step, and misleads after a short one.
  double Trust = std::min(1.0, 4 * std::min(Primal, Other));
  for (size_t R = 0; R < Count; ++R)
    Target[R] = Centre - Trust * MoveSlack[R] * MoveDual[R];
  direction();
  if (!std::isfinite(dot(MoveY.data(), MoveY.data(), MoveY.size())))
    return false;
  std::tie(Primal, Other) = longestSteps();
  for (size_t I = 0; I < Y.size(); ++I)
    Y[I] += Primal * MoveY[I];
  for (size_t R = 0; R < Count; ++R) {
    Slack[R] += Primal * MoveSlack[R];
    Dual[R] += Other * MoveDual[R];
  }
  Infeasibility *= 1 - std::min(Primal, Other);
  return true;
}

std::vector<double> ChainProgram::solve(std::span<const double> Guess,
                                        double Gap) const {
  Iteration Method(*this, Guess);
  for (int Round = 0; Round < 80; ++Round)
    if (!Method.step(Gap))
      break;
  return std::move(Method.Y);
}

} // namespace hsynth
